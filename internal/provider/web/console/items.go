package console

import (
	"io"
	"net/url"
	"strings"

	"passalong/internal/protocol/ids"
	"passalong/internal/provider/publishing"
	"passalong/internal/provider/web/page"
	"passalong/internal/text/problem"
	"passalong/internal/text/textfile"
	"passalong/pricing"
)

// filter returns the items that the query asks for, which here may be those off sale.
func (v *visit) filter() publishing.Filter {
	f := v.Filter()
	f.Withdrawn = v.Query.Has("withdrawn")
	return f
}

type itemsPage struct{ Shelf page.Shelf }

func (c *Console) showItems(v *visit) error {
	shelf, err := v.Shelf(v.ctx, c.provider.Publisher, v.filter(), rowsPerPage)
	if err != nil {
		return err
	}
	return v.show("items", itemsPage{Shelf: shelf})
}

func (c *Console) showCollections(v *visit) error {
	list, err := v.Collections(v.ctx, c.provider.Publisher, v.filter(), "/admin/items")
	if err != nil {
		return err
	}
	return v.show("collections", list)
}

type itemPage struct {
	publishing.Listed
	AuthorLines string
	Sold        int64
	Sales       pricing.Money
}

func (c *Console) showItem(v *visit) (err error) {
	var p itemPage
	if p.Listed, err = c.provider.Listed(v.ctx, ids.ItemID(v.id())); err != nil {
		return orNoPage(err)
	}
	if p.Sold, p.Sales, err = c.provider.SalesOf(v.ctx, p.ID); err != nil {
		return err
	}
	p.AuthorLines = strings.Join(p.Authors, "\n")
	return v.show("item", p)
}

// changed returns a field's text if it differs from what the form began with, and otherwise nil. So a field
// that was left alone keeps following the item's file, and does not undo another operator's edit.
func (v *visit) changed(name string) *string {
	if !v.values.Has(name) || v.values.Has("was_"+name) && v.field(name) == v.field("was_"+name) {
		return nil
	}
	return new(v.field(name))
}

func (v *visit) edit() (e publishing.Edit, err error) {
	e = publishing.Edit{
		Title: v.changed("title"), Collection: v.changed("collection"), Language: v.changed("language"), Description: v.changed("description"),
	}
	if authors := v.changed("authors"); authors != nil {
		e.Authors = new(strings.Split(*authors, "\n"))
	}
	if v.values.Has("on_sale") {
		e.OnSale = new(v.field("on_sale") == "yes")
	}
	if v.changed("price") != nil {
		e.Price = new(pricing.Money)
		if *e.Price, err = v.amount("price"); err != nil {
			return e, err
		}
	}
	if v.values.Has("no_cover") {
		e.Cover = new([]byte)
	}
	if v.attached("cover") == nil {
		return e, nil
	}
	e.Cover = new([]byte)
	err = v.readAttached("cover", func(name string, picture *io.SectionReader) (err error) {
		*e.Cover, err = publishing.CoverOf(name, picture)
		return err
	})
	return e, err
}

func (c *Console) editItem(v *visit) (outcome, error) {
	e, err := v.edit()
	if err == nil {
		_, err = c.provider.Edit(v.ctx, v.id(), e)
	}
	return outcome{Notice: v.Lang.T("Saved.")}, err
}

type selectionPage struct {
	Items []publishing.Listed // the first few
	Count int
	// More says that a search has found more than Count, and they have not been counted.
	More bool
	// Fields name the selection again.
	Fields    url.Values
	Withdrawn bool
}

// selection returns the fields that name some items: their ids, or all that a filter picks.
func (v *visit) selection() url.Values {
	if v.values != nil {
		v.Query = v.values
	}
	fields := url.Values{}
	for _, name := range []string{"id", "all", "q", "in", "withdrawn"} {
		for _, value := range v.Query[name] {
			fields.Add(name, page.Clean(value))
		}
	}
	v.Query = fields
	return fields
}

func (c *Console) showSelection(v *visit) error {
	const shown = 10
	p := selectionPage{Fields: v.selection(), Withdrawn: v.filter().Withdrawn}
	if p.Fields.Has("all") {
		found, err := c.provider.Browse(v.ctx, v.filter(), 0, rowsPerPage)
		if err != nil {
			return err
		}
		p.Items, p.Count, p.More = found.Items[:min(len(found.Items), shown)], max(found.Total, len(found.Items)), found.Total < 0
		return v.show("selection", p)
	}
	p.Count = len(p.Fields["id"])
	for _, id := range p.Fields["id"][:min(p.Count, shown)] {
		item, err := c.provider.Listed(v.ctx, ids.ItemID(id))
		if err != nil {
			return orNoPage(err)
		}
		p.Items = append(p.Items, item)
	}
	return v.show("selection", p)
}

func (c *Console) changeSelection(v *visit) (outcome, error) {
	e, err := v.edit()
	if err != nil {
		return outcome{}, err
	}
	var items []ids.ItemID
	fields := v.selection()
	for _, id := range fields["id"] {
		items = append(items, ids.ItemID(id))
	}
	if fields.Has("all") {
		if items, err = c.provider.Pick(v.ctx, v.filter()); err != nil {
			return outcome{}, err
		}
	}
	return v.changedItems(len(items)), c.provider.EditAll(v.ctx, items, e)
}

func (v *visit) changedItems(count int) outcome {
	return outcome{To: "/admin/items", Notice: v.Lang.N(count, "Changed {n} item.", "Changed {n} items.")}
}

func (c *Console) showSheet(v *visit) error { return v.show("sheet", nil) }

func (c *Console) sendSheet(v *visit) error {
	return v.download("text/csv; charset=utf-8", "items.csv", func(w io.Writer) error { return c.provider.WriteSheet(v.ctx, w) })
}

func (c *Console) applySheet(v *visit) (outcome, error) {
	var edited publishing.Edited
	err := v.readAttached("sheet", func(name string, text *io.SectionReader) error {
		sheet, err := textfile.New(name, text)
		if err != nil {
			return err
		}
		defer sheet.Close()
		edited, err = c.provider.EditFromSheet(v.ctx, sheet)
		return err
	})
	return v.withTotalRow(v.changedItems(len(edited.Changed)), edited.TotalRow), problem.Usage(err)
}
