package lang

import (
	"regexp"
	"strconv"
	"strings"
	"time"

	"passalong/internal/text/units"
)

// formats are a language's ways with numbers and dates.
type formats struct {
	Decimal, Thousands string
	// Amount places {number} and {currency}. If it is empty, an amount keeps the currency's own order.
	Amount    string
	Percent   string
	Byte      string // the B of "MB"
	Date, Day string // with and without the year
	Months    [12]string
}

// Count writes a whole number, with thousands set apart from five digits on.
func (l *Language) Count(n int64) string {
	digits := strconv.FormatInt(n, 10)
	if n > -10_000 && n < 10_000 {
		return digits
	}
	for at := len(digits) - 3; at > 0 && digits[at-1] != '-'; at -= 3 {
		digits = digits[:at] + l.file().Formats.Thousands + digits[at:]
	}
	return digits
}

// decimal rewrites a number that has a decimal point, such as "2.5".
func (l *Language) decimal(number string) string {
	return strings.Replace(number, ".", l.file().Formats.Decimal, 1)
}

// Percent writes a share of one as a whole percentage.
func (l *Language) Percent(share float64) string {
	return fill(l.file().Formats.Percent, []string{"number", strconv.FormatFloat(100*share, 'f', 0, 64)})
}

var amountForm = regexp.MustCompile(`^([-+]?)([^\d]*)(\d+)(\.\d+)? ?(\D*)$`)

// Amount rewrites what pricing's Currency.Format wrote, such as "-$2.99" or "5000 IDR".
func (l *Language) Amount(formatted string) string {
	f, parts := l.file().Formats, amountForm.FindStringSubmatch(formatted)
	if f.Amount == "" || parts == nil {
		return formatted
	}
	number := parts[1] + parts[3] + l.decimal(parts[4])
	return strings.TrimSpace(fill(f.Amount, []string{"number", number, "currency", parts[2] + parts[5]}))
}

// Size rounds a number of bytes for reading.
func (l *Language) Size(bytes int64) string {
	return strings.Replace(l.decimal(units.Size(bytes).String()), "B", l.file().Formats.Byte, 1)
}

// Date writes the day of t, in t's own zone.
func (l *Language) Date(t time.Time) string { return l.date(l.file().Formats.Date, t) }

// Day is Date without the year.
func (l *Language) Day(t time.Time) string { return l.date(l.file().Formats.Day, t) }

func (l *Language) date(form string, t time.Time) string {
	month := l.file().Formats.Months[t.Month()-1]
	return fill(form, []string{"day", strconv.Itoa(t.Day()), "month", month, "year", strconv.Itoa(t.Year())})
}
