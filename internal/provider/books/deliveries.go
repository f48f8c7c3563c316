package books

import (
	"context"
	"time"

	"passalong/internal/protocol/ids"
	"passalong/internal/system/sqldb"
	"passalong/ledger"
	"passalong/pricing"
)

// A Delivery is all that the books know of how one version of an item reached one account.
type Delivery struct {
	Account ids.Account
	Root    ids.Root
	Size    int64 // sealed
	// Time is that of the purchase or, if it is later, the quarter of an hour of the download.
	Time time.Time
	// OriginBytes counts every download, so it can be more than Size.
	OriginBytes, NearbyBytes int64
	Carried                  bool
	// MostRebate is the budget that its ticket would have at any rate above that.
	MostRebate      pricing.Money
	Holders, Relays []ids.Account
}

// Deliveries is what a study replays, from one snapshot of the books.
type Deliveries struct {
	Settings Settings
	// Cost is the download cost and the rebates of the report for all time.
	Cost pricing.Money
	List []Delivery
}

// Deliveries returns every delivery, and every purchase that has none on record.
func (b *Books) Deliveries(ctx context.Context) (h Deliveries, err error) {
	err = b.db.Read(ctx, func(tx *sqldb.Tx) error {
		c, err := b.load(tx)
		if err != nil {
			return err
		}
		var r Report
		list := deliveryList{places: map[deliveryKey]int{}}
		for _, add := range []func(*sqldb.Tx) error{r.addMoney, r.addCosts, list.addTickets, list.addRoutes, list.addDownloads} {
			if err := add(tx); err != nil {
				return err
			}
		}
		h = Deliveries{Settings: c.Settings, Cost: r.DownloadCost + r.Rebates, List: list.all}
		return nil
	})
	return h, err
}

type deliveryKey struct {
	account ids.Account
	root    ids.Root
}

type deliveryList struct {
	all    []Delivery
	places map[deliveryKey]int
	later  map[int]bool // those of a version after the one that the account bought
}

// of returns the place of a delivery, which it adds if need be.
func (list *deliveryList) of(key deliveryKey) int {
	i, known := list.places[key]
	if !known {
		i, list.all = len(list.all), append(list.all, Delivery{Account: key.account, Root: key.root})
		list.places[key] = i
	}
	return i
}

func (list *deliveryList) addTickets(tx *sqldb.Tx) error {
	type purchase struct {
		buyer ids.Account
		item  ids.ItemID
	}
	var (
		key                   deliveryKey
		item                  ids.ItemID
		size, nearby, bought  int64
		budget, paid, granted pricing.Money
		last                  purchase
	)
	list.later = map[int]bool{}
	return tx.Get(`SELECT t.buyer, t.root, t.item, t.size, t.nearby, t.budget, coalesce(p.paid, 2 * t.budget), coalesce(p.bought, 0)
		FROM tickets t LEFT JOIN purchases p ON p.account = t.buyer AND p.item = t.item LEFT JOIN versions v ON v.root = t.root
		ORDER BY t.buyer, t.item, v.version`).Each(func() error {
		i := list.of(key)
		if this := (purchase{key.account, item}); this == last {
			list.later[i] = true
		} else {
			last, granted = this, 0
		}
		d := &list.all[i]
		d.Size, d.Time, d.NearbyBytes = size, time.Unix(bought, 0), d.NearbyBytes+nearby
		d.MostRebate = max(ledger.Budget(pricing.Rate{Amount: MaxAmount, PerItem: true}, size, paid, granted), budget)
		granted += budget
		return nil
	}, &key.account, sqldb.Fixed(key.root[:]), &item, &size, &nearby, &budget, &paid, &bought)
}

func (list *deliveryList) addRoutes(tx *sqldb.Tx) error {
	var key deliveryKey
	var signed []byte
	return tx.Get(`SELECT t.buyer, t.root, r.receipt FROM routes r JOIN tickets t ON t.id = r.ticket ORDER BY r.id`).Each(func() error {
		receipt, err := ledger.OpenReceipt(signed)
		if err != nil {
			return damaged(err)
		}
		d := &list.all[list.of(key)]
		d.Holders, d.Relays = append(d.Holders, receipt.Route.Holder), append(d.Relays, receipt.Route.Relays...)
		return nil
	}, &key.account, sqldb.Fixed(key.root[:]), &signed)
}

func (list *deliveryList) addDownloads(tx *sqldb.Tx) error {
	var key deliveryKey
	var forOthers bool
	var bytes, size, first, last int64
	return tx.Get(`SELECT d.account, d.root, d.carried, d.bytes, coalesce(v.sealed_size, d.bytes), coalesce(w.first, 0), coalesce(w.last, 0)
		FROM downloads d LEFT JOIN versions v ON v.root = d.root LEFT JOIN (
			SELECT account, item, min(time) AS first, max(time) AS last FROM traffic WHERE source <> 'nearby' GROUP BY account, item
		) w ON w.account = d.account AND w.item = d.item WHERE d.bytes > 0 ORDER BY d.account, d.root`).Each(func() error {
		i := list.of(key)
		d := &list.all[i]
		if d.Size == 0 {
			d.Size = size
		}
		d.OriginBytes, d.Carried = d.OriginBytes+bytes, d.Carried || forOthers
		at := time.Unix(first, 0)
		if list.later[i] {
			at = time.Unix(last, 0)
		}
		if at.After(d.Time) && d.NearbyBytes == 0 || forOthers { // beside nearby bytes, a download may be a repeat
			d.Time = at
		}
		return nil
	}, &key.account, sqldb.Fixed(key.root[:]), &forOthers, &bytes, &size, &first, &last)
}
