package shop

import (
	"cmp"
	"context"

	"passalong/internal/device/catalogdb"
	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/ids"
	"passalong/pricing"
)

// An Item is a listing, with what this device knows of it.
type Item struct {
	ID         ids.ItemID    `json:"id"`
	Title      string        `json:"title"`
	Size       int64         `json:"size"`
	SealedSize int64         `json:"sealed_size"`
	Price      pricing.Money `json:"price_micros"`
	Owned      bool          `json:"owned"`
	Cached     bool          `json:"cached"`
	// Nearby says that a connected neighbour holds it.
	Nearby    bool   `json:"nearby"`
	MediaType string `json:"media_type"`
	// Ext is the file's extension with its dot, or empty. It tells one title's formats apart.
	Ext      string `json:"ext"`
	HasCover bool   `json:"-"`
	catalog.Details
	// Apart tells it from other items of its title in the same result.
	Apart string `json:"told_apart_by,omitempty"`
}

// A Query selects items on sale, most popular first.
type Query struct {
	catalog.Filter
	Nearby, Owned bool // only those
	Offset, Limit int  // a Limit of 0 means all
}

// Search reads the device's copy of the catalogue.
func (s *Shop) Search(ctx context.Context, q Query) ([]Item, error) {
	selection, owned, err := s.selection(ctx, q)
	if err != nil {
		return nil, err
	}
	listings, err := s.Catalog.Search(ctx, selection, q.Offset, cmp.Or(q.Limit, catalog.MaxItems))
	items, names := make([]Item, len(listings)), make([]catalog.Name, len(listings))
	for i, l := range listings {
		items[i], names[i] = s.item(l, owned[l.ID]), l.Name()
	}
	for i, apart := range catalog.TellApart(names) {
		items[i].Apart = apart
	}
	return items, err
}

// Count returns how many items a query selects, whatever its range.
func (s *Shop) Count(ctx context.Context, q Query) (int, error) {
	selection, _, err := s.selection(ctx, q)
	if err != nil {
		return 0, err
	}
	return s.Catalog.Count(ctx, selection)
}

func (s *Shop) selection(ctx context.Context, q Query) (selection catalogdb.Selection, owned map[ids.ItemID]bool, _ error) {
	items, err := s.Wallet.Items(ctx)
	owned, selection.Filter = map[ids.ItemID]bool{}, q.Filter
	for _, id := range items {
		owned[id] = true
	}
	if q.Owned {
		selection.Among = append([]ids.ItemID{}, items...)
	}
	if q.Nearby && err == nil {
		_, err = s.Network.Ready(ctx)
		selection.Root = s.nearby
	}
	return selection, owned, err
}

func (s *Shop) nearby(root ids.Root) bool { return len(s.Network.Holders(root)) > 0 }

func (s *Shop) item(l catalog.Listing, owned bool) Item {
	return Item{
		ID: l.ID, Title: l.Title, Size: l.Size, SealedSize: l.SealedSize, Price: l.Price,
		MediaType: l.MediaType, Ext: l.Ext, HasCover: !l.Cover.IsZero(), Details: l.Details,
		Owned: owned, Cached: s.Inventory.Has(l.Root), Nearby: s.nearby(l.Root),
	}
}

// Cover returns an item's cover as a small JPEG, or catalogdb.ErrNoCover.
func (s *Shop) Cover(ctx context.Context, id ids.ItemID) ([]byte, error) {
	l, err := s.Catalog.ByID(ctx, id)
	if err != nil {
		return nil, err
	}
	cover, err := s.Catalog.Cover(ctx, nil, l)
	if err == nil || l.Cover.IsZero() {
		return cover, err
	}
	if cover := s.coverFromSite(ctx, l); cover != nil {
		return cover, nil
	}
	if err := s.Uplink.CheckMetered(); err != nil {
		return nil, err
	}
	return s.coverFromProvider(ctx, l)
}
