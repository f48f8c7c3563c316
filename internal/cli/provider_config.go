package cli

import (
	"fmt"
	"io"
	"net"
	"net/url"

	"github.com/skip2/go-qrcode"

	"passalong/internal/provider/books"
	"passalong/internal/text/plain"
)

type providerConfigCmd struct {
	Key   string  `arg:"" optional:"" help:"The setting. With none, all are listed and explained."`
	Value *string `arg:"" optional:"" help:"Its new value. Tickets already issued keep their terms."`
}

func (c providerConfigCmd) Run(e *env) error {
	shown := books.Keys
	if c.Key != "" {
		key, err := books.FindKey(c.Key)
		if err != nil {
			return err
		}
		shown = []books.Key{key}
	}
	return e.onProvider(func(s shop) error {
		if c.Value != nil {
			if err := s.Set(e.ctx, c.Key, *c.Value); err != nil {
				return err
			}
		}
		settings, err := s.Settings(e.ctx)
		if err != nil {
			return err
		}
		values, rows := map[string]string{}, [][]string{{"SETTING", "VALUE", "MEANING"}}
		for _, key := range shown {
			values[key.Name] = key.Get(settings)
			rows = append(rows, []string{key.Name, key.Get(settings), key.Help})
		}
		return emit(e, values, func(w io.Writer) {
			if c.Key == "" {
				table(w, rows)
			} else {
				fmt.Fprintln(w, plain.Line(values[shown[0].Name]))
			}
		})
	})
}

type providerLinkCmd struct{}

func (providerLinkCmd) Run(e *env) error {
	return e.onProvider(func(s shop) error {
		link, err := s.Link(e.ctx)
		if err != nil {
			return err
		}
		result := struct {
			Link string `json:"link"`
		}{link.String()}
		if err := emit(e, result, func(w io.Writer) { fmt.Fprintln(w, link) }); err != nil || e.json {
			return err
		}
		// The rest goes beside standard output, so that $(passalong provider link) is the link alone.
		code, err := qrcode.New(link.String(), qrcode.Low)
		if err != nil {
			return err
		}
		fmt.Fprint(e.stderr, code.ToSmallString(false))
		if u, err := url.Parse(link.URL); err == nil && net.ParseIP(u.Hostname()).IsLoopback() {
			fmt.Fprintln(e.stderr, `Only this machine can use this link. For others, serve with "--listen :8470", or set "provider config url".`)
		}
		return nil
	})
}
