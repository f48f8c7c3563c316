package cli

import (
	"context"
	"fmt"
	"io"
	"strings"

	"passalong/internal/protocol/ids"
	"passalong/internal/provider"
	"passalong/internal/text/hint"
	"passalong/pricing"
)

type providerAccountsCmd struct{}

func (providerAccountsCmd) Run(e *env) error {
	return e.onProvider(func(s shop) error {
		accounts, err := s.Accounts(e.ctx)
		if err != nil {
			return err
		}
		money := s.currency.Format
		return emitList(e, accounts, `No device has joined yet. They join by "passalong provider link".`, []string{"ACCOUNT", "BALANCE", "EARNED", "OWES", "PURCHASES"},
			func(a provider.Account) []string {
				return []string{string(a.ID), money(a.Balance), money(a.Earned), money(a.Owed), fmt.Sprint(a.Purchases)}
			})
	})
}

type providerVoucherCmd struct {
	Amount string `arg:"" help:"What each voucher is worth, such as 5.00."`
	Count  int    `default:"1" help:"How many to issue."`
}

func (providerVoucherCmd) Help() string {
	return "The codes are shown only now: the books keep their hashes."
}

func (c providerVoucherCmd) Run(e *env) error {
	return e.onProvider(func(s shop) error {
		amount, err := s.amount(c.Amount)
		if err != nil {
			return err
		}
		codes, err := s.Vouchers(e.ctx, amount, c.Count)
		if err != nil {
			return err
		}
		result := struct {
			Codes []string `json:"codes"`
		}{codes}
		return emit(e, result, func(w io.Writer) { fmt.Fprintln(w, strings.Join(codes, "\n")) })
	})
}

type cashArgs struct {
	Account string `arg:"" help:"The account, as the device's \"status\" shows it."`
	Amount  string `arg:"" help:"The amount, such as 5.00."`
}

type providerCreditCmd struct{ cashArgs }

func (c providerCreditCmd) Run(e *env) error { return c.book(e, "Credited", shop.Credit) }

type providerPayoutCmd struct{ cashArgs }

func (c providerPayoutCmd) Run(e *env) error { return c.book(e, "Paid out", shop.Payout) }

func (c cashArgs) book(e *env, done string, book func(shop, context.Context, ids.Account, pricing.Money) (pricing.Money, error)) error {
	account, err := ids.ParseAccount(c.Account)
	if err != nil {
		return hint.Usage(hint.With(err, `"passalong provider accounts" lists the accounts`))
	}
	return e.onProvider(func(s shop) error {
		amount, err := s.amount(c.Amount)
		if err != nil {
			return err
		}
		balance, err := book(s, e.ctx, account, amount)
		if err != nil {
			return err
		}
		result := struct {
			Balance pricing.Money `json:"balance_micros"`
		}{balance}
		return emit(e, result, func(w io.Writer) {
			fmt.Fprintf(w, "%s %s. The balance is %s.\n", done, s.currency.Format(amount), s.currency.Format(balance))
		})
	})
}
