// Package search is the rule by which typed words find an item, for the window, the
// command line and the provider's pages alike.
//
// An item is found when its [Key] contains each of the [Words]. Both forget what a
// plain keyboard cannot type, so an index needs only a test for substrings.
package search

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// maxWords is how many typed words count.
const maxWords = 16

// Key returns the text in which words are looked for. Keys sort by title.
func Key(title string, authors []string, collection string) string {
	text := strings.Join(slices.Concat([]string{title}, authors, []string{collection}), "\n")
	key := keyOf(text)
	if spelt := spellOut(text); spelt != text {
		key += "\n" + keyOf(spelt)
	}
	return key
}

// Title returns a form in which titles are equal if they are typed alike.
func Title(title string) string { return keyOf(strings.ReplaceAll(title, "\n", " ")) }

var number = regexp.MustCompile(`\d+`)

// SameNumbers reports whether two titles have the same numbers. "Unit 1-2" and "Unit 12" have one [Title], but do not.
func SameNumbers(a, b string) bool {
	return slices.Equal(number.FindAllString(fold(a), -1), number.FindAllString(fold(b), -1))
}

// Order returns a form in which names sort as people expect, with "Year 7" before "Year 10".
func Order(name string) string {
	return number.ReplaceAllStringFunc(Title(name), func(digits string) string { return strings.Repeat("0", max(9-len(digits), 0)) + digits })
}

// keyOf drops punctuation, so that "spiderman" finds "Spider-Man", and the spaces within a script that needs none.
func keyOf(text string) string {
	var lines []string
	for line := range strings.Lines(text) {
		runes := []rune(fold(line))
		var kept []rune
		for i, r := range runes {
			last := len(kept) - 1
			switch {
			case isPunctuation(runes, i), r == ' ' && (last < 0 || kept[last] == ' '):
			case last > 0 && kept[last] == ' ' && needsNoSpaces(r) && needsNoSpaces(kept[last-1]):
				kept[last] = r
			default:
				kept = append(kept, r)
			}
		}
		if line = strings.TrimSpace(string(kept)); line != "" {
			lines = append(lines, line)
		}
	}
	return strings.Join(lines, "\n")
}

// Words returns what a key must contain to be found by typed, the longest word first. With none, everything is found.
func Words(typed string) []string {
	runes := []rune(fold(typed))
	split := slices.Clone(runes)
	for i := range runes {
		if isPunctuation(runes, i) {
			split[i] = ' '
		}
	}
	words := strings.Fields(string(split))
	if len(words) == 0 {
		words = strings.Fields(string(runes)) // punctuation alone finds nothing
	}
	words = words[:min(len(words), maxWords)]
	slices.SortStableFunc(words, func(a, b string) int { return len(b) - len(a) })
	return words
}

// Finds reports whether key contains all of words.
func Finds(words []string, key string) bool {
	return !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(key, word) })
}

// isPunctuation leaves out the signs that are part of a word, as in "C#", "100%" and "1.2".
func isPunctuation(text []rune, i int) bool {
	if text[i] == '.' && i > 0 && i+1 < len(text) && unicode.IsDigit(text[i-1]) && unicode.IsDigit(text[i+1]) {
		return false
	}
	return unicode.IsPunct(text[i]) && !strings.ContainsRune("%#&@*_", text[i])
}

func needsNoSpaces(r rune) bool {
	return r >= 0xe00 && unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Hangul, unicode.Thai, unicode.Lao, unicode.Khmer, unicode.Myanmar)
}
