// Package lang puts the window, the reader and the provider's pages in the user's language.
//
// The English text is the key. In it, {name} stands for a value, and values are
// given as pairs of a name and a text. A language is one file in languages/, and a test
// fails when one lacks a text. That test finds literal texts in calls of T, N, tr, trn
// and [Mark], and of t and n in *.html templates.
package lang

import (
	"embed"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/text/feature/plural"
	"golang.org/x/text/language"
)

//go:embed languages/*.toml
var files embed.FS

// A Language is safe for concurrent use.
type Language struct {
	tag  language.Tag
	file func() *file // read at first use
}

// All lists the languages, English first.
var All = sync.OnceValue(func() []*Language {
	entries, _ := files.ReadDir("languages") // it is embedded, and in order of names
	all := []*Language{nil}
	for _, entry := range entries {
		tag := language.MustParse(strings.TrimSuffix(entry.Name(), ".toml"))
		l := &Language{tag: tag, file: sync.OnceValue(func() *file { return mustRead(entry.Name()) })}
		if tag == language.English {
			all[0] = l
		} else {
			all = append(all, l)
		}
	}
	return all
})

// English is the language of the source.
func English() *Language { return All()[0] }

// Match returns the first language that is here, or English. Each choice is a tag such as "fr-CA",
// a locale such as "es_MX.UTF-8", or a whole Accept-Language header. Empty ones are passed over.
func Match(choices ...string) *Language {
	for _, choice := range choices {
		if !strings.Contains(choice, ";") {
			choice, _, _ = strings.Cut(choice, ".")
		}
		tags, _, _ := language.ParseAcceptLanguage(choice) // what does not parse chooses nothing
		for _, tag := range tags {
			base, _, _ := tag.Raw()
			for _, l := range All() {
				if ours, _ := l.tag.Base(); ours == base {
					return l
				}
			}
		}
	}
	return English()
}

// Tag returns the language's code, such as "fr".
func (l *Language) Tag() string { return l.tag.String() }

// Name returns what its speakers call the language.
func (l *Language) Name() string { return l.file().Name }

// Mark returns text as it is. It marks a text that is kept in a table and given to [Language.T] later.
func Mark(text string) string { return text }

// T translates text, and fills in its values.
func (l *Language) T(text string, values ...string) string {
	if translated, ok := l.file().texts[text]; ok {
		text = translated
	}
	return fill(text, values)
}

// N is T for a text about a count, for which {n} stands. one and other are its English forms.
func (l *Language) N(n int, one, other string, values ...string) string {
	text := other
	if forms, ok := l.file().plurals[other]; ok {
		text = forms[plural.Other]
		if form, ok := forms[plural.Cardinal.MatchPlural(l.tag, max(n, -n)%10_000_000, 0, 0, 0, 0)]; ok {
			text = form
		}
	} else if n == 1 {
		text = one
	}
	return fill(text, append([]string{"n", l.Count(int64(n))}, values...))
}

var placeholder = regexp.MustCompile(`\{[a-z_]+(:q)?\}`)

// fill makes one pass, so braces in a value stay as they are. So does a placeholder with no value.
func fill(text string, values []string) string {
	if len(values) == 0 {
		return text
	}
	return placeholder.ReplaceAllStringFunc(text, func(found string) string {
		for i := 0; i+1 < len(values); i += 2 {
			if found[1:len(found)-1] == values[i] {
				return values[i+1]
			}
		}
		return found
	})
}

// Funcs returns t and n for a template: {{t "Hello, {name}." "name" .Name}} and {{n .Count "{n} item" "{n} items"}}.
func (l *Language) Funcs() map[string]any {
	texts := func(values []any) []string {
		var all []string
		for _, v := range values {
			all = append(all, fmt.Sprint(v))
		}
		return all
	}
	return map[string]any{
		"t": func(text string, values ...any) string { return l.T(text, texts(values)...) },
		"n": func(count any, one, other string, values ...any) (string, error) {
			n, err := strconv.Atoi(fmt.Sprint(count))
			return l.N(n, one, other, texts(values)...), err
		},
	}
}

// Has reports whether the language has a translation of text.
func (l *Language) Has(text string) bool {
	_, ok := l.file().texts[text]
	return ok || l == English()
}
