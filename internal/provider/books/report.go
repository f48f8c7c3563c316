package books

import (
	"cmp"
	"context"
	"slices"

	"passalong/internal/protocol/ids"
	"passalong/internal/system/sqldb"
	"passalong/ledger"
	"passalong/pricing"
)

const (
	// reportRows bounds each list in a report.
	reportRows = 20
	// minDoubled is how many doubled purchases make a pattern.
	minDoubled = 3
)

// A Report sums up a period, and says what sharing has saved the provider. Bytes are valued at the
// download cost of their time: that of the ticket, or of the download.
type Report struct {
	Sales        pricing.Money `json:"sales_micros"` // less refunds
	OriginBytes  int64         `json:"origin_bytes"` // carried ones included
	NearbyBytes  int64         `json:"nearby_bytes"` // in settled receipts, at most the size of each ticket
	DownloadCost pricing.Money `json:"download_cost_micros"`
	Rebates      pricing.Money `json:"rebates_micros"` // that the provider funded
	// Saved is Avoided, less Rebates and CarriedCost.
	Saved        pricing.Money    `json:"saved_micros"`
	Avoided      pricing.Money    `json:"avoided_cost_micros"` // what the nearby bytes would have cost
	CarriedBytes int64            `json:"carried_bytes"`
	CarriedCost  pricing.Money    `json:"carried_cost_micros"`
	Balances     pricing.Money    `json:"balances_micros"` // what the provider owes its accounts at the end
	Accounts     int64            `json:"accounts"`
	Purchases    int64            `json:"purchases"`
	Name         string           `json:"name"`
	Currency     pricing.Currency `json:"currency"`
	// Items are those with the most traffic.
	Items []Traffic `json:"items"`
	// Suspects are the accounts whose rebated purchases usually come from the origin as well.
	// They are of all time, whatever the period.
	Suspects []Suspect `json:"suspects"`

	Period  Period        `json:"period,omitzero"`
	Opening pricing.Money `json:"opening_balances_micros"`
	// Credits, Vouchers and Payouts are less what was undone.
	Credits  pricing.Money `json:"credits_micros"`
	Vouchers pricing.Money `json:"vouchers_micros"`
	Payouts  pricing.Money `json:"payouts_micros"`
	Refunds  pricing.Money `json:"refunds_micros"`
	Advances pricing.Money `json:"advances_micros"` // less what was repaid
	Moved    pricing.Money `json:"moved_micros"`    // into one account; for all of them it is nothing
	// UndatedBytes were counted by the first release, which kept no dates. They are in no period.
	UndatedBytes int64     `json:"undated_bytes,omitempty"`
	Recovery     *Recovery `json:"recovery,omitempty"`
}

// Traffic is where the bytes of one item came from.
type Traffic struct {
	ID          ids.ItemID    `json:"id"`
	Title       string        `json:"title"`
	OriginBytes int64         `json:"origin_bytes"`
	NearbyBytes int64         `json:"nearby_bytes"`
	Rebates     pricing.Money `json:"rebates_micros"`
}

// A Suspect may be signing for transfers that never happened, or may only have a small cache.
type Suspect struct {
	Account ids.Account `json:"account"`
	Rebated int64       `json:"rebated_purchases"`
	// Doubled counts those of which at least half the signed-for bytes came from the origin too.
	Doubled int64         `json:"also_from_origin"`
	Rebates pricing.Money `json:"rebates_micros"` // funded on those
}

// sum is portable: PostgreSQL sums integers as decimals, and no rows sum to NULL.
func sum(expression string) string { return `CAST(coalesce(sum(` + expression + `), 0) AS BIGINT)` }

// Report is ReportOf for all time.
func (b *Books) Report(ctx context.Context) (Report, error) { return b.ReportOf(ctx, Period{}) }

