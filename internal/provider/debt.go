package provider

import (
	"errors"

	"passalong/internal/protocol/ids"
	"passalong/ledger"
	"passalong/pricing"
)

// charge makes a buyer owe what its receipt was worth beyond the budget, and collects what it can.
func (t *txn) charge(buyer, creditor *account, kind ledger.Kind, item ids.ItemID, amount pricing.Money) (err error) {
	if buyer.owed, err = buyer.owed.Add(amount); err != nil {
		return err
	}
	if creditor.due, err = creditor.due.Add(amount); err != nil {
		return err
	}
	buyer.debts++
	if err := t.Exec(`INSERT INTO debts VALUES (?, ?, ?, ?, ?, ?, ?)`, buyer.Account, buyer.debts, creditor.Account, kind, item, amount, amount); err != nil {
		return err
	}
	return t.collect(buyer)
}

// collect pays an account's debts from its balance, oldest first.
func (t *txn) collect(debtor *account) error {
	for debtor.owed > 0 && debtor.Balance > 0 {
		var seq int64
		var name ids.Account
		var kind ledger.Kind
		var item ids.ItemID
		var owed pricing.Money
		found, err := t.Get(`SELECT seq, creditor, kind, item, owed FROM debts WHERE debtor = ? AND owed > 0 ORDER BY seq LIMIT 1`, debtor.Account).
			Found(&seq, &name, &kind, &item, &owed)
		if err != nil {
			return err
		} else if !found {
			return damaged(errors.New("an account has a shortfall and no debt"))
		}
		creditor, err := t.account(name)
		if err != nil {
			return err
		}
		part := min(owed, debtor.Balance)
		debtor.owed -= part
		creditor.due -= part
		if err := errors.Join(t.post(debtor, ledger.Oversigned, -part, item, betweenDevices), t.post(creditor, kind, part, item, betweenDevices)); err != nil {
			return err
		}
		if err := t.Exec(`UPDATE debts SET owed = ? WHERE debtor = ? AND seq = ?`, owed-part, debtor.Account, seq); err != nil {
			return err
		}
	}
	return nil
}
