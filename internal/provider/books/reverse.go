package books

import (
	"cmp"
	"context"
	"strconv"

	"passalong/internal/protocol/ids"
	"passalong/internal/text/problem"
	"passalong/ledger"
)

// Reverse undoes a credit or a payout, once, by a new entry. A credit that has been spent cannot be reversed.
func (b *Books) Reverse(ctx context.Context, name ids.Account, seq int64, note string) (booked Booked, err error) {
	if err := checkText("note", note); err != nil {
		return booked, err
	}
	err = b.transact(ctx, func(t *txn) error {
		a, err := t.joined(name)
		if err != nil {
			return err
		}
		op, err := t.reversible(a, seq)
		if err != nil {
			return err
		}
		booked, err = t.enter(a, operation{time: t.now, kind: ledger.Reversal, amount: -op.amount, tag: op.tag.undoing(), note: note})
		return err
	})
	return booked, err
}

// reversible returns the operation of an entry, or why it cannot be reversed.
func (t *txn) reversible(a *account, seq int64) (operation, error) {
	e, values := ledger.Entry{Seq: seq}, problem.Values{"account": string(a.Account), "entry": strconv.FormatInt(seq, 10)}
	var head []byte
	found, err := t.Get(`SELECT kind, amount, item, head FROM entries WHERE account = ? AND seq = ?`, a.Account, seq).Found(&e.Kind, &e.Amount, &e.Item, &head)
	if err != nil || !found {
		return operation{}, cmp.Or(err, errNoEntry.With(values))
	}
	op := operation{account: a.Account, amount: e.Amount, tag: tagOf(e, head)}
	reversal, err := t.undone(op)
	switch {
	case err != nil:
		return op, err
	case e.Kind != ledger.Credit && e.Kind != ledger.Payout:
		values["kind"] = string(e.Kind)
		return op, errIrreversible.With(values)
	case reversal > 0:
		values["reversal"] = strconv.FormatInt(reversal, 10)
		return op, errReversed.With(values)
	case a.Balance < e.Amount:
		values["amount"], values["balance"] = t.Currency.Format(e.Amount), t.Currency.Format(a.Balance)
		return op, errSpent.With(values)
	}
	return op, nil
}
