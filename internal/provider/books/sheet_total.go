package books

import (
	"regexp"
	"slices"

	"passalong/internal/protocol/catalog"
	"passalong/internal/text/problem"
	"passalong/pricing"
)

var (
	errTotalDiffers = problem.Define("provider.total-differs", "this row looks like a total, but the rows above it add up to {sum}")
	errTotalNotLast = problem.Define("provider.total-not-last", "this row looks like a total, but more rows follow it")
)

// totalLabel matches what people and spreadsheets call a total, as catalog.Fold spells it, with any count or colon after it.
var totalLabel = regexp.MustCompile(`^((grand|gran|sub)[ -]?)?(totals?|totale|totaal|totaux|sum|suma|soma|somme|summe|gesamt|jumla|jumlah|итого|合計|合计)` +
	`( (amount|paid|credits?|price|general|geral))?\PL*$`)

// IsTotal reports whether row i is unmistakably the total: it is the last, names nothing, and has the sum of the rest.
// It fails for a row that looks like a total and is not that one. The rows above it must have been accepted.
// name is the column that names accounts or items, and known reports whether a cell there does.
func (a Amounts) IsTotal(i, name int, known func(cell string) bool) (bool, error) {
	if !a.looksLikeTotal(i, name, known) {
		return false, nil
	}
	if i < len(a.rows)-1 {
		return false, errTotalNotLast
	}
	var sum pricing.Money
	for _, row := range a.rows[:i] {
		amount, _ := a.Parse(row.Cell(a.column)) // an empty cell adds nothing
		var err error
		if sum, err = sum.Add(amount); err != nil {
			return false, err
		}
	}
	differs := errTotalDiffers.With(problem.Values{"sum": a.money.Format(sum)})
	if a.rows[i].Cell(a.column) == "" {
		return false, differs
	}
	total, err := a.Parse(a.rows[i].Cell(a.column))
	if err == nil && total != sum {
		err = differs
	}
	return err == nil, err
}

// looksLikeTotal wants a label, or a lone amount below several rows. A misspelt name, or
// a reference with no name, is a payment that must not be lost, even if it equals the sum.
func (a Amounts) looksLikeTotal(i, nameColumn int, known func(cell string) bool) bool {
	isLabel := func(cell string) bool { return totalLabel.MatchString(catalog.Fold(cell)) }
	row := a.rows[i]
	switch name := row.Cell(nameColumn); {
	case i == 0 || a.column < 0:
		return false
	case name != "":
		return isLabel(name) && !known(name)
	case slices.ContainsFunc(row.Cells, isLabel):
		return true
	}
	for column, cell := range row.Cells {
		if cell != "" && column != a.column {
			return false
		}
	}
	return i > 1 && i == len(a.rows)-1
}
