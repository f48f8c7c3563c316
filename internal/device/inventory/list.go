package inventory

import (
	"cmp"
	"context"
	"slices"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/ids"
)

// Cached is an item in the cache.
type Cached struct {
	ID    ids.ItemID `json:"id"`
	Bytes int64      `json:"bytes"`
	Kept  bool       `json:"kept"`
	Title string     `json:"title"`
}

// List returns the cache: kept purchases first, then by title.
func (v *Inventory) List(ctx context.Context) ([]Cached, error) {
	sh, err := v.Tuned(ctx)
	if err != nil {
		return nil, err
	}
	if err := sh.Expire(); err != nil {
		return nil, err
	}
	var kept, rest []Cached
	for _, e := range sh.Entries() {
		item := v.Identify(ctx, e.Root)
		c := Cached{ID: item.ID, Bytes: e.Size, Kept: e.Kept, Title: item.Title}
		if c.Kept {
			kept = append(kept, c)
		} else {
			rest = append(rest, c)
		}
	}
	byTitle := func(a, b Cached) int { return cmp.Or(cmp.Compare(a.Title, b.Title), cmp.Compare(a.ID, b.ID)) }
	slices.SortFunc(kept, byTitle)
	slices.SortFunc(rest, byTitle)
	return append(kept, rest...), ctx.Err()
}

// Identify names the item of a root as well as it can.
func (v *Inventory) Identify(ctx context.Context, root ids.Root) catalog.Listing {
	if l, err := v.cfg.Wallet.LicenceFor(ctx, root); err == nil {
		return catalog.Listing{ID: l.Item, Title: l.Title, Root: root, SealedSize: l.SealedSize}
	}
	listing, _ := v.cfg.Catalog.ByRoot(ctx, root)
	return listing
}
