package catalogdb

import (
	"context"
	"errors"
	"fmt"
	"iter"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/text/problem"
)

var errNearMiss = problem.Define("catalog.near-miss", "{cause}", "nearest")

var errEnough = errors.New("the caller has seen enough")

// each yields the listings that the end of a query selects.
func (c *Catalog) each(ctx context.Context, where string, args ...any) iter.Seq2[catalog.Listing, error] {
	return func(yield func(catalog.Listing, error) bool) {
		h := c.head.Load()
		var body []byte
		var sales int64
		err := c.db.At(ctx).Get(`SELECT body, sales FROM listings WHERE `+where, args...).Each(func() error {
			var m wire.Listing
			unreadable := wire.Decode(body, &m)
			l, err := catalog.ListingOf(&m)
			if err != nil || unreadable != nil {
				return c.damage(errors.New("a listing cannot be read"))
			}
			if !l.Withdrawn { // one imagined sale, spread over all items, leaves none at zero
				l.Popularity = (float64(sales) + 1/float64(max(h.items, 1))) / float64(h.sales+1)
			}
			if !yield(l, nil) {
				return errEnough
			}
			return ctx.Err()
		}, &body, &sales)
		if err != nil && !errors.Is(err, errEnough) {
			yield(catalog.Listing{}, err)
		}
	}
}

func (c *Catalog) one(ctx context.Context, where string, arg any) (catalog.Listing, error) {
	for l, err := range c.each(ctx, where, arg) {
		return l, err
	}
	return catalog.Listing{}, catalog.Unknown(fmt.Sprint(arg))
}

// ByID returns an item's listing, withdrawn or not, or catalog.ErrUnknown.
func (c *Catalog) ByID(ctx context.Context, id ids.ItemID) (catalog.Listing, error) {
	return c.one(ctx, `id = ?`, id)
}

// ByRoot is ByID for the item whose latest version has root.
func (c *Catalog) ByRoot(ctx context.Context, root ids.Root) (catalog.Listing, error) {
	return c.one(ctx, `root = ?`, root[:])
}

// Resolve returns the listing that query names, as [catalog.Choose] decides.
func (c *Catalog) Resolve(ctx context.Context, query string) (catalog.Listing, error) {
	var names []catalog.Name
	folded := catalog.Fold(query)
	for l, err := range c.each(ctx, `rowid IN (
		SELECT rowid FROM (SELECT rowid FROM listings WHERE id >= ?1 AND id < ?1 || '~' ORDER BY id LIMIT 100)
		UNION SELECT rowid FROM listings WHERE folded IN `+anyOf+`)`, folded, jsonList(catalog.Titles(query))) {
		if err != nil {
			return catalog.Listing{}, err
		}
		if string(l.ID) == query {
			return l, nil
		}
		names = append(names, l.Name())
	}
	id, err := catalog.Choose(query, names)
	if errors.Is(err, catalog.ErrUnknown) {
		if near, _ := c.Search(ctx, Words(query), 0, 1); len(near) > 0 && folded != "" {
			err = errNearMiss.Wrap(err, problem.Values{"nearest": catalog.List([]catalog.Name{{ID: near[0].ID, Title: near[0].Title, Details: near[0].Details}})})
		}
	}
	if err != nil {
		return catalog.Listing{}, err
	}
	return c.ByID(ctx, id)
}
