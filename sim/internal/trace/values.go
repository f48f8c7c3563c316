package trace

import (
	"fmt"
	"math"
	"regexp"

	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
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
		return 0, errAmbiguousSize.With(problem.Values{"size": quote(field)})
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

func quote(field []byte) string { return fmt.Sprintf("%q", plain.Cut(string(field), 40)) }
