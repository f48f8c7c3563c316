package lang

import (
	"cmp"
	"strings"
	"sync"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"
	"golang.org/x/text/language/display"
)

// NameOf returns what the speakers of an item's language call it, or else its tag.
func NameOf(tag string) string {
	if parsed, err := language.Parse(tag); err == nil {
		return cmp.Or(cases.Title(parsed, cases.NoLower).String(display.Self.Name(parsed)), tag)
	}
	return tag
}

// TagNamed returns the tag of the language that has name in English or in itself, or else "".
func TagNamed(name string) string { return tagsByName()[strings.ToLower(strings.TrimSpace(name))] }

var tagsByName = sync.OnceValue(func() map[string]string {
	tags := map[string]string{}
	for _, namer := range []display.Namer{display.English.Languages(), display.Self} {
		for _, base := range display.Values.BaseLanguages() {
			if name := strings.ToLower(namer.Name(base)); name != "" && tags[name] == "" {
				tags[name] = base.String()
			}
		}
	}
	return tags
})
