// Package plain keeps users' text as text in terminals, spreadsheets and file names.
package plain

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Line returns s as one line that no terminal acts on. Line breaks and tabs
// become spaces; other controls and direction overrides become U+FFFD.
func Line(s string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\n', r == '\r', r == '\t', r == '\u2028', r == '\u2029':
			return ' '
		case unicode.IsControl(r), r >= '\u202a' && r <= '\u202e', r >= '\u2066' && r <= '\u2069':
			return utf8.RuneError
		}
		return r
	}, s)
}

// Cell returns s as a CSV field that no spreadsheet takes for a formula.
// The CSV writer still has to quote it.
func Cell(s string) string {
	s = Line(s)
	if start := strings.TrimSpace(s); start != "" && strings.ContainsRune("=+-@", rune(start[0])) {
		return "'" + s
	}
	return s
}

// Cut shortens s to at most limit bytes, without splitting a character.
func Cut(s string, limit int) string {
	if len(s) <= limit {
		return s
	}
	for limit > 0 && !utf8.RuneStart(s[limit]) {
		limit--
	}
	return s[:limit]
}

// maxStem leaves room for an extension and a counter within 255 bytes.
const maxStem = 180

var (
	deviceName = regexp.MustCompile(`(?i)^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\.|$)`)
	extension  = regexp.MustCompile(`^(\.[A-Za-z0-9_+-]{1,16}){1,2}$`)
)

// FileName returns a name made of title and ext (such as ".epub") that is one
// path element and valid on Windows, macOS, Linux and Android.
func FileName(title, ext string) string {
	if !extension.MatchString(ext) {
		ext = ""
	}
	stem := strings.Map(func(r rune) rune {
		if r == utf8.RuneError || strings.ContainsRune(`<>:"/\|?*`, r) {
			return '_'
		}
		return r
	}, norm.NFC.String(Line(title)))
	stem = strings.Trim(Cut(strings.TrimSuffix(stem, ext), maxStem), ". ")
	switch {
	case stem == "":
		stem = "item"
	case deviceName.MatchString(stem):
		stem = "_" + stem
	}
	return stem + ext
}

// Count writes n with a noun whose plural ends in s, as in "1 item" or "3 items".
func Count[N int | int64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.FormatInt(int64(n), 10) + " " + noun
}

// Sentence gives s a full stop, unless it is empty, and a capital letter, unless it starts with a file's name.
func Sentence(s string) string {
	if s == "" {
		return ""
	}
	if !strings.ContainsAny(s[len(s)-1:], ".?") {
		s += "."
	}
	if word, _, _ := strings.Cut(s, " "); strings.ContainsAny(strings.TrimRight(word, ".,:"), `./\`) {
		return s
	}
	first, size := utf8.DecodeRuneInString(s)
	return string(unicode.ToUpper(first)) + s[size:]
}
