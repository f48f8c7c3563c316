package trace

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"passalong/internal/text/problem"
	"passalong/internal/text/textfile"
)

// TimeFormats lists the ways to read a column of times. "days" is a spreadsheet's dates saved as numbers.
var TimeFormats = []string{"auto", "seconds", "milliseconds", "days", "day-first", "month-first"}

// A spreadsheet's numbers for the years 1995 to 2050.
const firstSheetDay, lastSheetDay = 34700, 55154

const day = 24 * time.Hour

// clock turns a column's times into durations since its first.
//
// Some times have two readings: 01/02/2026 has the day or the month first, and 46082.25
// is seconds or a spreadsheet's days. The clock keeps both until a time rules one out.
type clock struct {
	format  string
	heading string // folded

	started  bool
	dated    bool // the first time was a date
	ruledOut [2]bool
	first    [2]float64
	units    [2]time.Duration
	last     float64
	doubted  string // the first time that had two readings
}

func (c *clock) start(format, heading string) error {
	c.format, c.heading = strings.ToLower(cmp.Or(format, "auto")), textfile.Fold(heading)
	if !slices.Contains(TimeFormats, c.format) {
		return problem.Usage(fmt.Errorf("the time format must be one of %s, not %q", strings.Join(TimeFormats, ", "), format))
	}
	return nil
}

func (c *clock) inDoubt() bool { return c.doubted != "" && !c.ruledOut[0] && !c.ruledOut[1] }

func (c *clock) doubt() error {
	if c.dated {
		return errDayOrMonth.With(problem.Values{"time": c.doubted})
	}
	return errDaysOrSeconds.With(problem.Values{"time": c.doubted})
}

func (c *clock) describe() string {
	switch {
	case c.dated && c.ruledOut[0]:
		return "dates, the month first"
	case c.dated && c.ruledOut[1]:
		return "dates, the day first"
	case c.dated:
		return "dates"
	}
	unit := c.units[0]
	if c.ruledOut[0] {
		unit = c.units[1]
	}
	return map[time.Duration]string{
		day: "a spreadsheet's dates", time.Second: "seconds", time.Millisecond: "milliseconds", time.Microsecond: "microseconds", 1: "nanoseconds",
	}[unit]
}

// read returns a time by both readings. Once one is ruled out, both are the other's.
func (c *clock) read(field []byte) (first, second time.Duration, err error) {
	var at [2]float64
	if number, ok := textfile.Number(field); ok && (!c.started || !c.dated) {
		at, err = c.readNumber(field, number)
	} else {
		at, err = c.readDate(field)
	}
	if err != nil {
		return 0, 0, err
	}
	if !c.started {
		c.started, c.first = true, at
	}
	var since [2]time.Duration
	for i := range since {
		reading := i
		if c.ruledOut[i] {
			reading = 1 - i
		}
		exact := (at[reading] - c.first[reading]) * float64(c.units[reading])
		if math.Abs(exact) > 9e18 {
			return 0, 0, errDistantTime.With(problem.Values{"time": quote(field)})
		}
		since[i] = time.Duration(math.Round(exact))
		if c.units[reading] == day {
			since[i] = since[i].Round(time.Millisecond)
		}
	}
	return since[0], since[1], nil
}

func (c *clock) readNumber(field []byte, t float64) ([2]float64, error) {
	// 1.002 is a fine time, but not just after 999.
	if c.started && t > 0 && c.last > 100*t && grouped.Match(field) {
		return [2]float64{}, errGroupedTime.With(problem.Values{"time": quote(field)})
	}
	c.last = t
	sheetDay := t >= firstSheetDay && t <= lastSheetDay
	if !c.started {
		c.chooseUnits(t, sheetDay)
		if !c.ruledOut[1] {
			c.doubted = quote(field)
		}
	}
	c.ruledOut[1] = c.ruledOut[1] || !sheetDay
	return [2]float64{t, t}, nil
}

// chooseUnits goes by the format, then the heading, then the size of the first time.
func (c *clock) chooseUnits(t float64, sheetDay bool) {
	c.units, c.ruledOut[1] = [2]time.Duration{time.Second, day}, true
	switch {
	case c.format == "seconds":
	case c.format == "milliseconds", c.format == "auto" && slices.Contains(millisecondHeaders, c.heading):
		c.units[0] = time.Millisecond
	case c.format == "days", sheetDay && (c.format != "auto" || namesDate(c.heading)):
		c.units[0] = day
	case sheetDay && !slices.Contains(secondHeaders, c.heading):
		c.ruledOut[1] = false
	default: // Unix times in milliseconds and finer show themselves by their size
		for ; t > 1e11 && c.units[0] > 1; t /= 1000 {
			c.units[0] /= 1000
		}
	}
}

func (c *clock) readDate(field []byte) (at [2]float64, err error) {
	d, ok := parseDate(string(field))
	if !ok || c.started && !c.dated {
		return at, errBadTime.With(problem.Values{"time": quote(field)})
	}
	if !c.started {
		c.dated, c.units = true, [2]time.Duration{time.Second, time.Second}
		c.ruledOut = [2]bool{c.format == "month-first", c.format == "day-first"}
	}
	if d.dotted && !c.ruledOut[0] && !d.readings[0].IsZero() { // 1.3.2026 has the day first wherever it is written
		c.ruledOut[1] = true
	}
	for i, t := range d.readings {
		c.ruledOut[i] = c.ruledOut[i] || t.IsZero()
		at[i] = float64(t.Unix()) + float64(t.Nanosecond())/1e9
	}
	if c.ruledOut[0] && c.ruledOut[1] {
		return at, fmt.Errorf("the date %s has its day and month in another order than the rest", quote(field))
	}
	if c.doubted == "" && d.ambiguous() {
		c.doubted = quote(field)
	}
	return at, nil
}
