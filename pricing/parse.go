package pricing

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"github.com/shopspring/decimal"
	"golang.org/x/text/width"
)

// ParseMoney reads an amount as people type it: "2.99", "2,99", "$2.99",
// "2.99 USD" or "1,299.00", in the digits of any script. It refuses negative
// amounts, more than six decimals, and "1,299", whose comma could mean either
// thing. [Currency.Parse] knows more, and is the one to use where there is a currency.
func ParseMoney(s string) (Money, error) { return Currency("").Parse(s) }

var (
	// A number between two marks of currency. A full stop after a letter is part of the mark, as in "Rs.50".
	amountParts = regexp.MustCompile(`^((?:[\pL\pM]+[./]?\.?)*\p{Sc}?) *([0-9.,٫][0-9.,٫' ]*?)(?:[.,]-|/[-=])? *((?:[\pL\pM]+\.?)*\p{Sc}?)$`)
	anyMark     = regexp.MustCompile(`^([A-Za-z]{0,2}\p{Sc}|[A-Za-z]{3})$`)
	// oneGroup is a number whose one separator may set off thousands or thousandths.
	oneGroup  = regexp.MustCompile(`^[1-9]\d{0,2}[.,]\d{3}$`)
	ungrouped = regexp.MustCompile(`^(\d+)(?:[.,](\d*))?$|^()[.,](\d+)$`)
	// Groups of three, or India's groups of two before the last.
	groupedPoint = regexp.MustCompile(`^([1-9]\d{0,2}(?:[,' ]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.(\d*))?$`)
	groupedComma = regexp.MustCompile(`^([1-9]\d{0,2}(?:[.' ]\d{3})+)(?:,(\d*))?$`)
	separators   = strings.NewReplacer(",", "", ".", "", "'", "", " ", "")
)

// Parse is ParseMoney for an amount in this currency. It takes the currency's
// own marks, such as "Ksh 50", and refuses any other's. "5.000" and "5,000" are
// thousands in a currency with no decimals, and elsewhere are refused unless
// the currency's users would all read them alike, as they do "$5,000" in USD.
func (c Currency) Parse(s string) (Money, error) {
	if len(s) > 128 {
		return 0, fmt.Errorf("%.24q… is too long for an amount", s)
	}
	text := strings.TrimSpace(strings.Map(plainRune, width.Fold.String(s)))
	parts := amountParts.FindStringSubmatch(text)
	if parts == nil {
		if unsigned := strings.NewReplacer("-", "", "−", "").Replace(text); amountParts.MatchString(unsigned) {
			return 0, fmt.Errorf("%q is not an amount: it cannot be negative", s)
		}
		return 0, c.notAnAmount(s)
	}
	before, number, after := parts[1], parts[2], parts[3]
	for _, mark := range []string{before, after} {
		switch {
		case mark == "":
		case c == "" && !anyMark.MatchString(mark), strings.EqualFold(mark, string(c)+"."):
			return 0, c.notAnAmount(s)
		case c != "" && !c.hasMark(mark):
			return 0, fmt.Errorf("%q is not in %s: write the amount in %[2]s, like %s", s, c, c.example())
		}
	}
	if oneGroup.MatchString(number) {
		switch {
		case c.decimals() == 0, before != "" && strings.Contains(number, ",") && c.groupedByComma():
			number = separators.Replace(number)
		case strings.Contains(number, ",") || !c.pointIsDecimal():
			fraction, _ := c.parseNumber(s, number) // its form is one that parses
			return 0, fmt.Errorf("%q is ambiguous: write %s or %s", s, separators.Replace(number), c.Number(fraction))
		}
	}
	return c.parseNumber(s, strings.ReplaceAll(number, "٫", "."))
}

func (c Currency) parseNumber(typed, number string) (Money, error) {
	for _, form := range []*regexp.Regexp{ungrouped, groupedPoint, groupedComma} {
		found := form.FindStringSubmatch(number)
		if found == nil {
			continue
		}
		exact, err := decimal.NewFromString("0" + separators.Replace(found[1]) + "." + strings.Join(found[2:], "") + "0")
		if err != nil {
			break
		}
		micros := exact.Shift(6)
		if !micros.IsInteger() {
			return 0, fmt.Errorf("%q has more than six decimals", typed)
		}
		if !micros.BigInt().IsInt64() {
			return 0, fmt.Errorf("%q: %w", typed, ErrOverflow)
		}
		return Money(micros.IntPart()), nil
	}
	return 0, c.notAnAmount(typed)
}

func (c Currency) notAnAmount(typed string) error {
	return fmt.Errorf("%q is not an amount: write one like %s", typed, c.example())
}

func (c Currency) example() string {
	if c.decimals() == 0 {
		return "500"
	}
	return c.Number(2_990_000)
}

// plainRune maps digits, spaces and separators of any script to ASCII, and drops marks of direction.
// The Arabic decimal separator stays, since it is never ambiguous.
func plainRune(r rune) rune {
	switch {
	case unicode.IsSpace(r):
		return ' '
	case unicode.Is(unicode.Cf, r):
		return -1
	case r == '’', r == '٬':
		return '\''
	case r == '،':
		return ','
	case unicode.IsDigit(r):
		// Unicode keeps each script's digits in a run of ten, from zero.
		zero := r
		for unicode.IsDigit(zero - 1) {
			zero--
		}
		return '0' + (r-zero)%10
	}
	return r
}
