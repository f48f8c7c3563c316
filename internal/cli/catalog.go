package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"passalong/internal/device/control"
	"passalong/internal/device/node"
	"passalong/internal/protocol/catalog"
	"passalong/internal/provider/describe"
	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
	"passalong/internal/text/units"
	"passalong/pricing"
)

// filterFlags narrow the catalogue or the library.
type filterFlags struct {
	Words      []string `arg:"" optional:"" help:"Show only the items with all these words in their title, authors or collection."`
	Collection string   `help:"Show only this collection, and those within it." placeholder:"C"`
	Language   string   `help:"Show only this language, such as fr." placeholder:"CODE"`
	Kind       string   `help:"Show only this kind: book, document, picture, audio, video or file." placeholder:"KIND"`
}

func (f filterFlags) filter() (catalog.Filter, error) {
	kind := catalog.Kind(strings.ToLower(f.Kind))
	if kind != "" && !slices.Contains(catalog.Kinds, kind) {
		return catalog.Filter{}, problem.Usage(fmt.Errorf("--kind must be one of %v", catalog.Kinds))
	}
	language, err := languageTag(f.Language)
	return catalog.Filter{Words: strings.Join(f.Words, " "), Collection: f.Collection, Language: language, Kind: kind}, err
}

// languageTag reads the value of --language.
func languageTag(code string) (string, error) {
	if tag, ok := describe.Language(code); ok {
		return tag, nil
	}
	return "", problem.Usage(advise(fmt.Errorf("%.40q is not a language's code or name", code), "write one such as en, sw or pt-BR"))
}

// titleCell adds to a title what tells it from others, or else its collection.
func titleCell(title, apart string, d catalog.Details) string {
	if more := cmp.Or(apart, d.Collection); more != "" {
		return title + " (" + more + ")"
	}
	return title
}

type catalogCmd struct {
	filterFlags
	Nearby bool `help:"Show only what a neighbour has now."`
	Owned  bool `help:"Show only what you own."`
	Limit  int  `help:"Show at most this many of each provider, the most popular first." placeholder:"N"`
	reachFlags
}

func (c catalogCmd) Validate() error {
	if c.Limit < 0 {
		return errors.New("--limit must not be negative")
	}
	return c.reachFlags.Validate()
}

func (c catalogCmd) Run(e *env) error {
	filter, err := c.filter()
	if err != nil {
		return err
	}
	query, op, empty := node.Query{Filter: filter, Nearby: c.Nearby, Owned: c.Owned}, control.Catalog, "Nothing is on sale yet."
	if query != node.Words(filter.Words) {
		op, empty = control.Browse, "No item fits."
	} else if len(c.Words) > 0 {
		empty = "No title, author or collection has those words."
	}
	query.Limit = c.Limit
	return e.onDevice(c.reachFlags, func(s session) error {
		rows, err := fromEach(s, func(provider string) ([]catalogRow, error) { return s.catalogRows(op, query, provider) })
		if err != nil {
			return err
		}
		return emitList(e, rows, empty, []string{"ID", "PRICE", "SIZE", "STATE", "TYPE", "TITLE"}, func(r catalogRow) []string {
			title := withProvider(titleCell(r.Title, r.Apart, r.Details), r.Provider)
			return []string{string(r.ID), r.currency.Format(r.Price), units.Size(r.Size).String(), itemState(r.Item), fileType(r.Ext), title}
		})
	})
}

type catalogRow struct {
	node.Item
	Provider string `json:"provider_name,omitempty"`
	currency pricing.Currency
}

func (s session) catalogRows(op control.Op[node.Query, control.Catalogue], query node.Query, provider string) (rows []catalogRow, _ error) {
	found, err := call(s, op, query)
	if err != nil {
		return nil, err
	}
	if !found.Fresh {
		fmt.Fprintln(s.stderr, plain.Line(cmp.Or(provider, "The provider")), "is out of reach, so this list may be out of date.")
	}
	currency, err := s.currency()
	for _, item := range found.Items {
		rows = append(rows, catalogRow{Item: item, Provider: provider, currency: currency})
	}
	return rows, err
}

func fileType(ext string) string { return cmp.Or(strings.TrimPrefix(ext, "."), "-") }

func itemState(i node.Item) string {
	var words []string
	if i.Owned {
		words = append(words, "owned")
	}
	if i.Cached {
		words = append(words, "cached")
	} else if i.Nearby {
		words = append(words, "nearby")
	}
	if len(words) == 0 {
		return "-"
	}
	return strings.Join(words, ",")
}
