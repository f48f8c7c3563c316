package node

import (
	"context"

	"passalong/internal/device/wallet"
	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/ids"
	"passalong/pricing"
)

// Refresh updates the catalogue. It reports false, and no error, if the provider is out of reach.
func (n *Node) Refresh(ctx context.Context) (bool, error) {
	return with(ctx, n, func(ctx context.Context, m *membership) (bool, error) { return m.shop.TryRefresh(ctx) })
}

// Search reads the device's copy of the catalogue.
func (n *Node) Search(ctx context.Context, q Query) ([]Item, error) {
	return with(ctx, n, func(ctx context.Context, m *membership) ([]Item, error) { return m.shop.Search(ctx, q) })
}

// Count returns how many items a search finds, whatever its range.
func (n *Node) Count(ctx context.Context, q Query) (int, error) {
	return with(ctx, n, func(ctx context.Context, m *membership) (int, error) { return m.shop.Count(ctx, q) })
}

// Groups returns the collections, languages and kinds that are on sale.
func (n *Node) Groups(ctx context.Context) (catalog.Groups, error) {
	return with(ctx, n, func(ctx context.Context, m *membership) (catalog.Groups, error) { return m.catalog.Groups(ctx) })
}

// Words returns the query for typed words alone.
func Words(typed string) Query { return Query{Filter: catalog.Filter{Words: typed}} }

// Cover is [shop.Shop.Cover].
func (n *Node) Cover(ctx context.Context, id ids.ItemID) ([]byte, error) {
	return with(ctx, n, func(ctx context.Context, m *membership) ([]byte, error) { return m.shop.Cover(ctx, id) })
}

// Buy is [shop.Shop.Buy].
func (n *Node) Buy(ctx context.Context, item string, most *pricing.Money) (Bought, error) {
	defer n.watches.notify()
	return with(ctx, n, func(ctx context.Context, m *membership) (Bought, error) { return m.shop.Buy(ctx, item, most) })
}

// Cancel is [shop.Shop.Cancel].
func (n *Node) Cancel(ctx context.Context, item string) (wallet.Cancellation, error) {
	defer n.watches.notify()
	return with(ctx, n, func(ctx context.Context, m *membership) (wallet.Cancellation, error) { return m.shop.Cancel(ctx, item) })
}

// Redeem is [shop.Shop.Redeem].
func (n *Node) Redeem(ctx context.Context, code string) (pricing.Money, error) {
	defer n.watches.notify()
	return with(ctx, n, func(ctx context.Context, m *membership) (pricing.Money, error) { return m.shop.Redeem(ctx, code) })
}

// Route reports how the provider was last reached. It needs no network.
func (n *Node) Route() Route {
	route, _ := with(context.Background(), n, func(_ context.Context, m *membership) (Route, error) { return m.uplink.Route(), nil })
	return route // Untried, before a join
}
