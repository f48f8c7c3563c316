package books

import (
	"fmt"
	"regexp"
	"strings"

	"passalong/internal/text/textfile"
	"passalong/pricing"
)

// Amounts is a sheet's column of amounts, in which each is read in the light of the others.
type Amounts struct {
	money  pricing.Currency
	rows   []textfile.Row
	column int // or -1
	width  int // of the header
	// point and comma say what the column has before cents.
	point, comma bool
}

var (
	withCents = regexp.MustCompile(`\d([.,])\d\d?\D*$`)
	// oneGroup has one separator, which may set off thousands or thousandths.
	oneGroup = regexp.MustCompile(`^[^\d.,]*[1-9]\d{0,2}([.,])\d{3}\D*$`)
)

// ReadAmounts looks over a column of a sheet.
func ReadAmounts(money pricing.Currency, header []string, rows []textfile.Row, column int) Amounts {
	a := Amounts{money: money, rows: rows, column: column, width: len(header)}
	for _, row := range rows {
		if found := withCents.FindStringSubmatch(row.Cell(column)); found != nil {
			a.point, a.comma = a.point || found[1] == ".", a.comma || found[1] == ","
		}
	}
	return a
}

func (a Amounts) decimals() int {
	_, fraction, _ := strings.Cut(a.money.Number(pricing.Unit), ".")
	return len(fraction)
}

// Parse is [pricing.Currency.Parse], except that "3,000" is thousands among amounts like "12.50", and so is "3.000" among
// those like "12,50". Among decimal commas it is refused if the currency reads it otherwise, as USD does "3.000" and "$3,000".
func (a Amounts) Parse(cell string) (pricing.Money, error) {
	amount, err := a.money.Parse(cell)
	found := oneGroup.FindStringSubmatch(cell)
	if found == nil || a.decimals() == 0 {
		return amount, err
	}
	separator := found[1]
	grouped := strings.Replace(cell, separator, "", 1)
	switch {
	case err == nil && a.comma:
		if separator == "," {
			amount /= 1000
		}
		return 0, fmt.Errorf("%q is ambiguous, since other rows have a decimal comma: write %s or %s",
			cell, grouped, a.withComma(amount))
	case err != nil && a.decimals() == 2 && a.point != a.comma && a.point == (separator == ","):
		if thousands, notThat := a.money.Parse(grouped); notThat == nil {
			return thousands, nil
		}
	}
	return amount, err
}

// withComma writes an amount with a decimal comma, and never with the three decimals that would pass for thousands.
func (a Amounts) withComma(amount pricing.Money) string {
	text := strings.Replace(a.money.Number(amount), ".", ",", 1)
	if oneGroup.MatchString(text) {
		text += "0"
	}
	return text
}

var (
	leadingGroup = regexp.MustCompile(`^[^\d.,]*\d{1,3}$`)
	laterGroup   = regexp.MustCompile(`^\d{3}(\.\d+)?$`)
	cents        = regexp.MustCompile(`^\d\d?$`)
)

// CheckWhole fails if an amount such as 7,500 seems to have been written without quotes. Where a currency has
// cents, an amount of 7 beside a 500 is likelier, so that counts only in a row that is longer than the header.
func (a Amounts) CheckWhole(row textfile.Row) error {
	amount, next := row.Cell(a.column), row.Cell(a.column+1)
	leading, long := leadingGroup.MatchString(amount), len(row.Cells) > a.width
	var whole string
	switch {
	case next == "000", leading && laterGroup.MatchString(next) && (long || a.decimals() == 0 || len(next) > 3):
		whole = amount + next
	case leading && long && cents.MatchString(next):
		whole = amount + "." + next
	default:
		return nil
	}
	return fmt.Errorf("a comma may have split the amount: write %.40s, or if %.40s belongs in the next column, put a letter before it", whole, next)
}
