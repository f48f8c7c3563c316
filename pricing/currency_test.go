package pricing

import (
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestAmountsAreReadInTheirCurrencysWay(t *testing.T) {
	for typed, want := range map[string]Money{
		"IDR 5.000": 5000 * Unit, "IDR 50,000": 50_000 * Unit, "IDR Rp 50.000,-": 50_000 * Unit, "IDR Rp. 1.250.000": 1_250_000 * Unit,
		"IDR 0.125": 125_000, "IDR 5.000,50": 5000*Unit + Unit/2, "IDR 1.1250": 1_125_000, "VND 20.000đ": 20_000 * Unit, "CLP $1.990": 1990 * Unit,
		"JPY 1,000": 1000 * Unit, "JPY ￥５００": 500 * Unit, "JPY 500円": 500 * Unit, "KWD 1.250": 1_250_000, "KWD ١٫٢٥٠ د.ك.": 1_250_000,
		"KES Ksh 50": 50 * Unit, "KES KSh.50": 50 * Unit, "KES 50/=": 50 * Unit, "KES ٥٠": 50 * Unit, "KES \u200f۵۰": 50 * Unit,
		"INR Rs.१,००,०००": 1e5 * Unit, "BDT ৳৫০": 50 * Unit, "THB ๕๐": 50 * Unit, "EGP ١٬٠٠٠": 1000 * Unit, "BRL R$ 2,99": 2_990_000,
		"USD 1.299": 1_299_000, "USD $.50": 500_000, "USD US$2": 2 * Unit, "EUR 5.000,00": 5000 * Unit, "EUR 0,125": 125_000,
		"USD $1,000": 1000 * Unit, "USD $1,000.00": 1000 * Unit, "KES Ksh 2,500": 2500 * Unit, "USD $0,125": 125_000,
		"SEK 20 kr": 20 * Unit, "PLN 5 zł": 5 * Unit, "PEN S/ 5": 5 * Unit, "ZAR R5": 5 * Unit, "PTS 5 pts": 5 * Unit,
	} {
		if got, err := Currency(typed[:3]).Parse(typed[4:]); err != nil || got != want {
			t.Errorf("%s: %d, %v; want %d", typed, got, err, want)
		}
	}
	for typed, want := range map[string]string{
		"KES $50": "not in KES", "KES £50": "not in KES", "IDR 5k": "like 500", "USD €5 USD": "not in USD",
		"USD Ksh 5": "not in USD", "USD USD.50": "not an amount",
		"EUR 5.000": "write 5000 or 5.00", "EUR 1,299": "write 1299 or 1.2990", "BRL 1.500": "write 1500 or 1.50", "USD 1,000": "write 1000 or 1.00",
		"CAD 1,000 $": "ambiguous", "EUR €1,000": "ambiguous", "ZAR R1,000": "ambiguous", "KWD KD 1,250": "ambiguous",
		"KWD 1,250": "write 1250 or 1.250", "JPY five": "like 500", "JPY -5": "negative", "JPY ½": "not an amount", "JPY 5²": "not an amount",
	} {
		if got, err := Currency(typed[:3]).Parse(typed[4:]); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %d, %v; want %q", typed, got, err, want)
		}
	}
}

func TestAmountsAreShownWithTheirCurrencysDecimals(t *testing.T) {
	for want, got := range map[string]string{
		"¥500": Currency("JPY").Format(500 * Unit), "¥0": Currency("JPY").Format(0), "¥0.000001": Currency("JPY").Format(1),
		"1.250 KWD": Currency("KWD").Format(1_250_000), "5000 IDR": Currency("IDR").Format(5000 * Unit), "-1.1250 IDR": Currency("IDR").Format(-1_125_000),
		"$1.125": Currency("USD").Format(1_125_000), "2000/GB": Currency("IDR").FormatRate(Rate{Amount: 2000 * Unit}),
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestWhatIsShownOrAdvisedReadsBackTheSame(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := rapid.SampledFrom([]Currency{"USD", "EUR", "JPY", "IDR", "KWD", "KES", "PTS"}).Draw(t, "currency")
		m := Money(rapid.Int64Range(0, 2_000_000).Draw(t, "digits")) * rapid.SampledFrom([]Money{1, 1000, Unit}).Draw(t, "scale")
		if back, err := c.Parse(c.Format(m)); err != nil || back != m {
			t.Fatalf("%s reads as %d, %v; want %d", c.Format(m), back, err, m)
		}
	})
}
