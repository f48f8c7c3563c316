package trace

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"time"

	"passalong/internal/text/hint"
	"passalong/internal/text/plain"
	"passalong/internal/text/textfile"
)

// maxSize is the largest size of one request: a petabyte.
const maxSize = 1e15

var (
	// grouped matches digits in threes, as in 1,497 and 1 497.
	grouped = regexp.MustCompile(`^[1-9]\d{0,2}([,.' \x{a0}\x{202f}’]\d{3})+$`)
	// oneOrThousands matches 5.000, which is 5 to some and 5,000 to others.
	oneOrThousands = regexp.MustCompile(`^[1-9]\d{0,2}\.000$`)
)

func parseSize(field []byte) (int64, error) {
	if n, ok := textfile.Digits(field); ok && n <= maxSize {
		return n, nil
	}
	digits := field
	if oneOrThousands.Match(field) {
		return 0, hint.With(fmt.Errorf("the size %s can be read in two ways", quote(field)), "save sizes as plain digits")
	}
	if grouped.Match(field) { // a size has no fraction, so the marks can only be groups
		digits = []byte(textfile.Fold(string(field)))
	}
	x, ok := textfile.Number(digits)
	if !ok || x < 0 || x > maxSize || x != math.Trunc(x) {
		return 0, fmt.Errorf("the size %s is not a whole number of bytes from 0 to 10^15", quote(field))
	}
	return int64(x), nil
}

// dateLayouts leave out 01/02/2006, which is January to some and February to others.
var dateLayouts = []string{
	time.RFC3339, "2006-01-02T15:04:05", "2006-01-02 15:04:05", "2006-01-02 15:04:05Z07:00", "2006-01-02 15:04:05 -0700",
	"2006-01-02 15:04", "2006-01-02", "2006/01/02 15:04:05", "2.1.2006 15:04:05", "02/Jan/2006:15:04:05 -0700",
}

// clock turns a trace's times into durations since its first.
type clock struct {
	started     bool
	first, last float64
	unit        time.Duration
	layout      int // the last that fitted
}

func (c *clock) read(field []byte) (time.Duration, error) {
	t, ok := textfile.Number(field)
	if !ok {
		if t, ok = c.date(strings.Trim(string(field), "[]")); !ok {
			return 0, hint.With(fmt.Errorf("cannot read the time %s", quote(field)), "write times in seconds, or as 2006-01-02 15:04:05")
		}
	}
	// 1.002 is a fine time, but not just after 999.
	if c.started && t > 0 && c.last > 100*t && grouped.Match(field) {
		return 0, hint.With(fmt.Errorf("the time %s seems to have a thousands separator", quote(field)), "save times as plain digits")
	}
	c.last = t
	if !c.started {
		// Unix times in milliseconds and finer show themselves by their size.
		c.started, c.first, c.unit = true, t, time.Second
		for scaled := t; scaled > 1e11 && c.unit > 1; scaled /= 1000 {
			c.unit /= 1000
		}
	}
	since := (t - c.first) * float64(c.unit)
	if math.Abs(since) > 9e18 {
		return 0, hint.With(fmt.Errorf("the time %s is centuries from the first", quote(field)), "write times in seconds")
	}
	return time.Duration(math.Round(since)), nil
}

// date returns seconds since the Unix epoch.
func (c *clock) date(text string) (float64, bool) {
	for range dateLayouts {
		if t, err := time.Parse(dateLayouts[c.layout], text); err == nil {
			return float64(t.Unix()) + float64(t.Nanosecond())/1e9, true
		}
		c.layout = (c.layout + 1) % len(dateLayouts)
	}
	return 0, false
}

func quote(field []byte) string { return fmt.Sprintf("%q", plain.Cut(string(field), 40)) }
