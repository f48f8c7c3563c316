package console

import (
	"io"
	"slices"
	"strconv"
	"strings"

	"passalong/internal/protocol/ids"
	"passalong/internal/provider/books"
	"passalong/internal/provider/web/page"
	"passalong/ledger"
	"passalong/pricing"
)

const purchasesPerPage = 20

func (v *visit) account() ids.Account { return ids.Account(v.id()) }

type accountsPage struct {
	Accounts []books.Account
	Pager    page.Pager
}

func (c *Console) showAccounts(v *visit) error {
	found, err := c.provider.SearchAccounts(v.ctx, v.Param("q"), v.After(), rowsPerPage)
	if err != nil {
		return err
	}
	return v.show("accounts", accountsPage{Accounts: found.Rows, Pager: v.Onward(found.Next)})
}

type accountPage struct {
	books.Account
	Bought                    []books.Purchase
	Entries                   []books.Line
	BoughtPager, EntriesPager page.Pager
}

func (c *Console) showAccount(v *visit) (err error) {
	var p accountPage
	if p.Account, err = c.provider.Account(v.ctx, v.account()); err != nil {
		return orNoPage(err)
	}
	bought, err := c.provider.Purchases(v.ctx, p.ID)
	if err != nil {
		return err
	}
	if slices.Reverse(bought); p.MovedTo == "" {
		p.Bought, p.BoughtPager = page.Slice(v.View, bought, purchasesPerPage)
	}
	entries, err := c.provider.Entries(v.ctx, books.Period{Account: p.ID}, v.After(), rowsPerPage)
	if err != nil {
		return err
	}
	p.Entries, p.EntriesPager = entries.Rows, v.Onward(entries.Next)
	return v.show("account", p)
}

func (c *Console) nameAccount(v *visit) (outcome, error) {
	return outcome{Notice: v.Lang.T("Saved.")}, c.provider.NameAccount(v.ctx, v.account(), v.field("name"))
}

func (c *Console) credit(v *visit) (outcome, error) { return c.book(v, ledger.Credit) }
func (c *Console) payOut(v *visit) (outcome, error) { return c.book(v, ledger.Payout) }

func (c *Console) book(v *visit, kind ledger.Kind) (outcome, error) {
	amount, err := v.amount("amount")
	if err != nil {
		return outcome{}, err
	}
	booked, err := c.provider.Book(v.ctx, books.Payment{
		Kind: kind, Account: v.account(), Amount: amount, Reference: v.field("reference"), Note: v.field("note"), Attempt: v.formID,
	})
	l, money, balance := v.Lang, v.Money(amount), v.Money(booked.Balance)
	switch {
	case booked.Reversed:
		return outcome{Notice: l.T("Nothing was booked."), Warning: l.T("That payment was booked before, and then undone. Give another reference.")}, err
	case booked.Repeated:
		return outcome{Notice: l.T("That payment was already booked. The balance is {balance}.", "balance", balance)}, err
	case booked.MayBelongTo != "":
		return outcome{Notice: l.T("Booked {amount}. The balance is {balance}.", "amount", money, "balance", balance), Warning: v.misplaced(booked)}, err
	case kind == ledger.Payout:
		return outcome{Notice: l.T("Paid out {amount}. The balance is {balance}.", "amount", money, "balance", balance)}, err
	}
	return outcome{Notice: l.T("Credited {amount}. The balance is {balance}.", "amount", money, "balance", balance)}, err
}

// misplaced warns of a payment that a restore may have brought back already.
func (v *visit) misplaced(b books.Booked) string {
	if b.MayBelongTo == "" {
		return ""
	}
	return v.Lang.T("If it was first paid before the account moved, it counts twice now: undo it, and give it to {account}.",
		"account", string(b.MayBelongTo))
}

func (c *Console) refund(v *visit) (outcome, error) {
	booked, bought, err := c.provider.Refund(v.ctx, v.account(), v.field("item"), v.field("note"))
	return outcome{Notice: v.Lang.T("Refunded {amount} for “{title}”. The balance is {balance}.",
		"amount", v.Money(booked.Amount), "title", bought.Title, "balance", v.Money(booked.Balance))}, err
}

func (c *Console) reverse(v *visit) (outcome, error) {
	entry, _ := strconv.ParseInt(v.field("entry"), 10, 64) // the books have no entry 0
	booked, err := c.provider.Reverse(v.ctx, v.account(), entry, v.field("note"))
	return outcome{Notice: v.Lang.T("Undid the entry of {amount}. The balance is {balance}.",
		"amount", v.Money(booked.Amount), "balance", v.Money(booked.Balance))}, err
}

func (c *Console) freeze(v *visit) (outcome, error) {
	return outcome{Notice: v.Lang.T("Saved.")}, c.provider.Freeze(v.ctx, v.account(), v.field("frozen") == "yes")
}

type movePage struct {
	From books.Account
	To   *books.Account // nil until one has been named
}

// showMove shows both accounts before anything moves, since a slip would give one pupil's money to another.
func (c *Console) showMove(v *visit) (err error) {
	var p movePage
	if p.From, err = c.provider.Account(v.ctx, v.account()); err != nil {
		return orNoPage(err)
	}
	if v.Param("to") == "" {
		return v.show("move", p)
	}
	var to books.Account
	if to.ID, err = c.provider.FindAccount(v.ctx, v.Param("to")); err == nil {
		to, err = c.provider.Account(v.ctx, to.ID)
	}
	if p.To = &to; err != nil {
		p.To = nil
		v.fail(err)
	}
	return v.show("move", p)
}

func (c *Console) move(v *visit) (outcome, error) {
	moved, err := c.provider.MoveAccount(v.ctx, v.account(), ids.Account(v.field("to")))
	return outcome{
		To:     "/admin/accounts/" + string(moved.To),
		Notice: v.Lang.T("Moved {amount} and the purchases here. The device gets them when it next checks in.", "amount", v.Money(moved.Amount)),
	}, err
}

func (c *Console) showCredits(v *visit) error { return v.show("credits", nil) }

func (c *Console) creditSheet(v *visit) (outcome, error) {
	var credited books.Credited
	err := v.readAttached("sheet", func(name string, text *io.SectionReader) (err error) {
		credited, err = c.provider.CreditSheet(v.ctx, books.CreditSheet{Name: name, Text: text, Reference: v.field("reference"), Note: v.field("note")})
		return err
	})
	var total pricing.Money
	fresh := slices.DeleteFunc(slices.Clone(credited.Rows), func(row books.Row) bool { return row.Repeated })
	for _, row := range fresh {
		total += row.Amount
	}
	o := outcome{
		To:     "/admin/books",
		Notice: v.Lang.N(len(fresh), "Credited {amount}, from {n} row.", "Credited {amount}, from {n} rows.", "amount", v.Money(total)),
	}
	if before := len(credited.Rows) - len(fresh); before > 0 {
		o.Warning = v.Lang.N(before, "{n} row had been booked before.", "{n} rows had been booked before.")
	}
	for _, row := range fresh {
		if row.MayBelongTo != "" {
			o.Warning = strings.TrimSpace(o.Warning + " " + row.Given + ": " + v.misplaced(row.Booked))
		}
	}
	return v.withTotalRow(o, credited.TotalRow), err
}

// withTotalRow adds to the outcome of a sheet that a row was skipped, unless its number is 0.
func (v *visit) withTotalRow(o outcome, number int) outcome {
	if number > 0 {
		o.Notice += " " + v.Lang.T("Skipped row {row}, which is the total of the rows above it.", "row", strconv.Itoa(number))
	}
	return o
}
