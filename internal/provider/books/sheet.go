package books

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"passalong/internal/protocol/ids"
	"passalong/internal/text/problem"
	"passalong/internal/text/textfile"
	"passalong/ledger"
	"passalong/pricing"
)

// maxSheetRows keeps the one transaction that books a sheet to a few seconds.
const maxSheetRows = 20_000

// A CreditSheet is a table of credits, such as a class list or a bank's statement.
type CreditSheet struct {
	// Name is what errors call it.
	Name string
	Text io.Reader
	// Reference stands in, with each row's account, where a row has none. Without it such a row is booked once on any one day.
	Reference string
	// Note is for the rows that have none.
	Note string
}

// A Row is the outcome of one row of a sheet.
type Row struct {
	Booked
	Number int `json:"row"`
	// Given is the account as the sheet names it.
	Given     string `json:"given"`
	Reference string `json:"reference"`

	payment Payment
}

// Credited is the outcome of a sheet.
type Credited struct {
	Rows []Row
	// TotalRow is the number of the row that was skipped as their total, or 0.
	TotalRow int
}

// CreditSheet books all the rows of a sheet, or none. One that is in the books already is left as it is.
func (b *Books) CreditSheet(ctx context.Context, sheet CreditSheet) (Credited, error) {
	rows, totalRow, err := b.readSheet(ctx, sheet)
	if err != nil {
		return Credited{}, errSheet.Wrap(err, nil)
	}
	err = b.transact(ctx, func(t *txn) (err error) {
		for i := range rows {
			if rows[i].Booked, err = t.book(rows[i].payment); len(problem.All(err)) > 0 || problem.IsUsage(err) {
				return errSheet.Wrap(sheet.at(rows[i].Number, err), nil)
			} else if err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return Credited{}, err
	}
	return Credited{Rows: rows, TotalRow: totalRow}, nil
}

type sheetReader struct {
	CreditSheet
	columns
	money    pricing.Currency
	amounts  Amounts
	accounts directory
	moves    moves
	today    string
	seen     map[string]int // how many rows have been given each stand-in reference
}

func (b *Books) readSheet(ctx context.Context, sheet CreditSheet) (rows []Row, totalRow int, err error) {
	settings, err := b.Settings(ctx)
	if err != nil {
		return nil, 0, err
	}
	file, err := textfile.New(sheet.Name, sheet.Text)
	if err != nil {
		return nil, 0, err
	}
	defer file.Close()
	r := sheetReader{
		CreditSheet: sheet, money: settings.Currency, accounts: directory{tx: b.db.At(ctx)},
		today: b.Now().Format(time.DateOnly), seen: map[string]int{},
	}
	if r.moves, err = readMoves(r.accounts.tx); err != nil {
		return nil, 0, err
	}
	header, table, err := r.read(file)
	if err != nil {
		return nil, 0, err
	}
	r.amounts = ReadAmounts(r.money, header, table, r.amount)
	for i, cells := range table {
		if isTotal, err := r.amounts.IsTotal(i, r.account, r.namesAccount); err != nil {
			return nil, 0, sheet.at(cells.Number, err)
		} else if isTotal {
			return rows, cells.Number, nil
		}
		row, err := r.row(cells)
		if err != nil {
			return nil, 0, sheet.at(cells.Number, err)
		}
		rows = append(rows, row)
	}
	return rows, 0, nil
}

func (r *sheetReader) namesAccount(cell string) bool {
	_, err := r.accounts.find(cell)
	return err == nil
}

func (sheet CreditSheet) at(row int, err error) error {
	return fmt.Errorf("%s, row %d: %w", sheet.Name, row, err)
}

// read finds the columns, and returns the first row and those to book. A sheet that starts with an account needs no headings.
func (r *sheetReader) read(file *textfile.File) ([]string, []textfile.Row, error) {
	headed := false
	first, rows, err := textfile.ReadSheet(file, func(cells []string) bool {
		if r.columns, headed = findColumns(cells, r.money); headed || file.Line() > 1 || len(cells) < 2 {
			return headed
		}
		return r.namesAccount(cells[0])
	}, maxSheetRows)
	switch {
	case errors.Is(err, textfile.ErrNoHeader):
		return nil, nil, fmt.Errorf(`%s needs a first row with one column headed "account", one headed "amount", and any "reference" and "note"`, r.Name)
	case err != nil:
		return nil, nil, err
	case !headed:
		r.columns = columns{account: 0, amount: 1, reference: 2, note: 3, currency: -1}
		return first, slices.Insert(rows, 0, textfile.Row{Number: 1, Cells: first}), nil
	case rows == nil:
		return nil, nil, fmt.Errorf("%s has no rows below its headings", r.Name)
	}
	if err := r.checkAmountHeading(first, r.money); err != nil {
		return nil, nil, fmt.Errorf("%s: %w", r.Name, err)
	}
	return first, rows, nil
}

var (
	// guarded is text behind the apostrophe that keeps a spreadsheet from running it.
	guarded = regexp.MustCompile(`^'([=+@-].*)$`)
	// shortened is what a spreadsheet makes of a long number.
	shortened = regexp.MustCompile(`^\d([.,]\d+)?E\+\d+$`)
)

func (r *sheetReader) row(cells textfile.Row) (row Row, err error) {
	cell := func(i int) string { return guarded.ReplaceAllString(cells.Cell(i), "$1") }
	p := Payment{Kind: ledger.Credit, Reference: cell(r.reference), Note: cmp.Or(cell(r.note), r.Note)}
	switch {
	case !utf8.ValidString(cell(r.account) + cell(r.amount) + p.Reference + p.Note):
		return row, errors.New(`the text is not UTF-8: save the sheet as "CSV UTF-8"`)
	case cell(r.currency) != "" && !strings.EqualFold(cell(r.currency), string(r.money)):
		return row, fmt.Errorf("its currency is %.20q, and the provider's is %s", cell(r.currency), r.money)
	case shortened.MatchString(p.Reference):
		return row, fmt.Errorf("the spreadsheet has cut the reference short, to %s: format that column as text", p.Reference)
	case cell(r.account) == "", cell(r.amount) == "":
		return row, errors.New("the account or the amount is missing")
	}
	if err := r.amounts.CheckWhole(cells); err != nil {
		return row, err
	}
	if p.Account, err = r.accounts.find(cell(r.account)); err != nil {
		return row, err
	}
	if p.Amount, err = r.amounts.Parse(cell(r.amount)); err != nil {
		return row, err
	}
	if p.Reference == "" {
		p.Reference, err = r.standIn(p)
	}
	return Row{Number: cells.Number, Given: cell(r.account), Reference: p.Reference, payment: p}, err
}

// standIn makes a reference for a row that has none, so that a sheet which is run again books only what is new.
// A row that was booked before its account was moved keeps the reference that it had then.
func (r *sheetReader) standIn(p Payment) (string, error) {
	own := r.standInFor(p.Account, p.Amount)
	r.seen[own]++
	repeat := ""
	if n := r.seen[own]; n > 1 {
		repeat = fmt.Sprintf(" (%d)", n)
	}
	former := r.moves.former(p.Account)
	if former == nil {
		return own + repeat, nil
	}
	for _, account := range slices.Concat([]ids.Account{p.Account}, former) {
		reference := r.standInFor(account, p.Amount) + repeat
		booked, err := r.accounts.tx.Get(`SELECT seq FROM operations WHERE subject = ? LIMIT 1`, referenceTag(reference).subject()).Found(new(int64))
		if booked || err != nil {
			return reference, err
		}
	}
	return own + repeat, nil
}

func (r *sheetReader) standInFor(account ids.Account, amount pricing.Money) string {
	end := string(account[len(account)-10:])
	if r.Reference != "" {
		return r.Reference + " " + end
	}
	return fmt.Sprintf("sheet %s %s %s", r.today, end, r.money.Number(amount))
}
