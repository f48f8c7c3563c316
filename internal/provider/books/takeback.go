package books

import (
	"cmp"
	"slices"
	"strings"

	"passalong/ledger"
)

// takeBack books a lost entry under its own date, unless the books have its
// operation, and reports whether it did. The outcome does not depend on which
// device shows first, or how often.
//
// Rebates are not taken from entries, but paid again from their receipts. Debts
// and advances follow from the rest.
func (t *txn) takeBack(a *account, e signedEntry) (taken bool, err error) {
	op := operation{account: a.Account, time: e.Time, kind: e.Kind, amount: e.Amount, tag: tagOf(e.Entry, e.head[:])}
	switch e.Kind {
	case ledger.Credit, ledger.Payout, ledger.Reversal, ledger.Voucher, ledger.Duplicate:
		taken, err = t.takeBackCash(a, op)
	case ledger.Purchase:
		taken, err = t.takeBackPurchase(a, e.Entry)
	case ledger.Refund:
		taken, err = t.refund(a, e.Entry, "")
	case ledger.Moved:
		if m, ok := op.tag.move(a.Account); ok {
			m.time = e.Time
			taken, err = t.takeBackMove(a, m)
		}
	}
	if err != nil || !taken {
		return false, err
	}
	if err := t.Exec(`INSERT INTO taken_back VALUES (?, ?, (SELECT count(*) FROM restores))`, a.Account, a.Seq); err != nil {
		return false, err
	}
	if e.Kind == ledger.Voucher || e.Kind == ledger.Duplicate {
		return true, t.countVoucherOnce(op)
	}
	return true, nil
}

func (t *txn) takeBackMove(shownBy *account, m move) (bool, error) {
	old, err := t.account(m.from)
	if err != nil {
		return false, err
	}
	unheard := old != shownBy && (old.behind != "" || old.Seq == 0)
	taken, err := t.move(m)
	if taken && unheard {
		old.behind = MovedUnheard
	}
	return taken, err
}

func (t *txn) takeBackCash(a *account, op operation) (bool, error) {
	if seq, err := t.find(op); seq > 0 || err != nil {
		return false, err
	}
	a.funded = a.funded || op.amount > 0
	return true, t.record(a, op, cashBook)
}

// takeBackPurchase charges for an item, unless the account has been charged for it. Its budgets are unknown, so they count as used up.
func (t *txn) takeBackPurchase(a *account, e ledger.Entry) (bool, error) {
	uncharged, err := t.Changed(`INSERT INTO purchases VALUES (?, ?, ?, ?, ?, false) ON CONFLICT (account, item)
		DO UPDATE SET paid = excluded.paid, granted = excluded.granted, bought = excluded.bought, recovered = false WHERE purchases.recovered`,
		a.Account, e.Item, -e.Amount, -e.Amount/2, e.Time.Unix())
	if err != nil || !uncharged {
		return false, err
	}
	if err := t.postCovered(a, e, salesBook); err != nil {
		return false, err
	}
	return true, t.passOnPurchases(a)
}

// countVoucherOnce follows a use of a voucher, or its undoing, that has come
// back. The first use stands, and any that the restore let through is undone.
func (t *txn) countVoucherOnce(shown operation) error {
	use := tag(strings.TrimPrefix(string(shown.tag), "x"))
	hash, _ := use.voucher()
	// The row, new or old, is locked from here on.
	if err := t.Exec(`INSERT INTO vouchers (hash, amount, issued, batch, cancelled) VALUES (?, ?, ?, ?, true) ON CONFLICT (hash)
		DO UPDATE SET cancelled = true`,
		hash, max(shown.amount, -shown.amount), shown.time.Unix(), lostBatch); err != nil {
		return err
	}
	standing, err := t.standingUses(use)
	if err != nil {
		return err
	}
	if len(standing) == 0 {
		return t.Exec(`UPDATE vouchers SET account = NULL WHERE hash = ?`, hash)
	}
	for _, later := range standing[1:] {
		a, err := t.account(later.account)
		if err != nil {
			return err
		}
		if err := t.record(a, operation{time: t.now, kind: ledger.Duplicate, amount: -later.amount, tag: later.tag.undoing()}, cashBook); err != nil {
			return err
		}
	}
	return t.Exec(`UPDATE vouchers SET account = ?, redemption = NULL WHERE hash = ?`, standing[0].account, hash)
}

// standingUses returns the uses of a voucher that have not been undone, the first one first.
func (t *txn) standingUses(use tag) (standing []operation, err error) {
	uses, err := t.operations(use)
	if err != nil {
		return nil, err
	}
	for _, op := range uses {
		if undoing, err := t.undone(op); err != nil {
			return nil, err
		} else if undoing == 0 {
			standing = append(standing, op)
		}
	}
	slices.SortStableFunc(standing, func(a, b operation) int {
		_, first := a.tag.voucher()
		_, second := b.tag.voucher()
		return cmp.Compare(first, second)
	})
	return standing, nil
}
