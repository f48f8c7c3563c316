package books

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
	"passalong/internal/system/sqldb"
	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
	"passalong/ledger"
	"passalong/pricing"
)

// A Line is an entry, with what a person needs to read it.
type Line struct {
	Time      time.Time     `json:"time"`
	Account   ids.Account   `json:"account"`
	Name      string        `json:"name,omitempty"`
	Seq       int64         `json:"seq"`
	Kind      ledger.Kind   `json:"kind"`
	Amount    pricing.Money `json:"amount_micros"`
	Balance   pricing.Money `json:"balance_micros"`
	Item      ids.ItemID    `json:"item,omitempty"`
	Title     string        `json:"title,omitempty"`
	Reference string        `json:"reference,omitempty"`
	Note      string        `json:"note,omitempty"`
	// Operator is who made the entry in the console.
	Operator string `json:"operator,omitempty"`
	// TakenBack says that a restore lost the entry, and a device showed it.
	TakenBack bool `json:"taken_back,omitempty"`
}

func eachLine(tx *sqldb.Tx, p Period, order string, visit func(Line) error) error {
	where, args := p.where()
	return queryLines(tx, where+` ORDER BY `+order, args, visit)
}

// queryLines reads the entries, named e, that the text after WHERE picks.
func queryLines(tx *sqldb.Tx, where string, args []any, visit func(Line) error) error {
	var row Line
	var unix int64
	// Of entries about an item, only a refund has a tag as well: "#" and the 52 characters of an account.
	return tx.Get(`SELECT e.time, e.account, a.name, e.seq, e.kind, e.amount, e.balance, e.item, coalesce(i.title, ''),
		coalesce(o.reference, ''), coalesce(o.note, ''), coalesce(o.operator, ''), b.seq IS NOT NULL
		FROM entries e JOIN accounts a ON a.id = e.account
		LEFT JOIN items i ON i.id = CASE WHEN e.kind = 'refund' AND e.item LIKE '%#%' THEN substr(e.item, 1, length(e.item) - 53) ELSE e.item END
		LEFT JOIN operations o ON o.account = e.account AND o.seq = e.seq LEFT JOIN taken_back b ON b.account = e.account AND b.seq = e.seq
		WHERE `+where, args...).Each(func() error {
		l := row
		item, text := wire.SplitItem(row.Item)
		l.Time, l.Item = time.Unix(unix, 0), item
		if details := tag(text).details(); l.Kind == ledger.Moved && len(details) > 1 {
			l.Note = details[0] + " " + details[1]
		}
		return visit(l)
	}, &unix, &row.Account, &row.Name, &row.Seq, &row.Kind, &row.Amount, &row.Balance, &row.Item, &row.Title,
		&row.Reference, &row.Note, &row.Operator, &row.TakenBack)
}

// A Format is a way to write the journal.
type Format string

// The formats of WriteJournal.
const (
	CSV     Format = "csv"
	Hledger Format = "hledger"
)

const byDate = `e.time, e.account, e.seq`

// WriteJournal writes a period's entries from one snapshot, by date, with times in zone.
func (b *Books) WriteJournal(ctx context.Context, w io.Writer, p Period, format Format, zone *time.Location) error {
	out := bufio.NewWriter(w)
	err := b.db.Read(ctx, func(tx *sqldb.Tx) error {
		c, err := b.load(tx)
		if err != nil {
			return err
		}
		j := journal{tx: tx, out: out, period: p, currency: c.Currency, zone: zone}
		switch format {
		case CSV:
			return j.writeCSV()
		case Hledger:
			return j.writeHledger()
		}
		return problem.Usage(fmt.Errorf("%.40q is not a format: use csv or hledger", format))
	})
	return cmp.Or(err, out.Flush())
}

type journal struct {
	tx       *sqldb.Tx
	out      *bufio.Writer
	period   Period
	currency pricing.Currency
	zone     *time.Location
}

