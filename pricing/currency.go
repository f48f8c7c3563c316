package pricing

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"

	"golang.org/x/text/currency"
	"golang.org/x/text/language"
	"golang.org/x/text/message"
	"golang.org/x/text/width"
)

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

// Format writes the exact amount for reading, such as "$2.99", "¥500" or "1.250 KWD".
func (c Currency) Format(m Money) string {
	number := c.Number(m)
	sign, ok := signs[c]
	if !ok {
		return strings.TrimSpace(number + " " + string(c))
	}
	if digits, negative := strings.CutPrefix(number, "-"); negative {
		return "-" + sign + digits
	}
	return sign + number
}

// Number is Format without the currency's mark. It has the currency's own
// decimals, and more where the amount needs them, so a part of the smallest
// coin never shows as nothing. [Currency.Parse] reads it back.
func (c Currency) Number(m Money) string {
	text := m.text(c.decimals())
	if !c.pointIsDecimal() && oneGroup.MatchString(strings.TrimPrefix(text, "-")) {
		return text + "0" // three decimals would pass for thousands
	}
	return text
}

// decimals returns those of the currency's smallest coin, by the Unicode CLDR, or two if it is not listed there.
func (c Currency) decimals() int {
	unit, err := currency.ParseISO(string(c))
	if err != nil {
		return 2
	}
	scale, _ := currency.Standard.Rounding(unit)
	return scale
}

// neverGroupedByPoint lists currencies with cents whose countries do not write a point between thousands.
var neverGroupedByPoint = strings.Fields(`USD GBP AUD CAD NZD CHF CNY HKD SGD TWD MYR THB PHP INR BDT LKR NPR ILS AED SAR QAR EGP
	KES NGN GHS ETB ZAR ZMW MWK BWP NAD MXN GTQ HNL DOP PEN JMD TTD FJD PGK`)

// pointIsDecimal reports whether "1.299" can only be a fraction.
func (c Currency) pointIsDecimal() bool {
	return c == "" || c.decimals() >= 3 || slices.Contains(neverGroupedByPoint, string(c))
}

// sometimesDecimalComma lists those of neverGroupedByPoint whose users may write a mark, and then a decimal comma.
var sometimesDecimalComma = strings.Fields(`CHF ZAR NAD PEN`)

// groupedByComma reports whether "1,299" after the currency's mark can only be thousands.
func (c Currency) groupedByComma() bool {
	return slices.Contains(neverGroupedByPoint, string(c)) && !slices.Contains(sometimesDecimalComma, string(c))
}

// everydayMarks are those that people type, beyond the CLDR's.
var everydayMarks = map[Currency]string{
	"USD": "US$", "KES": "Kshs Sh Shs", "TZS": "Tshs Sh Shs", "UGX": "Ushs Sh Shs", "JPY": "円", "CNY": "元 RMB", "TWD": "元", "KRW": "원",
	"INR": "Rs ₨ रु", "PKR": "₨", "NPR": "Rs ₨", "LKR": "Rs ₨", "BDT": "Tk", "VND": "đ", "NGN": "N", "PHP": "P", "GHS": "GH¢", "EGP": "LE",
	"KWD": "KD", "BHD": "BD", "JOD": "JD", "TRY": "TL", "CHF": "Fr", "RUB": "руб", "UAH": "грн", "XOF": "FCFA F", "XAF": "CFA F", "THB": "บาท",
}

var knownMarks sync.Map // of a Currency, as a []string

// hasMark reports whether mark is the currency's code, or one of its symbols.
func (c Currency) hasMark(mark string) bool {
	marks, ok := knownMarks.Load(c)
	if !ok {
		marks, _ = knownMarks.LoadOrStore(c, c.marks())
	}
	return slices.Contains(marks.([]string), foldMark(mark))
}

// marks returns the currency's symbols abroad, and in the main language and the English of each country that uses it.
func (c Currency) marks() []string {
	marks := append(strings.Fields(everydayMarks[c]), string(c))
	if unit, err := currency.ParseISO(string(c)); err == nil {
		tags := []language.Tag{language.English}
		for use := currency.Query(); use.Next(); {
			if use.Unit() == unit {
				region := use.Region().String()
				local, _ := language.Make("und-" + region).Base()
				tags = append(tags, language.Make(local.String()+"-"+region), language.Make("en-"+region))
			}
		}
		for _, tag := range tags {
			printer := message.NewPrinter(tag)
			marks = append(marks, printer.Sprint(currency.Symbol(unit)), printer.Sprint(currency.NarrowSymbol(unit)))
		}
	}
	var folded []string
	for _, mark := range marks {
		mark = foldMark(mark)
		folded = append(folded, mark)
		if i := strings.IndexFunc(mark, func(r rune) bool { return unicode.Is(unicode.Sc, r) }); i > 0 {
			folded = append(folded, mark[i:]) // at home, "R$" is also "$"
		}
	}
	return folded
}

func foldMark(mark string) string {
	return strings.ToUpper(separators.Replace(strings.Map(plainRune, width.Fold.String(mark))))
}
