package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"passalong/internal/provider/publishing"
	"passalong/internal/text/plain"
	"passalong/internal/text/textfile"
)

type providerEditCmd struct {
	Item        string   `arg:"" optional:"" help:"An id, the start of one, or a title."`
	Price       *string  `help:"The new price." placeholder:"AMOUNT"`
	Title       *string  `help:"The new title." placeholder:"T"`
	Author      []string `help:"An author. Repeat it for each." sep:"none" placeholder:"NAME"`
	Collection  *string  `help:"The collection to list it in." placeholder:"NAME"`
	Language    *string  `help:"Its language, such as en or pt-BR." placeholder:"CODE"`
	Description *string  `help:"What it is about." placeholder:"TEXT"`
	Cover       *string  `help:"A picture for its cover." placeholder:"FILE"`
	OnSale      bool     `help:"Put a withdrawn item back on sale."`
	From        string   `help:"Make the changes in a sheet's rows, all or none. \"provider items --csv FILE\" writes one to start from." placeholder:"FILE"`
}

func (providerEditCmd) Help() string {
	return `An edit outlasts later publishing. An empty value clears a field. In a sheet, an empty cell changes nothing, and "-" clears.`
}

func (c providerEditCmd) Validate() error {
	changes := c.OnSale || c.Author != nil || cmp.Or(c.Price, c.Title, c.Collection, c.Language, c.Description, c.Cover) != nil
	switch {
	case c.From != "" && (changes || c.Item != ""):
		return errors.New("--from takes the items and the changes from the sheet, so name no others")
	case c.From == "" && c.Item == "":
		return errors.New("name an item, or a sheet with --from")
	case c.From == "" && !changes:
		return errors.New("say what to change, such as --price or --title")
	}
	return nil
}

func (c providerEditCmd) edit(s shop) (publishing.Edit, error) {
	edit := publishing.Edit{Title: c.Title, Collection: c.Collection, Language: c.Language, Description: c.Description}
	if c.Language != nil {
		if _, err := languageTag(*c.Language); err != nil {
			return edit, err
		}
	}
	if c.Author != nil {
		edit.Authors = &c.Author
	}
	if c.OnSale {
		edit.OnSale = &c.OnSale
	}
	if c.Price != nil {
		price, err := s.amount(*c.Price)
		if err != nil {
			return edit, err
		}
		edit.Price = &price
	}
	if c.Cover != nil {
		edit.Cover = new([]byte)
	}
	if c.Cover == nil || *c.Cover == "" {
		return edit, nil
	}
	var err error
	*edit.Cover, err = publishing.ReadCover(*c.Cover)
	return edit, err
}

func (c providerEditCmd) Run(e *env) error {
	return e.onProvider(func(s shop) error {
		if c.From != "" {
			return c.fromSheet(e, s)
		}
		edit, err := c.edit(s)
		if err != nil {
			return err
		}
		item, err := s.Edit(e.ctx, c.Item, edit)
		if err != nil {
			return err
		}
		return emit(e, item, func(w io.Writer) { table(w, [][]string{listingHeader, s.listingRow(item)}) })
	})
}

func (c providerEditCmd) fromSheet(e *env, s shop) error {
	f, err := textfile.Open(c.From, e.stdin)
	if err != nil {
		return err
	}
	defer f.Close()
	edited, err := s.EditFromSheet(e.ctx, f)
	if err != nil {
		return err
	}
	e.noteTotalRow(edited.TotalRow)
	changed := edited.Changed
	if err := emitList(e, changed, "The sheet changes nothing.", listingHeader, s.listingRow); err != nil || e.json || changed == nil {
		return err
	}
	_, err = fmt.Fprintf(e.stdout, "Changed %s.\n", plain.Count(len(changed), "item"))
	return err
}

var listingHeader = []string{"ID", "TITLE", "PRICE", "AUTHORS", "COLLECTION"}

func (s shop) listingRow(i publishing.Item) []string {
	return []string{string(i.ID), i.Title, s.currency.Format(i.Price), strings.Join(i.Authors, "; "), i.Collection}
}