func (j journal) writeCSV() error {
	fmt.Fprintln(j.out, "time,account,name,seq,kind,amount,balance,currency,item,title,reference,note,taken_back,operator")
	rows := csv.NewWriter(j.out) // it takes over the buffer, so flushing that is enough
	return eachLine(j.tx, j.period, byDate, func(l Line) error {
		return rows.Write([]string{
			l.Time.In(j.zone).Format(time.RFC3339), string(l.Account), plain.Cell(l.Name), strconv.FormatInt(l.Seq, 10), string(l.Kind),
			j.currency.Number(l.Amount), j.currency.Number(l.Balance), string(j.currency),
			string(l.Item), plain.Cell(l.Title), plain.Cell(l.Reference), plain.Cell(l.Note), strconv.FormatBool(l.TakenBack),
			plain.Cell(l.Operator),
		})
	})
}

// A heading is the other side of an entry: an account of hledger's, and a line of the report.
type heading string

const (
	creditsHeading  heading = "assets:cash:credits"
	payoutsHeading  heading = "assets:cash:payouts"
	vouchersHeading heading = "assets:cash:vouchers"
	advancesHeading heading = "assets:advances"
	movesHeading    heading = "equity:moves"
	openingHeading  heading = "equity:opening"
	rebatesHeading  heading = "expenses:rebates"
	salesHeading    heading = "income:sales"

	balancesHeading = "liabilities:balances:" // and an account's id
)

func headingOf(kind ledger.Kind, amount pricing.Money) heading {
	switch kind {
	case ledger.Credit:
		return creditsHeading
	case ledger.Payout:
		return payoutsHeading
	case ledger.Reversal:
		if amount < 0 {
			return creditsHeading
		}
		return payoutsHeading
	case ledger.Voucher, ledger.Duplicate:
		return vouchersHeading
	case ledger.Purchase, ledger.Refund:
		return salesHeading
	case ledger.Advance, ledger.Repayment:
		return advancesHeading
	case ledger.Moved:
		return movesHeading
	}
	return rebatesHeading // what a buyer over-signed offsets the rebate that it paid
}

// hledgerText swaps the marks that mean something in a description for others.
var hledgerText = strings.NewReplacer(";", ",", "|", "/", "\ufffd", "?")

func (j journal) writeHledger() error {
	fmt.Fprintf(j.out, "decimal-mark .\ncommodity 1000.000000 %s\n\n", j.currency)
	for _, h := range []heading{advancesHeading, creditsHeading, payoutsHeading, vouchersHeading, movesHeading, openingHeading, rebatesHeading, salesHeading} {
		fmt.Fprintln(j.out, "account", h)
	}
	var name ids.Account
	if err := j.tx.Get(`SELECT id FROM accounts WHERE ? IN ('', id) ORDER BY id`, j.period.Account).Each(func() error {
		_, err := fmt.Fprintf(j.out, "account %s%s\n", balancesHeading, name)
		return err
	}, &name); err != nil {
		return err
	}
	if !j.period.From.IsZero() {
		var balance pricing.Money
		where, args := j.period.before().where()
		if err := j.tx.Get(`SELECT account, `+sum("amount")+` FROM entries e WHERE `+where+` GROUP BY account HAVING sum(amount) <> 0
			ORDER BY account`, args...).
			Each(func() error { return j.transaction(j.period.From, "opening balance", name, balance, openingHeading) }, &name, &balance); err != nil {
			return err
		}
	}
	return eachLine(j.tx, j.period, byDate, func(l Line) error {
		about := strings.Join(strings.Fields(fmt.Sprintf("(%d) %s %s %s %s %s",
			l.Seq, l.Kind, l.Name, cmp.Or(l.Title, string(l.Item)), l.Reference, l.Note)), " ")
		if l.Operator != "" {
			about += ", by " + l.Operator
		}
		return j.transaction(l.Time, hledgerText.Replace(plain.Line(about)), l.Account, l.Amount, headingOf(l.Kind, l.Amount))
	})
}

func (j journal) transaction(at time.Time, about string, name ids.Account, amount pricing.Money, other heading) error {
	_, err := fmt.Fprintf(j.out, "\n%s %s\n    %-73s  %12s %s\n    %-73s  %12s %[5]s\n", at.In(j.zone).Format(time.DateOnly), about,
		balancesHeading+string(name), j.currency.Number(-amount), j.currency, other, j.currency.Number(amount))
	return err
}
