// Package library is what an owner does with purchases: list, fetch, read, save, keep and release them.
package library

import (
	"cmp"
	"context"
	"slices"
	"time"

	"passalong/internal/device/catalogdb"
	"passalong/internal/device/downloads"
	"passalong/internal/device/fetch"
	"passalong/internal/device/inventory"
	"passalong/internal/device/shop"
	"passalong/internal/device/tasks"
	"passalong/internal/device/wallet"
	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
	"passalong/internal/text/plain"
)

// A Library has no state but that of its parts. It is safe for concurrent use.
type Library struct {
	Tasks     *tasks.Group
	Wallet    *wallet.Wallet
	Catalog   *catalogdb.Catalog
	Store     *content.Store
	Inventory *inventory.Inventory
	Downloads *downloads.Downloads
	Shop      *shop.Shop
}

// Owned is a purchase.
type Owned struct {
	ID        ids.ItemID      `json:"id"`
	Title     string          `json:"title"`
	Kept      bool            `json:"kept"`
	State     downloads.State `json:"state"`
	Size      int64           `json:"size"`
	Sealed    int64           `json:"sealed_size"`
	Ext       string          `json:"ext"`
	MediaType string          `json:"media_type"`
	catalog.Details
	// Apart tells it from other purchases of its title.
	Apart string `json:"told_apart_by,omitempty"`

	FileName string    `json:"-"` // valid on every system
	Bought   time.Time `json:"-"`
	HasCover bool      `json:"-"`
	// Progress is that of the running download, or else of the last one since the device started.
	Progress fetch.Progress `json:"-"`
	Err      error          `json:"-"` // why it has failed
	// Outdated says that Download would bring a newer version, free of charge.
	Outdated bool `json:"-"`
}

// List returns the purchases, the latest first. It needs no network.
func (b *Library) List(ctx context.Context) ([]Owned, error) {
	licences, err := b.Wallet.Licences(ctx)
	list, names := make([]Owned, len(licences)), make([]catalog.Name, len(licences))
	for i, l := range licences {
		shown := l
		list[i] = b.describe(l)
		if list[i].State == downloads.Absent || list[i].State == downloads.Paused {
			shown = b.atHand(ctx, l)
			list[i] = b.describe(shown)
		}
		listing, unlisted := b.Catalog.ByID(ctx, l.Item)
		list[i].Outdated = l.Root != shown.Root || unlisted == nil && listing.Root != l.Root && b.Wallet.IsUpdate(ctx, listing)
		if unlisted == nil {
			list[i].Details, list[i].HasCover = listing.Details, !listing.Cover.IsZero()
		}
		names[i] = list[i].name()
	}
	for i, apart := range catalog.TellApart(names) {
		list[i].Apart = apart
	}
	return list, err
}

func (o Owned) name() catalog.Name {
	return catalog.Name{ID: o.ID, Title: o.Title, Ext: o.Ext, Details: o.Details}
}

// Groups returns the collections, languages and kinds of purchases.
func Groups(list []Owned) (groups catalog.Groups) {
	for _, o := range list {
		groups = append(groups, catalog.GroupOf(o.Details, o.MediaType))
	}
	return groups
}

// Select returns the purchases that f selects, by the store's rule.
func Select(list []Owned, f catalog.Filter) []Owned {
	if f == (catalog.Filter{}) {
		return list
	}
	selects := f.Test(Groups(list))
	return slices.DeleteFunc(slices.Clone(list), func(o Owned) bool { return !selects(o.name(), o.MediaType) })
}

func (b *Library) describe(l wallet.Licence) Owned {
	status := b.Downloads.Status(l)
	return Owned{
		ID: l.Item, Title: l.Title, Kept: l.Kept, Size: l.Size, Sealed: l.SealedSize, Ext: l.Ext,
		MediaType: l.MediaType, FileName: plain.FileName(l.Title, l.Ext), Bought: l.Bought,
		State: status.State, Progress: status.Progress, Err: status.Err, Details: catalog.Details{Authors: []string{}},
	}
}

// atHand returns the licence of the newest version that is whole on the
// device, or l if there is none. An update that has not arrived takes nothing away.
func (b *Library) atHand(ctx context.Context, l wallet.Licence) wallet.Licence {
	if l.Version == 1 || b.Inventory.Has(l.Root) {
		return l
	}
	versions, _ := b.Wallet.Versions(ctx, l.Item) // without them, l will do
	if at := slices.IndexFunc(versions, func(v wallet.Licence) bool { return b.Inventory.Has(v.Root) }); at >= 0 {
		return versions[at]
	}
	return l
}

// Download keeps an item and fetches its latest version in the background,
// across restarts, holding out for a neighbour for wait. For an item whose
// order is still waiting, it starts once that has gone through.
func (b *Library) Download(ctx context.Context, id ids.ItemID, wait time.Duration) error {
	if l, err := b.Wallet.Licence(ctx, id); err == nil && !l.Kept {
		if err := b.Inventory.SetKept(ctx, id, true); err != nil {
			return err
		}
	}
	return b.Downloads.Queue(id, wait)
}

// SetKept protects a purchase from eviction, even once it is saved, or leaves it to the policy.
func (b *Library) SetKept(ctx context.Context, item string, kept bool) (Owned, error) {
	l, err := b.Shop.Owned(ctx, item)
	if err != nil {
		return Owned{}, err
	}
	// Releasing is how space is freed, so it goes ahead even if a full disk keeps it from being recorded.
	err = cmp.Or(b.Inventory.SetKept(ctx, l.Item, kept), b.Downloads.SetPinned(l.Item, kept))
	l.Kept = kept
	return b.describe(l), err
}
