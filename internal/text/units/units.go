// Package units reads and writes sizes and durations as people type them.
package units

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
)

// Size is a number of bytes.
type Size int64

// decimalComma matches a comma that cannot be a thousands separator.
var decimalComma = regexp.MustCompile(`^(\d+),(\d{1,2}(?:\D.*)?)$`)

// ParseSize reads a size such as "500MB", "2 GiB", "1,5gb" or "4096".
func ParseSize(s string) (Size, error) {
	text := decimalComma.ReplaceAllString(strings.TrimSpace(s), "$1.$2")
	if strings.Contains(text, ",") {
		return 0, fmt.Errorf("the comma in %q is ambiguous: write a size like 1500MB or 1.5GB", s)
	}
	n, err := humanize.ParseBytes(text)
	if err != nil || n > math.MaxInt64 {
		return 0, fmt.Errorf("%q is not a size: write one like 500MB or 2GiB", s)
	}
	return Size(n), nil
}

// String rounds the size for reading, such as "1.5 MB".
func (s Size) String() string { return humanize.Bytes(uint64(max(s, 0))) }

// Exact writes the size so that ParseSize reads the same number back.
func (s Size) Exact() string {
	for _, unit := range []struct {
		name string
		size Size
	}{{"TB", 1e12}, {"TiB", 1 << 40}, {"GB", 1e9}, {"GiB", 1 << 30}, {"MB", 1e6}, {"MiB", 1 << 20}, {"KB", 1e3}, {"KiB", 1 << 10}} {
		if s != 0 && s%unit.size == 0 {
			return fmt.Sprintf("%d%s", s/unit.size, unit.name)
		}
	}
	return strconv.FormatInt(int64(s), 10)
}

const day = 24 * time.Hour

// Duration is a length of time that can be written in days. It can be the type of a flag.
type Duration time.Duration

var withDays = regexp.MustCompile(`^(\d+(?:\.\d+)?)d(.*)$`)

// ParseDuration reads a duration such as "90s", "1h30m" or "30d". It refuses negative ones.
func ParseDuration(s string) (Duration, error) {
	bad := fmt.Errorf("%q is not a duration: write one like 90s, 1h or 30d", s)
	text := strings.ToLower(strings.Join(strings.Fields(s), ""))
	var days time.Duration
	if m := withDays.FindStringSubmatch(text); m != nil {
		hours, err := time.ParseDuration(m[1] + "h")
		if err != nil || hours > math.MaxInt64/24 {
			return 0, bad
		}
		days, text = hours*24, m[2]
		if text == "" {
			text = "0"
		}
	}
	rest, err := time.ParseDuration(text)
	if err != nil || rest < 0 || days > math.MaxInt64-rest {
		return 0, bad
	}
	return Duration(days + rest), nil
}

// UnmarshalText reads the forms that ParseDuration does.
func (d *Duration) UnmarshalText(text []byte) (err error) {
	*d, err = ParseDuration(string(text))
	return err
}

// String writes the duration so that ParseDuration reads it back.
func (d Duration) String() string {
	t := time.Duration(d)
	switch {
	case t == 0:
		return "0s"
	case t%day == 0:
		return fmt.Sprintf("%dd", t/day)
	case t%time.Hour == 0:
		return fmt.Sprintf("%dh", t/time.Hour)
	case t%time.Minute == 0:
		return fmt.Sprintf("%dm", t/time.Minute)
	}
	return t.String()
}
