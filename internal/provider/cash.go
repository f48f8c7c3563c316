package provider

import (
	"bytes"
	"context"
	"database/sql"
	"errors"
	"fmt"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/hint"
	"passalong/ledger"
	"passalong/pricing"
)

// maxVouchers is how many vouchers one call issues.
const maxVouchers = 100_000

func checkAmount(amount pricing.Money) error {
	switch {
	case amount <= 0:
		return hint.Usage(errors.New("the amount must be above zero"))
	case amount > maxAmount:
		return hint.Usage(errors.New("the amount is over the limit of a billion"))
	}
	return nil
}

// Vouchers issues codes that are each worth amount, once. Only their hashes are kept.
func (p *Provider) Vouchers(ctx context.Context, amount pricing.Money, count int) ([]string, error) {
	if err := checkAmount(amount); err != nil {
		return nil, err
	}
	if count < 1 || count > maxVouchers {
		return nil, hint.Usage(fmt.Errorf("the count of vouchers must be from 1 to %d", maxVouchers))
	}
	codes := make([]string, count)
	var values []any
	for i := range codes {
		voucher := wire.NewVoucher()
		codes[i], values = voucher.Grouped(), append(values, voucher.Hash(), amount, p.Now().Unix())
	}
	err := p.db.Write(ctx, func(tx *sqldb.Tx) error {
		return tx.Insert(`INSERT INTO vouchers (hash, amount, issued)`, "", 3, values)
	})
	if err != nil {
		return nil, err
	}
	return codes, nil
}

func (p *Provider) redeem(ctx context.Context, from caller, m *wire.Redeem, answer *wire.Answer) error {
	opened, _ := p.box.Open(m.SealedVoucher)
	code, sealedByCaller := bytes.CutSuffix(opened, from.key)
	unknown := refusal(client.BadVoucher, "the provider has issued no such voucher")
	if !sealedByCaller {
		answer.Refusal = unknown
		return nil
	}
	hash := wire.Voucher(code).Hash()
	return p.transact(ctx, func(t *txn) error {
		answer.Refusal = nil
		var amount pricing.Money
		var by sql.Null[string]
		var redemption []byte
		found, err := t.Get(`SELECT amount, account, redemption FROM vouchers WHERE hash = ?`+t.ForUpdate(), hash).Found(&amount, &by, &redemption)
		switch mine := by.V == string(from.account); {
		case err != nil, mine && bytes.Equal(redemption, m.Id):
			return err
		case !found:
			answer.Refusal = unknown
		case mine:
			answer.Refusal = refusal(client.UsedVoucher, "the voucher has already been used, by this account")
		case by.Valid:
			answer.Refusal = refusal(client.UsedVoucher, "the voucher has already been used")
		}
		if answer.Refusal != nil {
			return nil
		}
		if err := t.Exec(`UPDATE vouchers SET account = ?, redemption = ? WHERE hash = ?`, from.account, m.Id, hash); err != nil {
			return err
		}
		a, err := t.account(from.account)
		if err != nil {
			return err
		}
		return t.fund(a, ledger.Voucher, amount)
	})
}

func (t *txn) fund(a *account, kind ledger.Kind, amount pricing.Money) error {
	if err := t.post(a, kind, amount, "", cashBook); err != nil {
		return err
	}
	a.funded = true
	return t.collect(a)
}

// onAccount runs work on an account that has joined, and returns its balance.
// A mistyped id is often a valid one, so no account is opened here.
func (p *Provider) onAccount(ctx context.Context, name ids.Account, work func(*txn, *account) error) (balance pricing.Money, err error) {
	err = p.transact(ctx, func(t *txn) error {
		if found, err := t.Get(`SELECT seq FROM accounts WHERE id = ?`, name).Found(new(int64)); err != nil {
			return err
		} else if !found {
			return hint.With(fmt.Errorf("no device with the account %s has joined this provider", name), `"passalong provider accounts" lists those that have`)
		}
		a, err := t.account(name)
		if err == nil {
			err = work(t, a)
			balance = a.Balance
		}
		return err
	})
	return balance, err
}

// Credit books money that was paid to the operator for an account, and returns its balance.
func (p *Provider) Credit(ctx context.Context, name ids.Account, amount pricing.Money) (pricing.Money, error) {
	if err := checkAmount(amount); err != nil {
		return 0, err
	}
	return p.onAccount(ctx, name, func(t *txn, a *account) error { return t.fund(a, ledger.Credit, amount) })
}

// Payout books money that the operator paid to an account's owner, and returns its balance.
func (p *Provider) Payout(ctx context.Context, name ids.Account, amount pricing.Money) (pricing.Money, error) {
	if err := checkAmount(amount); err != nil {
		return 0, err
	}
	var objection error // what was collected stays collected, so this is not the transaction's error
	balance, err := p.onAccount(ctx, name, func(t *txn, a *account) error {
		objection = nil
		switch err := t.collect(a); {
		case err != nil:
			return err
		case a.owed > 0:
			objection = hint.With(fmt.Errorf("the account owes %s for receipts that it signed beyond their budget", t.Currency.Format(a.owed)), "nothing can be paid out until it has paid that")
		case a.Balance < amount:
			objection = hint.With(fmt.Errorf("cannot pay out %s: the balance is %s", t.Currency.Format(amount), t.Currency.Format(a.Balance)), "pay out no more than the balance")
		default:
			return t.post(a, ledger.Payout, -amount, "", cashBook)
		}
		return nil
	})
	if err != nil {
		return 0, err
	}
	return balance, objection
}

// An Account is a device's account, as the operator sees it.
type Account struct {
	ID        ids.Account   `json:"id"`
	Balance   pricing.Money `json:"balance_micros"`
	Earned    pricing.Money `json:"earned_micros"`
	Owed      pricing.Money `json:"owed_micros"`
	Due       pricing.Money `json:"due_micros"`
	Purchases int64         `json:"purchases"`
}

// Accounts lists the accounts in the order that they joined.
func (p *Provider) Accounts(ctx context.Context) (list []Account, err error) {
	var a Account
	err = p.db.At(ctx).Get(`SELECT id, balance, earned, owed, due, (SELECT count(*) FROM purchases WHERE account = accounts.id) FROM accounts ORDER BY joined, id`).
		Each(func() error { list = append(list, a); return nil }, &a.ID, &a.Balance, &a.Earned, &a.Owed, &a.Due, &a.Purchases)
	return list, err
}
