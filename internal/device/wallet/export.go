package wallet

import (
	"bufio"
	"cmp"
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
	"passalong/ledger"
	"passalong/pricing"
)

// A Format is a way to write the ledger.
type Format string

// The formats of Export.
const (
	CSV     Format = "csv"
	Hledger Format = "hledger"
)

// Export writes the ledger, oldest first. title, which may be nil, names the items that are not owned.
func (w *Wallet) Export(ctx context.Context, out io.Writer, format Format, title func(ids.ItemID) string) error {
	licences, err := w.Licences(ctx)
	if err != nil {
		return err
	}
	owned := map[ids.ItemID]string{}
	for _, l := range licences {
		owned[l.Item] = l.Title
	}
	pin, _ := w.Provider()
	buffered := bufio.NewWriter(out)
	var write func(ledger.Entry, string) error
	switch format {
	case CSV:
		write = csvWriter(buffered, pin.Currency)
	case Hledger:
		write = journalWriter(buffered, pin.Currency)
	default:
		return problem.Usage(fmt.Errorf("%.40q is not a format: use csv or hledger", format))
	}
	err = eachEntry(w.db.At(ctx), func(e ledger.Entry) error {
		e.Item, _ = wire.SplitItem(e.Item)
		name := owned[e.Item]
		if name == "" && e.Item != "" && title != nil {
			name = title(e.Item)
		}
		return cmp.Or(write(e, name), ctx.Err())
	}, `entries ORDER BY seq`)
	return cmp.Or(err, buffered.Flush())
}

func csvWriter(out *bufio.Writer, currency pricing.Currency) func(ledger.Entry, string) error {
	fmt.Fprintln(out, "seq,time,kind,amount,balance,currency,item,title")
	rows := csv.NewWriter(out) // it takes over the buffer, so flushing out is enough
	return func(e ledger.Entry, title string) error {
		return rows.Write([]string{
			strconv.FormatInt(e.Seq, 10), e.Time.UTC().Format(time.RFC3339), plain.Cell(string(e.Kind)), currency.Number(e.Amount), currency.Number(e.Balance),
			string(currency), plain.Cell(string(e.Item)), plain.Cell(title),
		})
	}
}

const (
	journalBalance = "assets:passalong"
	journalOther   = "equity:other"
)

var journalAccounts = []struct {
	kind ledger.Kind
	name string
}{
	{ledger.Credit, "equity:credits"}, {ledger.Payout, "equity:payouts"}, {ledger.Voucher, "equity:vouchers"},
	{ledger.Oversigned, "expenses:oversigned"}, {ledger.Purchase, "expenses:purchases"},
	{ledger.Rebate, "income:rebates"}, {ledger.Relay, "income:relaying"},
	{ledger.Refund, "income:refunds"}, {ledger.Advance, "liabilities:advances"}, {ledger.Repayment, "liabilities:advances"},
}

// journalText swaps the two marks that mean something in a description for
// others. It adds nothing beyond ASCII, which hledger reads only in a UTF-8 locale.
var journalText = strings.NewReplacer(";", ",", "|", "/", "\ufffd", "?")

func journalWriter(out io.Writer, currency pricing.Currency) func(ledger.Entry, string) error {
	fmt.Fprintf(out, "commodity 1000.000000 %s\n\naccount %s\naccount %s\n", currency, journalBalance, journalOther)
	opposite := map[ledger.Kind]string{}
	for _, a := range journalAccounts {
		opposite[a.kind] = a.name
		fmt.Fprintln(out, "account", a.name)
	}
	date := time.Unix(0, 0)
	return func(e ledger.Entry, title string) error {
		// hledger checks balances in the order of dates, which a provider's clock may have upset.
		if e.Time.After(date) {
			date = e.Time
		}
		about := strings.TrimSpace(journalText.Replace(plain.Line(string(e.Kind) + " " + cmp.Or(title, string(e.Item)))))
		_, err := fmt.Fprintf(out, "\n%s (%d) %s\n    %-20s  %12v %s = %v %[6]s\n    %-20[8]s  %12[9]v %[6]s\n", date.UTC().Format(time.DateOnly), e.Seq, about,
			journalBalance, e.Amount, currency, e.Balance, cmp.Or(opposite[e.Kind], journalOther), -e.Amount)
		return err
	}
}
