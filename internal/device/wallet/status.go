package wallet

import (
	"context"
	"math"
	"slices"
	"time"

	"passalong/internal/protocol/wire"
	"passalong/internal/system/sqldb"
	"passalong/ledger"
	"passalong/pricing"
)

// Status is the account as of its last statement.
type Status struct {
	Balance, Earned pricing.Money
	// Pending is what buyers have signed for and the provider has not yet paid.
	Pending pricing.Money
	// Owed is the shortfall from signing beyond a ticket's budget, or from spending twice while the provider's books were behind.
	Owed pricing.Money
	AsOf time.Time
	// WentBack is when the provider last turned out to have lost entries.
	WentBack time.Time
	// Twin is when another device was last noticed using this account, if that was in the last week.
	Twin time.Time
}

// Status sums no ledger, and needs no network.
func (w *Wallet) Status(ctx context.Context) (s Status, err error) {
	err = w.db.Read(context.WithoutCancel(ctx), func(tx *sqldb.Tx) error {
		p, err := w.position(tx)
		if err != nil {
			return err
		}
		s = Status{Balance: p.statement.Balance, Earned: p.statement.Earned, Owed: p.statement.Owed, AsOf: p.statement.Time}
		if p.wentBack != 0 {
			s.WentBack = time.Unix(0, p.wentBack).Truncate(time.Second)
		}
		if s.Twin, err = twinSeen(tx); err != nil {
			return err
		}
		return tx.Get(`SELECT ? + coalesce(sum(worth - settled_worth), 0) FROM claims WHERE bytes > settled_bytes`, p.statement.Due).Scan(&s.Pending)
	})
	return s, err
}

// eachEntry visits the entries of a table, with any clauses after its name.
func eachEntry(tx *sqldb.Tx, visit func(ledger.Entry) error, from string, args ...any) error {
	var e ledger.Entry
	var unix int64
	return tx.Get(`SELECT seq, time, kind, amount, balance, item FROM `+from, args...).Each(func() error {
		e.Time = time.Unix(unix, 0)
		return visit(e)
	}, &e.Seq, &unix, &e.Kind, &e.Amount, &e.Balance, &e.Item)
}

// Entries returns up to limit entries, or all for 0, newest first: those before a Seq, or the newest for 0.
// They come without the provider's tags.
func (w *Wallet) Entries(ctx context.Context, before int64, limit int) (list []ledger.Entry, err error) {
	if before <= 0 {
		before = math.MaxInt64
	}
	if limit <= 0 {
		limit = -1
	}
	err = eachEntry(w.db.At(ctx), func(e ledger.Entry) error {
		e.Item, _ = wire.SplitItem(e.Item)
		list = append(list, e)
		return ctx.Err()
	}, `entries WHERE seq < ? ORDER BY seq DESC LIMIT ?`, before, limit)
	return list, err
}

// A Day is what was earned on one day.
type Day struct {
	Date   time.Time     `json:"date"` // its start
	Earned pricing.Money `json:"earned_micros"`
}

// Earnings returns the days since a time on which something was earned, oldest first, in that time's zone.
func (w *Wallet) Earnings(ctx context.Context, since time.Time) (days []Day, err error) {
	var quarter int64 // every zone's days start on a quarter of an hour
	var amount pricing.Money
	err = w.db.At(ctx).Get(`SELECT time / 900, sum(amount) FROM entries WHERE time >= ? AND kind IN (?, ?) GROUP BY 1`,
		since.Unix(), ledger.Rebate, ledger.Relay).Each(func() error {
		year, month, day := time.Unix(quarter*900, 0).In(since.Location()).Date()
		date := time.Date(year, month, day, 0, 0, 0, 0, since.Location())
		i, found := slices.BinarySearchFunc(days, date, func(d Day, t time.Time) int { return d.Date.Compare(t) })
		if !found {
			days = slices.Insert(days, i, Day{Date: date})
		}
		days[i].Earned += amount
		return nil
	}, &quarter, &amount)
	return days, err
}

func encodeEntry(e ledger.Entry) *wire.Entry {
	return &wire.Entry{Seq: e.Seq, Time: e.Time.Unix(), Kind: string(e.Kind), Amount: int64(e.Amount), Balance: int64(e.Balance), Item: string(e.Item)}
}
