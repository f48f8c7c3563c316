package provider

import (
	"cmp"
	"context"
	"slices"

	"passalong/internal/protocol/ids"
	"passalong/internal/system/sqldb"
	"passalong/pricing"
)

const (
	// reportRows bounds each list in a report.
	reportRows = 20
	// minDoubled is how many doubled purchases make a pattern.
	minDoubled = 3
)

// A Report says what sharing has saved the provider. Bytes are valued at the
// download cost of their time: that of the ticket, or of the download.
type Report struct {
	Sales        pricing.Money `json:"sales_micros"`
	OriginBytes  int64         `json:"origin_bytes"` // carried ones included
	NearbyBytes  int64         `json:"nearby_bytes"` // in settled receipts, at most the size of each ticket
	DownloadCost pricing.Money `json:"download_cost_micros"`
	Rebates      pricing.Money `json:"rebates_micros"` // that the provider funded
	// Saved is Avoided, less Rebates and CarriedCost.
	Saved        pricing.Money    `json:"saved_micros"`
	Avoided      pricing.Money    `json:"avoided_cost_micros"` // what the nearby bytes would have cost
	CarriedBytes int64            `json:"carried_bytes"`
	CarriedCost  pricing.Money    `json:"carried_cost_micros"`
	Balances     pricing.Money    `json:"balances_micros"` // what the provider owes its accounts
	Accounts     int64            `json:"accounts"`
	Purchases    int64            `json:"purchases"`
	Name         string           `json:"name"`
	Currency     pricing.Currency `json:"currency"`
	// Items are those with the most traffic.
	Items []Traffic `json:"items"`
	// Suspects are the accounts whose rebated purchases usually come from the origin as well.
	Suspects []Suspect `json:"suspects"`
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

// Report reads one snapshot of the books.
func (p *Provider) Report(ctx context.Context) (r Report, err error) {
	err = p.db.Read(ctx, func(tx *sqldb.Tx) error {
		c, err := p.load(tx)
		if err != nil {
			return err
		}
		r = Report{Name: c.Name, Currency: c.Currency, Items: []Traffic{}, Suspects: []Suspect{}}
		for _, add := range []func(*sqldb.Tx) error{r.addTotals, r.addCosts, r.addItems, r.addSuspects} {
			if err := add(tx); err != nil {
				return err
			}
		}
		r.Saved = r.Avoided - r.Rebates - r.CarriedCost
		return nil
	})
	return r, err
}

// sum is portable: PostgreSQL sums integers as decimals, and no rows sum to NULL.
func sum(expression string) string { return `CAST(coalesce(sum(` + expression + `), 0) AS BIGINT)` }

func (r *Report) addTotals(tx *sqldb.Tx) error {
	return tx.Get(`SELECT (SELECT `+sum("amount")+` FROM postings WHERE book = ?), (SELECT `+sum("-amount")+` FROM postings WHERE book = ?),
		(SELECT `+sum("balance")+` FROM accounts), (SELECT count(*) FROM accounts), (SELECT count(*) FROM purchases)`, salesBook, rebatesBook).
		Scan(&r.Sales, &r.Rebates, &r.Balances, &r.Accounts, &r.Purchases)
}

func (r *Report) addCosts(tx *sqldb.Tx) error {
	value := func(column, from string, bytes *int64, cost *pricing.Money) error {
		var rate pricing.Money
		var per, n int64
		return tx.Get(`SELECT cost, cost_per, `+sum(column)+` FROM `+from+` GROUP BY cost, cost_per`).Each(func() error {
			part, err := rate.MulDiv(n, per)
			if *bytes += n; err == nil {
				*cost, err = cost.Add(part)
			}
			return err
		}, &rate, &per, &n)
	}
	return cmp.Or(
		value("nearby", "tickets", &r.NearbyBytes, &r.Avoided),
		value("bytes", "downloads", &r.OriginBytes, &r.DownloadCost),
		value("bytes", "downloads WHERE carried", &r.CarriedBytes, &r.CarriedCost))
}

func (r *Report) addItems(tx *sqldb.Tx) error {
	var t Traffic
	return tx.Get(`SELECT item, coalesce((SELECT title FROM items WHERE id = item), item), `+sum("origin")+`, `+sum("nearby")+`, `+sum("funded")+` FROM (
		SELECT item, 0 AS origin, nearby, funded FROM tickets WHERE nearby > 0 UNION ALL SELECT item, bytes, 0, 0 FROM downloads) moved
		GROUP BY item ORDER BY sum(origin + nearby) DESC, item LIMIT ?`, reportRows).
		Each(func() error { r.Items = append(r.Items, t); return nil }, &t.ID, &t.Title, &t.OriginBytes, &t.NearbyBytes, &t.Rebates)
}

func (r *Report) addSuspects(tx *sqldb.Tx) error {
	var s Suspect
	err := tx.Get(`SELECT buyer, count(*), `+sum("doubled")+`, `+sum("doubled * funded")+` FROM (
		SELECT buyer, funded, CASE WHEN 2 * ((SELECT coalesce(sum(bytes), 0) FROM downloads d WHERE d.account = t.buyer AND d.root = t.root) + nearby - size) >= nearby
			THEN 1 ELSE 0 END AS doubled FROM tickets t WHERE funded > 0) rebated
		GROUP BY buyer HAVING sum(doubled) >= ? AND 2 * sum(doubled) > count(*)`, minDoubled).
		Each(func() error { r.Suspects = append(r.Suspects, s); return nil }, &s.Account, &s.Rebated, &s.Doubled, &s.Rebates)
	slices.SortFunc(r.Suspects, func(a, b Suspect) int {
		return cmp.Or(cmp.Compare(b.Rebates, a.Rebates), cmp.Compare(a.Account, b.Account))
	})
	return err
}
