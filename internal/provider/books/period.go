package books

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"passalong/internal/protocol/ids"
	"passalong/internal/text/problem"
)

// A Period picks a part of the books. The zero value is all of them.
type Period struct {
	// From is its first moment, and Until the first moment after it. Either may be zero.
	From  time.Time `json:"from,omitzero"`
	Until time.Time `json:"until,omitzero"`
	// Account, unless it is empty, leaves out all others.
	Account ids.Account `json:"account,omitempty"`
}

// ParsePeriod reads a first and a last day in a zone, either of which may be empty. A month stands for all its days.
func ParsePeriod(from, to string, zone *time.Location) (p Period, err error) {
	if p.From, _, err = parseDays(from, zone); err != nil {
		return p, problem.Usage(err)
	}
	if _, p.Until, err = parseDays(to, zone); err != nil {
		return p, problem.Usage(err)
	}
	if !p.Until.IsZero() && !p.From.Before(p.Until) {
		return p, problem.Usage(fmt.Errorf("the period ends on %s, before it starts on %s", to, from))
	}
	return p, nil
}

var dateSeparators = strings.NewReplacer("/", " ", "-", " ", ".", " ", ",", " ")

// parseDays returns the start of the day or month that text names, and of the next.
func parseDays(text string, zone *time.Location) (start, next time.Time, err error) {
	words := strings.Join(strings.Fields(dateSeparators.Replace(norm.NFKC.String(text))), " ")
	if strings.TrimSpace(text) == "" {
		return start, next, nil
	}
	for _, layout := range []string{"2006 1", "1 2006", "Jan 2006", "January 2006"} {
		if t, err := time.Parse(layout, words); err == nil {
			return startOfDay(t, zone), startOfDay(t.AddDate(0, 1, 0), zone), nil
		}
	}
	var readings []time.Time
	for _, layout := range []string{"2006 1 2", "20060102", "2 1 2006", "1 2 2006", "2 Jan 2006", "2 January 2006", "Jan 2 2006", "January 2 2006"} {
		if t, err := time.Parse(layout, words); err == nil && !slices.ContainsFunc(readings, t.Equal) {
			readings = append(readings, t)
		}
	}
	switch len(readings) {
	case 0:
		return start, next, fmt.Errorf("%.40q is not a date: write one like 2027-03-31, or a month like 2027-03", text)
	case 1:
		return startOfDay(readings[0], zone), startOfDay(readings[0].AddDate(0, 0, 1), zone), nil
	}
	return start, next, fmt.Errorf("%q is ambiguous: write %s or %s", text, readings[0].Format(time.DateOnly), readings[1].Format(time.DateOnly))
}

func startOfDay(date time.Time, zone *time.Location) time.Time {
	start := time.Date(date.Year(), date.Month(), date.Day(), 0, 0, 0, 0, zone)
	if start.Day() != date.Day() { // the clocks went forward at midnight
		return start.Add(time.Hour)
	}
	return start
}

// IsAll reports whether the period leaves nothing out.
func (p Period) IsAll() bool { return p == Period{} }

// String names the period's days, as in "2027-03-01 to 2027-03-31".
func (p Period) String() string {
	from, to := p.From.Format(time.DateOnly), p.Until.Add(-time.Second).Format(time.DateOnly)
	switch {
	case p.From.IsZero() && p.Until.IsZero():
		return "All time"
	case p.From.IsZero():
		return "Up to " + to
	case p.Until.IsZero():
		return "From " + from
	}
	return from + " to " + to
}

// before returns all that comes before the period, which must have a start.
func (p Period) before() Period { return Period{Until: p.From, Account: p.Account} }

// where returns the condition on a table, named e, that has the columns time and account.
func (p Period) where() (string, []any) {
	condition, args := `true`, []any{}
	if !p.From.IsZero() {
		condition, args = condition+` AND e.time >= ?`, append(args, p.From.Unix())
	}
	if !p.Until.IsZero() {
		condition, args = condition+` AND e.time < ?`, append(args, p.Until.Unix())
	}
	if p.Account != "" {
		condition, args = condition+` AND e.account = ?`, append(args, p.Account)
	}
	return condition, args
}

// DayOf returns the day that holds a moment, in the moment's own zone.
func DayOf(t time.Time) Period {
	date := time.Date(t.Year(), t.Month(), t.Day(), 0, 0, 0, 0, time.UTC)
	return Period{From: startOfDay(date, t.Location()), Until: startOfDay(date.AddDate(0, 0, 1), t.Location())}
}

// MonthOf is DayOf for a month.
func MonthOf(t time.Time) Period {
	first := time.Date(t.Year(), t.Month(), 1, 0, 0, 0, 0, time.UTC)
	return Period{From: startOfDay(first, t.Location()), Until: startOfDay(first.AddDate(0, 1, 0), t.Location())}
}