// ReportOf reads a period from one snapshot of the books.
func (b *Books) ReportOf(ctx context.Context, p Period) (r Report, err error) {
	err = b.db.Read(ctx, func(tx *sqldb.Tx) error {
		c, err := b.load(tx)
		if err != nil {
			return err
		}
		r = Report{Name: c.Name, Currency: c.Currency, Period: p, Items: []Traffic{}, Suspects: []Suspect{}}
		for _, add := range []func(*sqldb.Tx) error{r.addOpening, r.addMoney, r.addCounts, r.addCosts, r.addItems, r.addSuspects} {
			if err := add(tx); err != nil {
				return err
			}
		}
		r.Recovery, err = readRecovery(tx)
		return err
	})
	return r, err
}

// AreLarge reports whether the books have so many accounts or entries that a report may take a while.
func (b *Books) AreLarge(ctx context.Context) (large bool, err error) {
	const many = 5000
	err = b.db.At(ctx).Get(`SELECT EXISTS (SELECT 1 FROM entries LIMIT 1 OFFSET ?) OR EXISTS (SELECT 1 FROM accounts LIMIT 1 OFFSET ?)`, many, many).
		Scan(&large)
	return large, err
}

// Totals are the main figures of a report.
type Totals struct {
	Period                   Period
	Sales, Saved             pricing.Money
	Purchases                int64
	OriginBytes, NearbyBytes int64
}

// TotalsOf reads each period from one snapshot of the books, and nothing outside them.
func (b *Books) TotalsOf(ctx context.Context, periods ...Period) (list []Totals, err error) {
	err = b.db.Read(ctx, func(tx *sqldb.Tx) error {
		for _, p := range periods {
			r := Report{Period: p}
			if err := cmp.Or(r.addMoney(tx), r.addCosts(tx)); err != nil {
				return err
			}
			list = append(list, Totals{
				Period: p, Sales: r.Sales, Saved: r.Saved, Purchases: r.Purchases, OriginBytes: r.OriginBytes, NearbyBytes: r.NearbyBytes,
			})
		}
		return nil
	})
	return list, err
}

func (r *Report) addOpening(tx *sqldb.Tx) error {
	if r.Period.From.IsZero() {
		return nil
	}
	where, args := r.Period.before().where()
	return tx.Get(`SELECT `+sum("amount")+` FROM entries e WHERE `+where, args...).Scan(&r.Opening)
}

func (r *Report) addMoney(tx *sqldb.Tx) error {
	r.Balances = r.Opening
	totals := map[heading]pricing.Money{}
	var kind ledger.Kind
	var count int64
	var amount pricing.Money
	where, args := r.Period.where()
	err := tx.Get(`SELECT kind, count(*), `+sum("amount")+` FROM entries e WHERE `+where+` GROUP BY kind, amount < 0`, args...).Each(func() error {
		totals[headingOf(kind, amount)] += amount
		r.Balances += amount
		switch kind {
		case ledger.Purchase:
			r.Purchases += count
		case ledger.Refund:
			r.Purchases, r.Refunds = r.Purchases-count, r.Refunds+amount
		}
		return nil
	}, &kind, &count, &amount)
	r.Sales, r.Rebates, r.Payouts = -totals[salesHeading], totals[rebatesHeading], -totals[payoutsHeading]
	r.Credits, r.Vouchers, r.Advances, r.Moved = totals[creditsHeading], totals[vouchersHeading], totals[advancesHeading], totals[movesHeading]
	return err
}

func (r *Report) addCounts(tx *sqldb.Tx) error {
	if r.Period.IsAll() {
		var uncharged int64
		err := tx.Get(`SELECT (SELECT count(*) FROM accounts), (SELECT count(*) FROM purchases WHERE recovered)`).Scan(&r.Accounts, &uncharged)
		r.Purchases += uncharged
		return err
	}
	where, args := Period{Until: r.Period.Until, Account: r.Period.Account}.where()
	return tx.Get(`SELECT count(*), (SELECT `+sum("bytes")+` FROM downloads) + (SELECT `+sum("nearby")+` FROM tickets) - (SELECT `+sum("bytes")+` FROM traffic)
		FROM (SELECT joined AS time, id AS account FROM accounts) e WHERE `+where, args...).Scan(&r.Accounts, &r.UndatedBytes)
}

