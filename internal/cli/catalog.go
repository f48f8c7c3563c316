package cli

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"passalong/internal/device/control"
	"passalong/internal/device/node"
	"passalong/internal/text/units"
)

type catalogCmd struct {
	Words []string `arg:"" optional:"" help:"Show only the items whose titles have all these words."`
	Limit int      `help:"Show at most this many, the most popular first." placeholder:"N"`
	reachFlags
}

func (c catalogCmd) Validate() error {
	if c.Limit < 0 {
		return errors.New("--limit must not be negative")
	}
	return c.reachFlags.Validate()
}

func (c catalogCmd) Run(e *env) error {
	return e.onDevice(c.reachFlags, func(s session) error {
		found, err := call(s, control.Catalog, node.Query{Words: strings.Join(c.Words, " "), Limit: c.Limit})
		if err != nil {
			return err
		}
		currency, err := s.currency()
		if err != nil {
			return err
		}
		if !found.Fresh {
			fmt.Fprintln(e.stderr, "The provider is out of reach, so this list may be out of date.")
		}
		empty := "Nothing is on sale yet."
		if len(c.Words) > 0 {
			empty = "No title has those words."
		}
		return emitList(e, found.Items, empty, []string{"ID", "PRICE", "SIZE", "STATE", "TYPE", "TITLE"}, func(i node.Item) []string {
			return []string{string(i.ID), currency.Format(i.Price), units.Size(i.Size).String(), itemState(i), fileType(i.Ext), i.Title}
		})
	})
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
