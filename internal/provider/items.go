package provider

import (
	"context"
	"errors"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/ids"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/hint"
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
}

const itemQuery = `SELECT i.id, i.title, v.size, v.sealed_size, i.price, v.version, i.root, i.path, i.withdrawn`

func (i *Item) fields() []any {
	return []any{&i.ID, &i.Title, &i.Size, &i.SealedSize, &i.Price, &i.Version, sqldb.Fixed(i.Root[:]), &i.Path, &i.Withdrawn}
}

// A Seller is an item with its sales.
type Seller struct {
	Item
	Sold  int64         `json:"sales"`
	Sales pricing.Money `json:"sales_micros"`
}

// Items lists all items by title, withdrawn ones too.
func (p *Provider) Items(ctx context.Context) (list []Seller, err error) {
	var s Seller
	err = p.db.At(ctx).Get(itemQuery+`, coalesce(s.sold, 0), CAST(coalesce(s.paid, 0) AS BIGINT) FROM items i JOIN versions v ON v.root = i.root
		LEFT JOIN (SELECT item, count(*) AS sold, sum(paid) AS paid FROM purchases WHERE NOT recovered GROUP BY item) s ON s.item = i.id ORDER BY i.title, i.id`).
		Each(func() error { list = append(list, s); return nil }, append(s.fields(), &s.Sold, &s.Sales)...)
	return list, err
}

// resolve returns the item that query names, as catalog.Choose decides.
func resolve(tx *sqldb.Tx, query string) (ids.ItemID, error) {
	var names []catalog.Name
	var n catalog.Name
	if err := tx.Get(`SELECT id, title, ext, withdrawn FROM items`).Each(func() error { names = append(names, n); return nil }, &n.ID, &n.Title, &n.Ext, &n.Withdrawn); err != nil {
		return "", err
	}
	id, err := catalog.Choose(query, names)
	if errors.Is(err, catalog.ErrUnknown) {
		err = hint.With(err, `see the items with "passalong provider items"`)
	}
	return id, err
}

// Withdraw stops selling the item that query names. Its owners keep it, and publishing it again puts it back on sale.
func (p *Provider) Withdraw(ctx context.Context, query string) (item Item, err error) {
	id, err := resolve(p.db.At(ctx), query)
	if err != nil {
		return item, err
	}
	err = p.db.Write(ctx, func(tx *sqldb.Tx) error {
		if _, err := lockCatalog(tx); err != nil {
			return err
		}
		if err := tx.Exec(`UPDATE items SET withdrawn = true WHERE id = ?`, id); err != nil {
			return err
		}
		if err := markStale(tx, id); err != nil {
			return err
		}
		if err := signCatalog(tx, p.key, 0); err != nil {
			return err
		}
		return tx.Get(itemQuery+` FROM items i JOIN versions v ON v.root = i.root WHERE i.id = ?`, id).Scan(item.fields()...)
	})
	return item, err
}
