package trace

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// date is a time as people write it, read with the day first and with the month first.
// A reading that cannot be is zero. A time with no zone is taken as it stands.
type date struct {
	readings [2]time.Time
	dotted   bool
}

func (d date) ambiguous() bool {
	return !d.readings[0].IsZero() && !d.readings[1].IsZero() && !d.readings[0].Equal(d.readings[1])
}

func (d date) either() time.Time {
	if d.readings[0].IsZero() {
		return d.readings[1]
	}
	return d.readings[0]
}

var (
	datePattern = regexp.MustCompile(`^(?:(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?` +
		`(\d{1,4}|\pL+)(?:st|nd|rd|th)?([-/., ]+)(\d{1,2}|\pL+)(?:st|nd|rd|th)?[-/., ]+(\d{1,4})\.?(?:$|[t:, ]+(?:at )?))?` +
		`(?:(\d{1,2})[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))? *(?:([ap])\.? ?m\.?)? *(?:z|utc|gmt)? *(?:([-+]\d\d):?(\d\d)?)?)?$`)
	dateSpaces = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "[", "", "]", "")

	// months has the starts of each month's names in English, Spanish and French.
	months = [12][]string{
		{"jan", "ene"}, {"feb", "fév", "fev"}, {"mar"}, {"apr", "abr", "avr"}, {"may", "mai"}, {"jun", "juin"},
		{"jul", "juil"}, {"aug", "ago", "aoû", "aou"}, {"sep"}, {"oct"}, {"nov"}, {"dec", "dic", "déc"},
	}
)

func parseDate(text string) (d date, ok bool) {
	for _, layout := range []string{time.RFC3339, time.DateTime} { // the usual ones, quickly
		if len(text) >= len(time.DateTime) && text[10] == layout[10] {
			if t, err := time.Parse(layout, text); err == nil {
				return date{readings: [2]time.Time{t, t}}, true
			}
		}
	}
	m := datePattern.FindStringSubmatch(strings.TrimSpace(strings.ToLower(dateSpaces.Replace(text))))
	if m == nil || m[1] == "" && m[5] == "" {
		return d, false
	}
	since, ok := timeOfDay(m[5:])
	a, b, c := m[1], m[3], m[4]
	at := func(year, month, day string) time.Time { return midnight(year, month, day, since) }
	switch {
	case a == "":
		d.readings[0] = at("2000", "1", "1")
	case len(a) == 4 && isDigit(a[0]):
		d.readings[0] = at(a, b, c)
	case !isDigit(a[0]):
		d.readings[0] = at(c, a, b)
	case !isDigit(b[0]):
		d.readings[0] = at(c, b, a)
	default:
		d = date{readings: [2]time.Time{at(c, b, a), at(c, a, b)}, dotted: m[2][0] == '.'}
		return d, ok && !d.either().IsZero()
	}
	d.readings[1] = d.readings[0]
	return d, ok && !d.readings[0].IsZero()
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

// whole reads what the pattern has matched as digits, or as nothing.
func whole(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

// timeOfDay takes the hour, minute, second, "a" or "p", and the zone's hours and minutes.
func timeOfDay(m []string) (since time.Duration, ok bool) {
	hour, minute := whole(m[0]), whole(m[1])
	second, _ := strconv.ParseFloat(strings.Replace(m[2], ",", ".", 1), 64) // 0 where there is none
	ok = hour <= 24 && minute < 60 && second < 61 && (m[3] == "" || hour <= 12)
	if m[3] != "" {
		hour %= 12
	}
	if m[3] == "p" {
		hour += 12
	}
	zone := whole(m[5])
	if strings.HasPrefix(m[4], "-") {
		zone = -zone
	}
	zone += 60 * whole(m[4])
	return time.Duration(60*hour+minute-zone)*time.Minute + time.Duration(second*1e9), ok
}

// midnight returns the start of a day plus since, or zero if there is no such day.
func midnight(yearText, monthText, dayText string, since time.Duration) time.Time {
	year, month, day := whole(yearText), whole(monthText), whole(dayText)
	if !isDigit(monthText[0]) {
		month = 1 + slices.IndexFunc(months[:], func(starts []string) bool {
			return slices.ContainsFunc(starts, func(start string) bool { return strings.HasPrefix(monthText, start) })
		})
	}
	if len(yearText) == 2 {
		year = 1969 + (year+31)%100
	}
	t := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if year < 1000 || int(t.Month()) != month || t.Day() != day {
		return time.Time{}
	}
	return t.Add(since)
}
