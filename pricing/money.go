package pricing

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"strings"

	"github.com/shopspring/decimal"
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
func (m Money) String() string { return m.text(2) }

// text writes the exact amount with at least so many decimals.
func (m Money) text(decimals int) string {
	text := decimal.New(int64(m), -6).StringFixed(6)
	kept := len(text) - 6 + decimals
	return strings.TrimSuffix(text[:kept]+strings.TrimRight(text[kept:], "0"), ".")
}