// flows returns a query for the item, source, cost, cost_per and bytes of all that was delivered in the period.
func (r *Report) flows() (string, []any) {
	if r.Period.IsAll() {
		return `SELECT item, 'nearby' AS source, cost, cost_per, nearby AS bytes FROM tickets WHERE nearby > 0
			UNION ALL SELECT item, CASE WHEN carried THEN 'carried' ELSE 'origin' END, cost, cost_per, bytes FROM downloads`, nil
	}
	where, args := r.Period.where()
	return `SELECT item, source, cost, cost_per, bytes FROM traffic e WHERE ` + where, args
}

// addCosts needs the rebates that addMoney finds.
func (r *Report) addCosts(tx *sqldb.Tx) error {
	var rate pricing.Money
	var per, fromNeighbours, downloaded, forCarrying int64
	value := func(n int64, bytes *int64, cost *pricing.Money) error {
		part, err := rate.MulDiv(n, per)
		if err == nil {
			*bytes += n
			*cost, err = cost.Add(part)
		}
		return err
	}
	flows, args := r.flows()
	err := tx.Get(`SELECT cost, cost_per, `+bytesWhere(`source = 'nearby'`)+`, `+bytesWhere(`source <> 'nearby'`)+`, `+bytesWhere(`source = 'carried'`)+`
		FROM (`+flows+`) flows GROUP BY cost, cost_per`, args...).Each(func() error {
		return cmp.Or(
			value(fromNeighbours, &r.NearbyBytes, &r.Avoided),
			value(downloaded, &r.OriginBytes, &r.DownloadCost),
			value(forCarrying, &r.CarriedBytes, &r.CarriedCost))
	}, &rate, &per, &fromNeighbours, &downloaded, &forCarrying)
	r.Saved = r.Avoided - r.Rebates - r.CarriedCost
	return err
}

func bytesWhere(condition string) string { return sum(`CASE WHEN ` + condition + ` THEN bytes END`) }

func (r *Report) addItems(tx *sqldb.Tx) error {
	var t Traffic
	flows, args := r.flows()
	where, more := r.Period.where()
	return tx.Get(`SELECT item, coalesce((SELECT title FROM items
		WHERE id = item), item), `+bytesWhere(`source <> 'nearby'`)+`, `+bytesWhere(`source = 'nearby'`)+`,
		`+sum("funded")+` FROM (SELECT item, source, bytes, 0 AS funded FROM (`+flows+`) flows
			UNION ALL SELECT item, 'nearby', 0, amount FROM entries e WHERE kind IN ('rebate', 'relay', 'oversigned') AND `+where+`) moved
		GROUP BY item ORDER BY sum(bytes) DESC, item LIMIT ?`, slices.Concat(args, more, []any{reportRows})...).
		Each(func() error { r.Items = append(r.Items, t); return nil }, &t.ID, &t.Title, &t.OriginBytes, &t.NearbyBytes, &t.Rebates)
}

func (r *Report) addSuspects(tx *sqldb.Tx) error {
	var s Suspect
	err := tx.Get(`SELECT buyer, count(*), `+sum("doubled")+`, `+sum("doubled * funded")+` FROM (
		SELECT buyer, funded, CASE WHEN 2 * ((SELECT coalesce(sum(bytes), 0) FROM downloads d
		WHERE d.account = t.buyer AND d.root = t.root) + nearby - size) >= nearby
			THEN 1 ELSE 0 END AS doubled FROM tickets t WHERE funded > 0) rebated
		GROUP BY buyer HAVING sum(doubled) >= ? AND 2 * sum(doubled) > count(*)`, minDoubled).
		Each(func() error { r.Suspects = append(r.Suspects, s); return nil }, &s.Account, &s.Rebated, &s.Doubled, &s.Rebates)
	slices.SortFunc(r.Suspects, func(a, b Suspect) int {
		return cmp.Or(cmp.Compare(b.Rebates, a.Rebates), cmp.Compare(a.Account, b.Account))
	})
	return err
}
