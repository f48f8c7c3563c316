package pricing

import (
	"errors"
	"math"
	"strings"
	"testing"
)

var amountsAsTyped = map[string]Money{
	"2.99": 2_990_000, "2,99": 2_990_000, "$2.99": 2_990_000, " 2.99 ": 2_990_000, "2,99\u00a0€": 2_990_000,
	"usd 2.99": 2_990_000, "２．９９": 2_990_000, "0": 0, ".5": 500_000, "3.": 3 * Unit, "0,299": 299_000,
	"1.299": 1_299_000, "1,299.50": 1_299_500_000, "1.299,50": 1_299_500_000, "1 299": 1299 * Unit,
	"1,000,000": 1e6 * Unit, "1,00,000": 1e5 * Unit, "0.000001": 1, "9223372036854.775807": math.MaxInt64,
}

func TestAmountsAreReadAsMeant(t *testing.T) {
	for text, want := range amountsAsTyped {
		if got, err := ParseMoney(text); err != nil || got != want {
			t.Errorf("ParseMoney(%q) = %d, %v; want %d", text, got, err, want)
		}
	}
	for text, cause := range map[string]string{
		"1,299": "ambiguous", "$12,000": "ambiguous", "-1": "negative", "$-1": "negative", "0.0000001": "six decimals",
		"9223372036854.775808": "too large", "": "not an amount", ".": "not an amount", "1e3": "not an amount",
		"2 99": "not an amount", "1.2.3": "not an amount", "NaN": "not an amount",
	} {
		if got, err := ParseMoney(text); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("ParseMoney(%q) = %d, %v; want %q", text, got, err, cause)
		}
	}
}

func TestAnAmountInAnotherCurrencyIsRefused(t *testing.T) {
	for _, c := range []struct {
		currency Currency
		text     string
		ok       bool
	}{{"USD", "$1", true}, {"USD", "€1", false}, {"EUR", "1 eur", true}, {"KES", "1 USD", false}, {"CAD", "$1", true}} {
		if _, err := c.currency.Parse(c.text); (err == nil) != c.ok {
			t.Errorf("%s.Parse(%q): %v", c.currency, c.text, err)
		}
	}
	if got := Currency("USD").Format(-500) + " " + Currency("KES").Format(3*Unit); got != "-$0.0005 3.00 KES" {
		t.Errorf("formatted as %q", got)
	}
}

func TestMoneyArithmeticIsChecked(t *testing.T) {
	const most = Money(math.MaxInt64)
	if got, err := most.MulDiv(1<<40-1, 1<<40); err != nil || got != most-1<<23 {
		t.Errorf("a 128-bit product gave %d, %v", got, err)
	}
	_, product := most.MulDiv(3, 2)
	_, sum := most.Add(1)
	_, rest := (-most).Sub(2)
	for _, err := range []error{product, sum, rest} {
		if !errors.Is(err, ErrOverflow) {
			t.Errorf("got %v, want an overflow", err)
		}
	}
}

func TestRatesAreReadAndApplied(t *testing.T) {
	for text, want := range map[string]Money{"0.30/GB": 75_000, "$0,05 / mb": 12_500_000, "0.02 per item": 5_000} {
		rate, err := ParseRate(text)
		back, _ := ParseRate(rate.String())
		if got, _ := rate.Of(250e6, 1e9); err != nil || got != want || back != rate {
			t.Errorf("%q of a quarter of 1 GB = %d, %v; want %d", text, got, err, want)
		}
	}
	for _, text := range []string{"0.30", "1/GiB", "-1/GB", "9223372036854/MB"} {
		if got, err := ParseRate(text); err == nil {
			t.Errorf("ParseRate(%q) = %v, want a refusal", text, got)
		}
	}
	cost := Rate{Amount: 2 * Unit}
	if CheckRates(cost, cost) == nil || CheckRates(cost, Rate{1, true}) == nil || CheckRates(cost, Rate{Amount: Unit}) != nil {
		t.Error("a rebate must be below the cost, and of its kind")
	}
}

func FuzzParseMoney(f *testing.F) {
	for text := range amountsAsTyped {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if m, err := ParseMoney(text); err == nil {
			if back, err := ParseMoney(m.String()); m < 0 || err != nil || back != m {
				t.Errorf("%q was read as %d, and that as %d, %v", text, m, back, err)
			}
		}
		for _, c := range []Currency{"USD", "EUR", "IDR", "KWD"} {
			if m, err := c.Parse(text); err == nil {
				if back, err := c.Parse(c.Format(m)); m < 0 || err != nil || back != m {
					t.Errorf("%q was read as %s, and that as %d, %v", text, c.Format(m), back, err)
				}
			}
		}
		if r, err := ParseRate(text + "/MB"); err == nil {
			if back, err := ParseRate(r.String()); err != nil || back != r {
				t.Errorf("%q was read as %v, and that as %v, %v", text, r, back, err)
			}
		}
	})
}
