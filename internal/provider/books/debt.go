package books

import (
	"cmp"
	"errors"

	"passalong/internal/protocol/ids"
	"passalong/internal/text/problem"
	"passalong/ledger"
	"passalong/pricing"
)

// theProvider is the creditor of an advance.
const theProvider ids.Account = ""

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
		part := min(owed, debtor.Balance)
		if err := t.repay(debtor, name, kind, item, part); err != nil {
			return err
		}
		if err := t.Exec(`UPDATE debts SET owed = ? WHERE debtor = ? AND seq = ?`, owed-part, debtor.Account, seq); err != nil {
			return err
		}
	}
	return nil
}

func (t *txn) repay(debtor *account, to ids.Account, kind ledger.Kind, item ids.ItemID, part pricing.Money) error {
	debtor.owed -= part
	if to == theProvider {
		return t.post(debtor, ledger.Repayment, -part, "", advancesBook)
	}
	creditor, err := t.account(to)
	if err != nil {
		return err
	}
	creditor.due -= part
	return errors.Join(t.post(debtor, ledger.Oversigned, -part, item, betweenDevices), t.post(creditor, kind, part, item, betweenDevices))
}

// postCovered posts an entry that has to be booked whatever the balance. No
// balance goes below zero, so the provider first advances what is lacking.
func (t *txn) postCovered(a *account, e ledger.Entry, other book) (err error) {
	if lacking := -e.Amount - a.Balance; lacking > 0 {
		if a.owed, err = a.owed.Add(lacking); err != nil {
			return err
		}
		a.debts++
		if err := t.Exec(`INSERT INTO debts VALUES (?, ?, ?, ?, '', ?, ?)`, a.Account, a.debts, theProvider, ledger.Advance, lacking, lacking); err != nil {
			return err
		}
		if err := t.post(a, ledger.Advance, lacking, "", advancesBook); err != nil {
			return err
		}
	}
	return t.postEntry(a, e, other)
}

// shortfall says what an account owes, and what for.
func (t *txn) shortfall(a *account) (string, error) {
	advanced, err := t.Get(`SELECT seq FROM debts WHERE debtor = ? AND owed > 0 AND creditor = ? LIMIT 1`, a.Account, theProvider).Found(new(int64))
	if advanced {
		return t.Currency.Format(a.owed) + " that was spent twice while the provider's books were behind", err
	}
	return t.Currency.Format(a.owed) + " for receipts that it signed beyond their budget", err
}

// requireNoDebt fails for an account that still owes something.
func (t *txn) requireNoDebt(a *account) error {
	if a.owed == 0 {
		return nil
	}
	shortfall, err := t.shortfall(a)
	return cmp.Or(err, errOwes.With(problem.Values{"shortfall": shortfall}))
}
