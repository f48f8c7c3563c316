package pricing

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"regexp"
	"strings"
	"unicode"

	"github.com/shopspring/decimal"
	"golang.org/x/text/width"
)

// Money is an amount in millionths of the currency unit.
type Money int64

// Unit is one whole unit of the currency, such as a dollar.
const Unit Money = 1_000_000

// ErrOverflow reports an amount that does not fit in Money.
var ErrOverflow = errors.New("the amount is too large")

// Add returns m + n, or ErrOverflow.
func (m Money) Add(n Money) (Money, error) {
	sum := m + n
	if (sum > m) != (n > 0) {
		return 0, ErrOverflow
	}
	return sum, nil
}

// Sub returns m − n, or ErrOverflow.
func (m Money) Sub(n Money) (Money, error) {
	rest := m - n
	if (rest < m) != (n > 0) {
		return 0, ErrOverflow
	}
	return rest, nil
}

// MulDiv returns m × num / den, rounded down, through a 128-bit product.
// m and num must not be negative, and den must be positive.
func (m Money) MulDiv(num, den int64) (Money, error) {
	if m < 0 || num < 0 || den <= 0 {
		return 0, fmt.Errorf("cannot take %d/%d of %v", num, den, m)
	}
	hi, lo := bits.Mul64(uint64(m), uint64(num))
	if hi >= uint64(den) {
		return 0, ErrOverflow
	}
	quotient, _ := bits.Div64(hi, lo, uint64(den))
	if quotient > math.MaxInt64 {
		return 0, ErrOverflow
	}
	return Money(quotient), nil
}

// String writes the exact amount with two to six decimals, such as "2.99" or "-0.0005".
func (m Money) String() string {
	text := decimal.New(int64(m), -6).StringFixed(6)
	cents := len(text) - 4
	return text[:cents] + strings.TrimRight(text[cents:], "0")
}

// ParseMoney reads an amount as people type it: "2.99", "2,99", "$2.99",
// "2.99 USD" or "1,299.00". It refuses negative amounts, more than six
// decimals, and "1,299", whose comma could mean either thing.
func ParseMoney(s string) (Money, error) {
	m, _, err := parseAmount(s)
	return m, err
}

var (
	amountParts = regexp.MustCompile(`^([A-Za-z]{0,2}\p{Sc}|[A-Za-z]{3})? *([0-9.,][0-9.,' ]*?) *(\p{Sc}|[A-Za-z]{3})?$`)
	eitherComma = regexp.MustCompile(`^[1-9]\d{0,2},\d{3}$`)
	ungrouped   = regexp.MustCompile(`^(\d+)(?:[.,](\d*))?$|^()[.,](\d+)$`)
	// Groups of three, or India's groups of two before the last.
	groupedPoint = regexp.MustCompile(`^([1-9]\d{0,2}(?:[,' ]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.(\d*))?$`)
	groupedComma = regexp.MustCompile(`^([1-9]\d{0,2}(?:[.' ]\d{3})+)(?:,(\d*))?$`)
)

// parseAmount also returns the currency sign or code that was typed, if any.
func parseAmount(s string) (Money, string, error) {
	if len(s) > 64 {
		return 0, "", fmt.Errorf("%.24q… is too long for an amount", s)
	}
	text := strings.TrimSpace(strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r):
			return ' '
		case r == '’':
			return '\''
		}
		return r
	}, width.Fold.String(s)))
	bad := fmt.Errorf("%q is not an amount: write one like 2.99", s)
	parts := amountParts.FindStringSubmatch(text)
	if parts == nil {
		if unsigned := strings.NewReplacer("-", "", "−", "").Replace(text); amountParts.MatchString(unsigned) {
			return 0, "", fmt.Errorf("%q is not an amount: it cannot be negative", s)
		}
		return 0, "", bad
	}
	number, mark := parts[2], parts[3]
	if mark == "" {
		mark = parts[1]
	}
	if eitherComma.MatchString(number) {
		return 0, "", fmt.Errorf("%q is ambiguous: write %s or %s", s,
			strings.Replace(number, ",", "", 1), strings.Replace(number, ",", ".", 1))
	}
	for _, form := range []*regexp.Regexp{ungrouped, groupedPoint, groupedComma} {
		found := form.FindStringSubmatch(number)
		if found == nil {
			continue
		}
		whole := strings.NewReplacer(",", "", ".", "", "'", "", " ", "").Replace(found[1])
		exact, err := decimal.NewFromString("0" + whole + "." + strings.Join(found[2:], "") + "0")
		if err != nil {
			return 0, "", bad
		}
		micros := exact.Shift(6)
		if !micros.IsInteger() {
			return 0, "", fmt.Errorf("%q has more than six decimals", s)
		}
		if !micros.BigInt().IsInt64() {
			return 0, "", fmt.Errorf("%q: %w", s, ErrOverflow)
		}
		return Money(micros.IntPart()), mark, nil
	}
	return 0, "", bad
}

// Currency is a code of three capital letters, such as "USD".
type Currency string

var currencyCode = regexp.MustCompile(`^[A-Z]{3}$`)

// ParseCurrency reads a currency code in either letter case.
func ParseCurrency(s string) (Currency, error) {
	code := strings.ToUpper(strings.TrimSpace(s))
	if !currencyCode.MatchString(code) {
		return "", fmt.Errorf("%.24q is not a currency: write a code of three letters, like USD or EUR", s)
	}
	return Currency(code), nil
}

// signs gives the signs that are written before an amount.
var signs = map[Currency]string{"USD": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "INR": "₹", "NGN": "₦", "KRW": "₩", "PHP": "₱"}

// Format writes the exact amount for reading, such as "$2.99" or "2.99 KES".
func (c Currency) Format(m Money) string {
	sign, ok := signs[c]
	if !ok {
		return strings.TrimSpace(m.String() + " " + string(c))
	}
	if digits, negative := strings.CutPrefix(m.String(), "-"); negative {
		return "-" + sign + digits
	}
	return sign + m.String()
}

// Parse is ParseMoney, and also refuses an amount marked as another currency.
func (c Currency) Parse(s string) (Money, error) {
	m, mark, err := parseAmount(s)
	if err != nil {
		return 0, err
	}
	sign, known := signs[c]
	switch {
	case mark == "", strings.EqualFold(mark, string(c)), mark == sign, c == "USD" && strings.EqualFold(mark, "US$"):
		return m, nil
	case !known && mark != "€" && !currencyCode.MatchString(strings.ToUpper(mark)):
		return m, nil // many currencies share $, £ and ¥
	}
	return 0, fmt.Errorf("%q is not in %s: write the amount in %[2]s, like 2.99", s, c)
}
