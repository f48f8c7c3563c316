package lang

import (
	"fmt"

	"github.com/pelletier/go-toml/v2"
	"golang.org/x/text/feature/plural"
)

// A file is what languages/ holds of one language.
type file struct {
	Name    string
	Formats formats
	// Texts has a section for each part of the product, for the translator's sake only.
	// A translation is a string, or a table of plural forms.
	Texts map[string]map[string]any

	texts   map[string]string
	plurals map[string]map[plural.Form]string
}

var pluralForms = map[string]plural.Form{
	"zero": plural.Zero, "one": plural.One, "two": plural.Two, "few": plural.Few, "many": plural.Many, "other": plural.Other,
}

// mustRead panics, since the files are embedded and a test reads each.
func mustRead(name string) *file {
	data, err := files.ReadFile("languages/" + name)
	f := &file{texts: map[string]string{}, plurals: map[string]map[plural.Form]string{}}
	if err == nil {
		err = toml.Unmarshal(data, f)
	}
	for _, section := range f.Texts {
		for english, translation := range section {
			if err == nil {
				err = f.add(english, translation)
			}
		}
	}
	if err != nil {
		panic(fmt.Errorf("%s: %w", name, err))
	}
	return f
}

func (f *file) add(english string, translation any) error {
	if text, ok := translation.(string); ok {
		f.texts[english] = text
		return nil
	}
	forms, _ := translation.(map[string]any)
	if forms["other"] == nil {
		return fmt.Errorf("%q needs a text, or plural forms with one named other", english)
	}
	f.plurals[english] = map[plural.Form]string{}
	for name, form := range forms {
		text, isText := form.(string)
		if _, known := pluralForms[name]; !known || !isText {
			return fmt.Errorf("%q has a bad plural form %q", english, name)
		}
		f.plurals[english][pluralForms[name]] = text
	}
	return nil
}
