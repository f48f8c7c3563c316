package node

import (
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"time"

	"passalong/internal/device/wallet"
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
	"passalong/ledger"
	"passalong/pricing"
)

const (
	// settleDelay lets the receipts of one transfer, or of a few, go in together.
	settleDelay = 2 * time.Second
	settleEvery = 2 * time.Minute // with nothing to hand in
	// With the provider out of reach, tries slow down to these.
	retryWithNews, retryIdle = 8 * time.Second, 30 * time.Second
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
}

// Status needs no network.
func (n *Node) Status(ctx context.Context) (Status, error) {
	return with(ctx, n, func(ctx context.Context, m *member) (Status, error) {
		books, err := m.wallet.Status(ctx)
		if err != nil {
			return Status{}, err
		}
		waiting, err := m.wallet.Waiting(ctx)
		if err != nil {
			return Status{}, err
		}
		sh, err := m.stock()
		if err != nil {
			return Status{}, err
		}
		pin, _ := m.wallet.Provider()
		s := Status{
			Account: m.wallet.Account(), Running: n.opts.Serve, Addrs: []string{}, Name: n.Name(), Provider: pin.Name, Currency: pin.Currency,
			Balance: books.Balance, Earned: books.Earned, Pending: books.Pending, Owed: books.Owed, AsOf: books.AsOf, WentBack: books.WentBack,
			Waiting: len(waiting), Lambda: sh.Lambda(),
		}
		s.CacheBytes, s.KeptBytes = sh.Usage()
		if host := m.host.Load(); host != nil {
			s.Addrs = host.Addrs()
		}
		return s, nil
	})
}

// Redeem adds a voucher to the balance. With the provider out of reach it
// fails with wallet.ErrWaiting, and the voucher goes out with the next settlement.
func (n *Node) Redeem(ctx context.Context, code string) (pricing.Money, error) {
	return with(ctx, n, func(ctx context.Context, m *member) (pricing.Money, error) {
		defer m.changed()
		balance, err := m.wallet.Redeem(ctx, m.uplink, code)
		if errors.Is(err, wallet.ErrWaiting) {
			signal(m.due)
		}
		return balance, err
	})
}

// Settled is the result of Settle.
type Settled struct {
	Settled pricing.Money `json:"settled_micros"`
	Pending pricing.Money `json:"pending_micros"`
	Balance pricing.Money `json:"balance_micros"`
	// Bought has the titles of waiting orders that went through, and Refused why others did not.
	Bought   []string `json:"bought"`
	Refused  []string `json:"refused"`
	WentBack bool     `json:"statement_went_back"`
}

// Settle hands in receipts, sends what is waiting, and fetches a statement.
func (n *Node) Settle(ctx context.Context) (Settled, error) {
	return with(ctx, n, func(ctx context.Context, m *member) (Settled, error) { return m.settle(ctx) })
}

func (m *member) settle(ctx context.Context) (Settled, error) {
	select {
	case m.settling <- struct{}{}:
		defer func() { <-m.settling }()
	case <-ctx.Done():
		return Settled{}, ctx.Err()
	}
	defer m.changed()
	s, err := m.wallet.Settle(ctx, m.uplink)
	result := Settled{s.Settled, s.Pending, s.Balance, []string{}, []string{}, s.WentBack}
	for _, p := range s.Bought {
		result.Bought = append(result.Bought, p.Title)
		m.log.Info("bought", "title", p.Title)
		m.protect(p.Licence)
		signal(m.resume)
	}
	for _, refusal := range s.Refused {
		result.Refused = append(result.Refused, refusal.Error())
		m.note("refused", refusal)
	}
	if pin, _ := m.wallet.Provider(); s.Settled > 0 {
		m.log.Info("settled", "earned", pin.Currency.Format(s.Settled), "balance", pin.Currency.Format(s.Balance))
	}
	if s.WentBack {
		m.log.Warn("the statement went back: the provider has been restored from an older backup")
	}
	return result, err
}

// keepBooks settles and refreshes the catalogue whenever that can work and may matter.
func (m *member) keepBooks() {
	retry, lastErr := time.Second, ""
	for {
		_, err := m.settle(m.ctx)
		if err == nil {
			err = m.refresh(m.ctx, m.uplink)
		}
		m.refreshNearby(m.ctx, m.host.Load())

		wait := settleEvery/2 + rand.N(settleEvery) // spread over time, whenever the devices started
		if err != nil || !m.uplink.isDirect() {
			longest := retryIdle
			if news, _ := m.wallet.Unsettled(m.ctx); news {
				longest = retryWithNews
			}
			retry = min(2*retry, longest)
			wait = retry
		} else {
			retry = time.Second
		}
		if err == nil {
			lastErr = ""
		} else if text := err.Error(); text != lastErr {
			if lastErr = text; errors.Is(err, client.ErrUnreachable) {
				m.log.Info("the provider is out of reach; sharing goes on, and settling will follow")
			} else {
				m.note("settling", err)
			}
		}
		if !m.pause(wait-settleDelay, m.due) || !m.pause(settleDelay, nil) {
			return
		}
	}
}

// Waiting returns the orders and vouchers that have not reached the provider.
func (n *Node) Waiting(ctx context.Context) ([]wallet.Waiting, error) {
	return with(ctx, n, func(ctx context.Context, m *member) ([]wallet.Waiting, error) { return m.wallet.Waiting(ctx) })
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
	return with(ctx, n, func(ctx context.Context, m *member) ([]Entry, error) {
		entries, err := m.wallet.Entries(ctx, before, limit)
		title := m.titles(ctx)
		list := make([]Entry, len(entries))
		for i, e := range entries {
			list[i] = Entry{e.Seq, e.Time, e.Kind, e.Amount, e.Balance, e.Item, title(e.Item)}
		}
		return list, err
	})
}

// titles returns a function that names items, and asks about each only once.
func (m *member) titles(ctx context.Context) func(ids.ItemID) string {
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
	return with(ctx, n, func(ctx context.Context, m *member) ([]wallet.Day, error) { return m.wallet.Earnings(ctx, since) })
}

// Verify checks the signatures, the chain and the sums of the books.
func (n *Node) Verify(ctx context.Context) (wallet.Verified, error) {
	return with(ctx, n, func(ctx context.Context, m *member) (wallet.Verified, error) { return m.wallet.Verify(ctx) })
}

// Export writes the ledger for other programs.
func (n *Node) Export(ctx context.Context, w io.Writer, format wallet.Format) error {
	return do(ctx, n, func(ctx context.Context, m *member) error { return m.wallet.Export(ctx, w, format, m.titles(ctx)) })
}
