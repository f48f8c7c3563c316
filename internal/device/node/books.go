package node

import (
	"context"
	"io"
	"time"

	"passalong/internal/device/wallet"
	"passalong/internal/protocol/ids"
	"passalong/ledger"
	"passalong/pricing"
)

// Status is the state of a device at a glance.
type Status struct {
	Account    ids.Account      `json:"account"`
	Running    bool             `json:"running"`
	Addrs      []string         `json:"addrs"`
	Balance    pricing.Money    `json:"balance_micros"`
	Earned     pricing.Money    `json:"earned_micros"`
	Pending    pricing.Money    `json:"pending_micros"`
	CacheBytes int64            `json:"cache_bytes"`
	KeptBytes  int64            `json:"kept_bytes"`
	Owed       pricing.Money    `json:"owed_micros"`
	Name       string           `json:"name"`
	Provider   string           `json:"provider_name"`
	Currency   pricing.Currency `json:"currency"`
	// Waiting counts the orders and vouchers that have not reached the provider.
	Waiting int       `json:"waiting"`
	Lambda  float64   `json:"lambda"`
	AsOf    time.Time `json:"statement_time,omitzero"`
	// WentBack is when a statement last turned out older than the one before it.
	WentBack time.Time `json:"statement_went_back,omitzero"`
	// Twin is when another device was last noticed using this account, if that was in the last week.
	Twin time.Time `json:"twin_seen,omitzero"`
}

// Status needs no network.
func (n *Node) Status(ctx context.Context) (Status, error) {
	return with(ctx, n, func(ctx context.Context, m *membership) (Status, error) {
		books, err := m.wallet.Status(ctx)
		if err != nil {
			return Status{}, err
		}
		waiting, err := m.wallet.Waiting(ctx)
		if err != nil {
			return Status{}, err
		}
		sh, err := m.inventory.Shelf()
		if err != nil {
			return Status{}, err
		}
		pin, _ := m.wallet.Provider()
		s := Status{
			Account: m.wallet.Account(), Running: n.opts.Serve, Addrs: []string{}, Name: n.Name(), Provider: pin.Name, Currency: pin.Currency,
			Balance: books.Balance, Earned: books.Earned, Pending: books.Pending, Owed: books.Owed, AsOf: books.AsOf, WentBack: books.WentBack,
			Waiting: len(waiting), Lambda: sh.Lambda(), Twin: books.Twin,
		}
		s.CacheBytes, s.KeptBytes = sh.Usage()
		if host := m.network.Host(); host != nil {
			s.Addrs = host.Addrs()
		}
		return s, nil
	})
}

// Settle hands in receipts, sends what is waiting, and fetches a statement.
func (n *Node) Settle(ctx context.Context) (Settled, error) {
	return with(ctx, n, func(ctx context.Context, m *membership) (Settled, error) { return m.earnings.Settle(ctx) })
}

// Waiting returns the orders and vouchers that have not reached the provider.
func (n *Node) Waiting(ctx context.Context) ([]wallet.Waiting, error) {
	return with(ctx, n, func(ctx context.Context, m *membership) ([]wallet.Waiting, error) { return m.wallet.Waiting(ctx) })
}

// An Entry is a line of the device's ledger.
type Entry struct {
	Seq     int64         `json:"seq"`
	Time    time.Time     `json:"time"`
	Kind    ledger.Kind   `json:"kind"`
	Amount  pricing.Money `json:"amount_micros"`
	Balance pricing.Money `json:"balance_micros"`
	Item    ids.ItemID    `json:"item,omitempty"`
	Title   string        `json:"title,omitempty"`
}

// Entries returns up to limit entries, newest first, from before a Seq, or from the newest if that is 0.
func (n *Node) Entries(ctx context.Context, before int64, limit int) ([]Entry, error) {
	return with(ctx, n, func(ctx context.Context, m *membership) ([]Entry, error) {
		entries, err := m.wallet.Entries(ctx, before, limit)
		title := m.titles(ctx)
		list := make([]Entry, len(entries))
		for i, e := range entries {
			list[i] = Entry{Seq: e.Seq, Time: e.Time, Kind: e.Kind, Amount: e.Amount, Balance: e.Balance, Item: e.Item, Title: title(e.Item)}
		}
		return list, err
	})
}

// titles returns a function that names items, and asks about each only once.
func (m *membership) titles(ctx context.Context) func(ids.ItemID) string {
	known := map[ids.ItemID]string{"": ""}
	return func(id ids.ItemID) string {
		if _, ok := known[id]; !ok {
			listing, _ := m.catalog.ByID(ctx, id) // an unknown item has no title
			known[id] = listing.Title
		}
		return known[id]
	}
}

// Earnings returns what was earned on each day since a time.
func (n *Node) Earnings(ctx context.Context, since time.Time) ([]wallet.Day, error) {
	return with(ctx, n, func(ctx context.Context, m *membership) ([]wallet.Day, error) { return m.wallet.Earnings(ctx, since) })
}

// Verify checks the signatures, the chain and the sums of the books.
func (n *Node) Verify(ctx context.Context) (wallet.Verified, error) {
	return with(ctx, n, func(ctx context.Context, m *membership) (wallet.Verified, error) { return m.wallet.Verify(ctx) })
}

// Export writes the ledger for other programs.
func (n *Node) Export(ctx context.Context, w io.Writer, format wallet.Format) error {
	return do(ctx, n, func(ctx context.Context, m *membership) error { return m.wallet.Export(ctx, w, format, m.titles(ctx)) })
}
