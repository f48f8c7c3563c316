package cli

import (
	"errors"
	"fmt"
	"io"
	"os"

	"passalong/internal/protocol/ids"
	"passalong/internal/provider/books"
	"passalong/internal/text/plain"
	"passalong/ledger"
	"passalong/pricing"
)

var behindWarnings = map[books.Behind]string{
	books.Awaited:      "this account has not checked in since the restore, so its books may be behind, and may lack an earlier payout",
	books.Unshown:      "this account lost entries in a restore, and its device was too old to show them, so its books may be behind",
	books.MovedUnheard: "this account was moved after the backup, and its entries from in between are missing",
}

func (e *env) warnIfBehind(behind books.Behind) {
	if behind != "" {
		fmt.Fprintln(e.stderr, "warning:", behindWarnings[behind])
	}
}

func (e *env) warnIfMisplaced(b books.Booked) {
	if b.MayBelongTo != "" {
		fmt.Fprintf(e.stderr, "warning: if this payment was first made before the account moved, it is in the balance twice now: "+
			"reverse entry %d of %s, and give it to %s\n", b.Entry, b.Account, b.MayBelongTo)
	}
}

func (e *env) noteTotalRow(number int) {
	if number > 0 {
		fmt.Fprintf(e.stderr, "Skipped row %d, which is the total of the rows above it.\n", number)
	}
}

type noteFlag struct {
	Note string `help:"A remark to keep with the entry." placeholder:"TEXT"`
}

type paymentFlags struct {
	Ref string `help:"A receipt's or a transfer's number. One reference is booked once, so the command is safe to repeat." placeholder:"TEXT"`
	noteFlag
}

type providerCreditCmd struct {
	Account string `arg:"" optional:"" help:"An account's id, a unique start or end of one, or its name."`
	Amount  string `arg:"" optional:"" help:"The amount, such as 5.00."`
	paymentFlags
	From string `help:"Book a sheet with the columns account, amount and reference: all its rows, or none. --ref serves rows with none." placeholder:"FILE"`
}

func (c providerCreditCmd) Validate() error {
	if c.From == "" && c.Amount == "" || c.From != "" && c.Account != "" {
		return errors.New(`expected "<account> <amount>", or else --from FILE`)
	}
	return nil
}

func (c providerCreditCmd) Run(e *env) error {
	if c.From != "" {
		return e.onProvider(func(s shop) error { return c.bookSheet(e, s) })
	}
	return c.book(e, ledger.Credit, c.Account, c.Amount)
}

func (c providerCreditCmd) bookSheet(e *env, s shop) error {
	sheet := books.CreditSheet{Name: "standard input", Text: e.stdin, Reference: c.Ref, Note: c.Note}
	if c.From != "-" {
		f, err := os.Open(c.From)
		if err != nil {
			return err
		}
		defer func() { _ = f.Close() }() // it is only read
		sheet.Name, sheet.Text = c.From, f
	}
	credited, err := s.CreditSheet(e.ctx, sheet)
	if err != nil {
		return err
	}
	e.noteTotalRow(credited.TotalRow)
	rows := credited.Rows
	for _, row := range rows {
		e.warnIfMisplaced(row.Booked)
	}
	return emit(e, rows, func(w io.Writer) {
		cells, money := [][]string{{"ACCOUNT", "AMOUNT", "BALANCE", "REFERENCE"}}, s.currency.Format
		var total pricing.Money
		var repeated int
		for _, row := range rows {
			if row.Repeated {
				repeated++
				row.Reference += " (booked before)"
			} else {
				total += row.Amount
			}
			cells = append(cells, []string{row.Given, money(row.Amount), money(row.Balance), row.Reference})
		}
		table(w, cells)
		fmt.Fprintf(w, "Credited %s, from %s.", money(total), plain.Count(len(rows)-repeated, "row"))
		if repeated > 0 {
			fmt.Fprintf(w, " %d had been booked before.", repeated)
		}
		fmt.Fprintln(w)
	})
}

type providerPayoutCmd struct {
	accountArg
	Amount string `arg:"" help:"The amount, such as 5.00."`
	paymentFlags
}

func (c providerPayoutCmd) Run(e *env) error { return c.book(e, ledger.Payout, c.Account, c.Amount) }

func (f paymentFlags) book(e *env, kind ledger.Kind, query, typed string) error {
	return e.onAccount(query, func(s shop, account ids.Account) error {
		amount, err := s.amount(typed)
		if err != nil {
			return err
		}
		booked, err := s.Book(e.ctx, books.Payment{Kind: kind, Account: account, Amount: amount, Reference: f.Ref, Note: f.Note})
		if kind == ledger.Payout {
			e.warnIfBehind(booked.Behind)
		}
		if err != nil {
			return err
		}
		e.warnIfMisplaced(booked)
		return emit(e, booked, func(w io.Writer) {
			money := s.currency.Format
			switch {
			case booked.Reversed:
				fmt.Fprintf(w, "That %s of %s was booked before, as entry %d, and then reversed. To book it anew, give another reference.",
					kind, money(amount), booked.Entry)
			case booked.Repeated:
				fmt.Fprintf(w, "That %s of %s was already booked, as entry %d.", kind, money(amount), booked.Entry)
			case kind == ledger.Payout:
				fmt.Fprintf(w, "Paid out %s.", money(amount))
			default:
				fmt.Fprintf(w, "Credited %s.", money(amount))
			}
			fmt.Fprintf(w, " The balance is %s.\n", money(booked.Balance))
		})
	})
}

type providerRefundCmd struct {
	accountArg
	itemArg
	noteFlag
}

func (c providerRefundCmd) Run(e *env) error {
	return e.onAccount(c.Account, func(s shop, account ids.Account) error {
		booked, bought, err := s.Refund(e.ctx, account, c.Item, c.Note)
		if err != nil {
			return err
		}
		return emit(e, booked, func(w io.Writer) {
			fmt.Fprintf(w, "Refunded %s for \"%s\", which its owner keeps. The balance is %s.\n",
				s.currency.Format(booked.Amount), plain.Line(bought.Title), s.currency.Format(booked.Balance))
		})
	})
}

type providerReverseCmd struct {
	accountArg
	Entry int64 `arg:"" help:"The entry's number, as \"provider account\" shows it."`
	noteFlag
}

func (c providerReverseCmd) Run(e *env) error {
	return e.onAccount(c.Account, func(s shop, account ids.Account) error {
		booked, err := s.Reverse(e.ctx, account, c.Entry, c.Note)
		if err != nil {
			return err
		}
		return emit(e, booked, func(w io.Writer) {
			fmt.Fprintf(w, "Reversed entry %d, of %s. The balance is %s.\n", c.Entry, s.currency.Format(booked.Amount), s.currency.Format(booked.Balance))
		})
	})
}
