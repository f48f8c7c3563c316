package textfile

import (
	"bytes"
	"math"
	"strconv"
	"strings"
	"unicode"
)

// split appends line's fields to fields. closed is false if a quotation runs
// past the end of the line.
func split(fields [][]byte, line []byte, separator byte) (_ [][]byte, closed bool) {
	if separator == ' ' {
		line = trim(line)
	}
	for {
		for len(line) > 0 && (line[0] == ' ' || line[0] == '\t' && separator != '\t') {
			line = line[1:]
		}
		var quoted []byte
		if len(line) > 0 && line[0] == '"' {
			quoted, line, closed = unquote(line[1:])
			if !closed {
				return fields, false
			}
		}
		end := len(line)
		if separator != 0 {
			end = fieldEnd(line, separator)
		}
		if len(quoted) > 0 {
			fields = append(fields, trim(append(quoted, line[:end]...)))
		} else {
			fields = append(fields, trim(line[:end]))
		}
		if end == len(line) {
			return fields, true
		}
		line = line[end+1:]
	}
}

// fieldEnd is a plain loop because fields are too short for bytes.IndexByte to pay.
func fieldEnd(line []byte, separator byte) int {
	for i, c := range line {
		if c == separator || c == '\t' && separator == ' ' {
			return i
		}
	}
	return len(line)
}

// unquote reads up to the closing mark. Appending to field never writes into line.
func unquote(line []byte) (field, rest []byte, closed bool) {
	for {
		i := bytes.IndexByte(line, '"')
		if i < 0 {
			return nil, nil, false
		}
		if field == nil {
			field = line[:i:i]
		} else {
			field = append(field, line[:i]...)
		}
		line = line[i+1:]
		if len(line) == 0 || line[0] != '"' {
			return field, line, true
		}
		field, line = append(field, '"'), line[1:]
	}
}

// trim removes spaces of any kind, and the Ctrl-Z that ends some DOS files.
func trim(field []byte) []byte {
	visible := func(c byte) bool { return c > ' ' && c < 0x80 }
	if n := len(field); n == 0 || visible(field[0]) && visible(field[n-1]) {
		return field
	}
	return bytes.TrimFunc(field, func(r rune) bool { return unicode.IsSpace(r) || r == 0x1a || r == '\u200b' })
}

// Fold reduces a column's name to its letters and digits, in lower case, so that
// "Object ID" and "object_id" are the same.
func Fold(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// Number reads a finite decimal number, with a point or a comma before its fraction.
func Number(field []byte) (float64, bool) {
	if n, ok := Digits(field); ok {
		return float64(n), true
	}
	if bytes.ContainsAny(field, "xX_") {
		return 0, false
	}
	x, err := strconv.ParseFloat(strings.Replace(string(field), ",", ".", 1), 64)
	return x, err == nil && !math.IsNaN(x) && !math.IsInf(x, 0)
}

// IsNumber reports whether Number reads field.
func IsNumber(field string) bool {
	_, ok := Number([]byte(field))
	return ok
}

// Digits reads a field of 1 to 18 digits and nothing else.
func Digits(field []byte) (n int64, ok bool) {
	for _, c := range field {
		if c < '0' || c > '9' {
			return 0, false
		}
		n = 10*n + int64(c-'0')
	}
	return n, len(field) > 0 && len(field) <= 18
}
