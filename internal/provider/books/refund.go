package books

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
	"passalong/ledger"
	"passalong/pricing"
)

// Refund returns the price of a purchase to the balance, once, and takes it out of the sales.
//
// The owner keeps the item, since its key cannot be called back from a device.
// Tickets stay good, for neighbours who served in good faith, but later versions get no budget.
func (b *Books) Refund(ctx context.Context, name ids.Account, item, note string) (booked Booked, bought Purchase, err error) {
	if err := checkText("note", note); err != nil {
		return booked, bought, err
	}
	err = b.transact(ctx, func(t *txn) error {
		a, err := t.joined(name)
		if err != nil {
			return err
		}
		if err := a.requireUnmoved(); err != nil {
			return err
		}
		if bought, err = choosePurchase(t.Tx, name, item); err != nil {
			return err
		}
		values := problem.Values{"title": bought.Title, "account": string(name)}
		if bought.Uncharged {
			return errUncharged.With(values)
		} else if bought.Paid == 0 {
			return errFree.With(values)
		}
		e := ledger.Entry{Time: t.now, Kind: ledger.Refund, Amount: bought.Paid, Item: bought.Item}
		if bought.Payer != name {
			e.Item = wire.JoinItem(bought.Item, string(bought.Payer))
		}
		if fresh, err := t.refund(a, e, note); err != nil || !fresh {
			return cmp.Or(err, errRefunded.With(values))
		}
		seq := a.Seq
		err = t.collect(a)
		booked = a.booked(seq, e.Amount)
		return err
	})
	return booked, bought, err
}

// refund books a refund's entry, unless its purchase has had one. The entry's tag names the payer, if that is another account.
func (t *txn) refund(a *account, e ledger.Entry, note string) (fresh bool, err error) {
	item, other := wire.SplitItem(e.Item)
	payer := cmp.Or(ids.Account(other), a.Account)
	fresh, err = t.Changed(`INSERT INTO refunds VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING`, payer, item, a.Account, e.Amount)
	if err != nil || !fresh {
		return false, err
	}
	if err := t.Exec(`UPDATE purchases SET granted = paid / 2 WHERE account = ? AND item = ?`, payer, item); err != nil {
		return false, err
	}
	if err := t.postEntry(a, e, salesBook); err != nil || note+t.operator == "" {
		return true, err
	}
	return true, t.Exec(`INSERT INTO operations VALUES (?, ?, '', '', ?, ?)`, a.Account, a.Seq, note, t.operator)
}

// A Purchase is an item that an account owns.
type Purchase struct {
	Item   ids.ItemID    `json:"id"`
	Title  string        `json:"title"`
	Paid   pricing.Money `json:"paid_micros"`
	Bought time.Time     `json:"bought"`
	// Payer is another account if the purchase came in a move.
	Payer    ids.Account `json:"payer"`
	Refunded bool        `json:"refunded"`
	// Uncharged says that a restore lost the sale, and only its licence came back.
	Uncharged bool `json:"uncharged"`

	ext string
}

// Purchases lists what an account owns, oldest first.
func (b *Books) Purchases(ctx context.Context, name ids.Account) ([]Purchase, error) {
	return purchasesOf(b.db.At(ctx), name)
}

// purchasesOf lists what an account owns, oldest first. Of two claims to one item, a sale that was charged to it comes first.
func purchasesOf(tx *sqldb.Tx, name ids.Account) ([]Purchase, error) {
	list, seen := []Purchase{}, map[ids.ItemID]bool{}
	var p Purchase
	var bought int64
	err := tx.Get(`SELECT o.item, coalesce(i.title, o.item), coalesce(i.ext, ''), coalesce(p.paid, 0), o.bought, o.payer, r.item IS NOT NULL,
		coalesce(p.recovered, true)
		FROM (SELECT item, account AS payer, bought, CASE WHEN recovered THEN 2 ELSE 0 END AS place FROM purchases WHERE account = ?
			UNION ALL SELECT item, payer, bought, 1 FROM inherited WHERE account = ?) o
		LEFT JOIN purchases p ON p.account = o.payer AND p.item = o.item LEFT JOIN refunds r ON r.payer = o.payer AND r.item = o.item
		LEFT JOIN items i ON i.id = o.item ORDER BY o.place, o.item`, name, name).Each(func() error {
		if !seen[p.Item] {
			p.Bought, seen[p.Item] = time.Unix(bought, 0), true
			list = append(list, p)
		}
		return nil
	}, &p.Item, &p.Title, &p.ext, &p.Paid, &bought, &p.Payer, &p.Refunded, &p.Uncharged)
	slices.SortStableFunc(list, func(a, b Purchase) int { return a.Bought.Compare(b.Bought) })
	return list, err
}

// choosePurchase returns the purchase that query names, as catalog.Choose decides.
func choosePurchase(tx *sqldb.Tx, name ids.Account, query string) (Purchase, error) {
	list, err := purchasesOf(tx, name)
	if err != nil {
		return Purchase{}, err
	}
	names := make([]catalog.Name, len(list))
	for i, p := range list {
		names[i] = catalog.Name{ID: p.Item, Title: p.Title, Ext: p.ext}
	}
	id, err := catalog.Choose(query, names)
	if errors.Is(err, catalog.ErrUnknown) {
		return Purchase{}, errNotBought.With(problem.Values{"item": plain.Cut(query, 80), "account": string(name)})
	} else if err != nil {
		return Purchase{}, err
	}
	return list[slices.IndexFunc(list, func(p Purchase) bool { return p.Item == id })], nil
}
