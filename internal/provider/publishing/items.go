package publishing

import (
	"context"
	"errors"
	"unicode/utf8"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/ids"
	"passalong/internal/provider/storage"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
	"passalong/pricing"
)

// An Item is the latest version of something published.
type Item struct {
	ID         ids.ItemID    `json:"id"`
	Title      string        `json:"title"`
	Size       int64         `json:"size"`
	SealedSize int64         `json:"sealed_size"`
	Price      pricing.Money `json:"price_micros"`
	Version    int64         `json:"version"`
	Root       ids.Root      `json:"root"`
	Path       string        `json:"path"`
	Withdrawn  bool          `json:"withdrawn"`
	catalog.Details
}

const itemQuery = `SELECT i.id, i.title, v.size, v.sealed_size, i.price, v.version, i.root, i.path, i.withdrawn,
	i.authors, i.collection, i.language, i.description`

func (i *Item) fields() []any {
	return []any{
		&i.ID, &i.Title, &i.Size, &i.SealedSize, &i.Price, &i.Version, sqldb.Fixed(i.Root[:]), &i.Path, &i.Withdrawn,
		authorLines{list: &i.Authors}, &i.Collection, &i.Language, &i.Description,
	}
}

// An ItemSales is an item with its sales.
type ItemSales struct {
	Item
	Sold  int64         `json:"sales"`
	Sales pricing.Money `json:"sales_micros"`
}

// isSale picks the purchases, named p, whose price was charged and not returned.
const isSale = `NOT p.recovered AND NOT EXISTS (SELECT 1 FROM refunds r WHERE r.payer = p.account AND r.item = p.item)`

// SalesOf returns how often an item has been sold, and for how much in all.
func (p *Publisher) SalesOf(ctx context.Context, item ids.ItemID) (sold int64, sales pricing.Money, err error) {
	err = p.db.At(ctx).Get(`SELECT count(*), CAST(coalesce(sum(paid), 0) AS BIGINT) FROM purchases p WHERE item = ? AND `+isSale, item).
		Scan(&sold, &sales)
	return sold, sales, err
}

// Items lists all items by title, withdrawn ones too.
func (p *Publisher) Items(ctx context.Context) (list []ItemSales, err error) {
	var s ItemSales
	err = p.db.At(ctx).Get(itemQuery+`, coalesce(s.sold, 0), CAST(coalesce(s.paid, 0) AS BIGINT) FROM items i JOIN versions v ON v.root = i.root
		LEFT JOIN (SELECT item, count(*) AS sold, sum(paid) AS paid FROM purchases p WHERE `+isSale+` GROUP BY item) s ON s.item = i.id
		ORDER BY i.title, i.id`).
		Each(func() error { list = append(list, s); return nil }, append(s.fields(), &s.Sold, &s.Sales)...)
	return list, err
}

// resolve returns the item that query names, as catalog.Choose decides.
func resolve(tx *sqldb.Tx, query string) (ids.ItemID, error) {
	var names []catalog.Name
	var n catalog.Name
	if len(query) == idLength && utf8.ValidString(query) {
		if found, err := tx.Get(`SELECT id FROM items WHERE id = ?`, storable(query)).Found(&n.ID); found || err != nil {
			return n.ID, err
		}
	}
	err := tx.Get(`SELECT id, title, ext, withdrawn, collection FROM items`).Each(func() error {
		names = append(names, n)
		return nil
	}, &n.ID, &n.Title, &n.Ext, &n.Withdrawn, &n.Collection)
	if err != nil {
		return "", err
	}
	return choose(query, names)
}

// choose is catalog.Choose with the problem that an operator is told of.
func choose(query string, names []catalog.Name) (ids.ItemID, error) {
	id, err := catalog.Choose(query, names)
	if errors.Is(err, catalog.ErrUnknown) {
		err = errNoItem.Wrap(err, nil)
	}
	return id, err
}

// Withdraw stops selling the item that query names. Its owners keep it, and publishing it again puts it back on sale.
func (p *Publisher) Withdraw(ctx context.Context, query string) (Item, error) {
	return p.Edit(ctx, query, Edit{OnSale: new(false)})
}

// MissingContent counts the items whose latest version the store cannot read.
func (p *Publisher) MissingContent(ctx context.Context) (count int, err error) {
	var root ids.Root
	err = p.db.At(ctx).Get(`SELECT root FROM items`).Each(func() error {
		if _, err := p.store.Size(ctx, root); len(problem.All(err)) > 0 {
			return err // the store's own
		} else if err != nil {
			count++
		}
		return ctx.Err()
	}, sqldb.Fixed(root[:]))
	return count, err
}

// CheckContent counts the items on sale whose sealed content is missing, as after
// a restore. Content that is there, and that the server may not read, is an error.
func (p *Publisher) CheckContent(ctx context.Context) (missing int, err error) {
	var root ids.Root
	var unreadable []error
	err = p.db.At(ctx).Get(`SELECT root FROM items WHERE NOT withdrawn`).Each(func() error {
		if err := p.store.Check(ctx, root); errors.Is(err, storage.ErrMissing) {
			missing++
		} else if len(problem.All(err)) > 0 {
			return err // the store's own
		} else if err != nil {
			unreadable = append(unreadable, err)
		}
		return ctx.Err()
	}, sqldb.Fixed(root[:]))
	if err == nil && len(unreadable) > 0 {
		err = errLockedOut.Wrap(unreadable[0], problem.Values{"items": plain.Count(len(unreadable), "item")})
	}
	return missing, err
}
