package catalogdb

import (
	"bytes"
	"context"
	"errors"
	"slices"

	"google.golang.org/protobuf/proto"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/search"
)

func malformed(why string) error { return wire.Invalid(&wire.CatalogHead{}, why) }

// part reads a stored part into m. An empty hash stands for an empty part.
func (c *Catalog) part(tx *sqldb.Tx, hash []byte, m proto.Message) error {
	if len(hash) == 0 {
		return nil
	}
	var body []byte
	if err := tx.Get(`SELECT body FROM parts WHERE hash = ?`, hash).Scan(&body); err != nil {
		return err
	}
	if !bytes.Equal(wire.Sum(body), hash) {
		return c.damage(errors.New("a part does not match its hash"))
	}
	return wire.Decode(body, m)
}

func (c *Catalog) index(tx *sqldb.Tx, h *head) (*wire.CatalogIndex, error) {
	if h.serial == 0 {
		return &wire.CatalogIndex{Pages: make([][]byte, catalog.Pages)}, nil
	}
	var index wire.CatalogIndex
	if err := c.part(tx, h.index[:], &index); err != nil {
		return nil, err
	}
	if len(index.Pages) != catalog.Pages {
		return nil, malformed("its index has the wrong number of pages")
	}
	return &index, nil
}

// apply makes goal, whose parts are all here, the catalogue.
func (c *Catalog) apply(ctx context.Context, goal *head) error {
	err := c.db.Write(ctx, func(tx *sqldb.Tx) error {
		before, err := c.index(tx, c.head.Load())
		if err != nil {
			return err
		}
		after, err := c.index(tx, goal)
		if err != nil {
			return err
		}
		for page := range catalog.Pages {
			if !bytes.Equal(before.Pages[page], after.Pages[page]) {
				if err := c.applyPage(tx, page, after.Pages[page]); err != nil {
					return err
				}
			}
		}
		if goal.sales, err = c.applySales(tx, after.Sales); err != nil {
			return err
		}
		if err := tx.Get(`SELECT count(*) FROM listings WHERE withdrawn = 0`).Scan(&goal.items); err != nil {
			return err
		}
		if err := dropUnused(tx, append(after.Pages, after.Sales, goal.index[:])); err != nil {
			return err
		}
		return tx.Exec(`INSERT OR REPLACE INTO head VALUES (1, ?, ?, ?)`, goal.signed, goal.items, goal.sales)
	})
	if err == nil {
		c.head.Store(goal)
	}
	return err
}

// reread makes the listings again from the stored pages, if a migration asks for that.
func (c *Catalog) reread(ctx context.Context, h *head) error {
	asked, err := c.db.At(ctx).Get(`SELECT one FROM reread`).Found(new(int))
	if err != nil || !asked {
		return err
	}
	return c.db.Write(ctx, func(tx *sqldb.Tx) error {
		index, err := c.index(tx, h)
		if err != nil {
			return err
		}
		for page, hash := range index.Pages {
			if err := c.applyPage(tx, page, hash); err != nil {
				return err
			}
		}
		if _, err := c.applySales(tx, index.Sales); err != nil {
			return err
		}
		return tx.Exec(`DELETE FROM reread`)
	})
}

func (c *Catalog) applyPage(tx *sqldb.Tx, number int, hash []byte) error {
	var page wire.CatalogPage
	if err := c.part(tx, hash, &page); err != nil {
		return err
	}
	if len(page.Listings) > catalog.MaxPerPage {
		return malformed("it is over the limit of 200,000 items")
	}
	old := map[string][]byte{}
	var id string
	var body, cover []byte
	covers := map[string][]byte{}
	err := tx.Get(`SELECT id, body, cover FROM listings WHERE page = ?`, number).Each(func() error {
		old[id], covers[id] = body, cover
		return nil
	}, &id, &body, &cover)
	if err != nil {
		return err
	}
	var values []any
	for _, m := range page.Listings {
		l, err := catalog.ListingOf(m)
		if err != nil {
			return err
		}
		if id := ids.ItemID(m.Id); !catalog.ValidID(id) || catalog.PageOf(id) != number {
			return malformed("a listing is on the wrong page")
		}
		if body := wire.Encode(m); !bytes.Equal(body, old[m.Id]) {
			group, words := catalog.GroupOf(l.Details, l.MediaType), []byte(search.Key(l.Title, l.Authors, l.Collection)+"\n")
			values = append(values, m.Id, number, m.Root, search.Title(m.Title), words,
				group.Collection, group.Language, string(group.Kind), m.Withdrawn, m.Cover, body)
		}
		delete(old, m.Id)
		if bytes.Equal(covers[m.Id], m.Cover) {
			delete(covers, m.Id)
		}
	}
	for id := range old {
		if err := tx.Exec(`DELETE FROM listings WHERE id = ?`, id); err != nil {
			return err
		}
	}
	for _, cover := range covers {
		if err := tx.Exec(`DELETE FROM covers WHERE hash = ?`, cover); err != nil {
			return err
		}
	}
	return tx.Insert(`INSERT OR REPLACE INTO listings (id, page, root, folded, words, collection, language, kind, withdrawn, cover, body)`,
		"", 11, values)
}

// applySales brings each listing's count of sales up to date, and returns their sum.
func (c *Catalog) applySales(tx *sqldb.Tx, hash []byte) (total int64, err error) {
	var sales wire.CatalogSales
	if err := c.part(tx, hash, &sales); err != nil {
		return 0, err
	}
	if len(sales.Items) != len(sales.Counts) || len(sales.Items) > catalog.MaxSellers ||
		slices.ContainsFunc(sales.Counts, func(n int64) bool { return n < 0 || n > 1<<40 }) {
		return 0, malformed("its sales are out of range")
	}
	changes := make(map[string]int64, len(sales.Items))
	for i, id := range sales.Items {
		changes[id] = sales.Counts[i]
	}
	var id string
	var count int64
	err = tx.Get(`SELECT id, sales FROM listings WHERE withdrawn = 0 AND sales > 0`).Each(func() error {
		if now := changes[id]; now == count {
			delete(changes, id)
		} else {
			changes[id] = now
		}
		return nil
	}, &id, &count)
	if err != nil {
		return 0, err
	}
	for id, count := range changes {
		if err := tx.Exec(`UPDATE listings SET sales = ? WHERE id = ? AND withdrawn = 0`, count, id); err != nil {
			return 0, err
		}
	}
	err = tx.Get(`SELECT coalesce(sum(sales), 0) FROM listings WHERE withdrawn = 0 AND sales > 0`).Scan(&total)
	return total, err
}

func dropUnused(tx *sqldb.Tx, used [][]byte) error {
	stored, err := sqldb.Column[[]byte](tx.Get(`SELECT hash FROM parts`))
	for _, hash := range stored {
		if err == nil && !slices.ContainsFunc(used, func(u []byte) bool { return bytes.Equal(u, hash) }) {
			err = tx.Exec(`DELETE FROM parts WHERE hash = ?`, hash)
		}
	}
	return err
}
