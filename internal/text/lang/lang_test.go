package lang

import (
	"testing"
	"time"

	"golang.org/x/text/feature/plural"
	"golang.org/x/text/language"
)

func TestMatchTakesTheFirstLanguageThatIsHere(t *testing.T) {
	for want, choices := range map[string][][]string{
		"fr": {{"fr-CA"}, {"", "fr_FR.UTF-8"}, {"sw, fr;q=0.8, en;q=0.5"}, {"de", "FR", "es"}},
		"es": {{"es_419"}, {"en;q=0.2, es-MX"}},
		"en": {{}, {"C.UTF-8"}, {"sw"}, {"en-GB,fr"}, {"<script>"}, {"*"}},
	} {
		for _, c := range choices {
			if got := Match(c...).Tag(); got != want {
				t.Errorf("%q gives %s, want %s", c, got, want)
			}
		}
	}
}

func TestFormatsFollowTheLanguage(t *testing.T) {
	en, es, fr, day := English(), Match("es"), Match("fr"), time.Date(2026, 8, 3, 12, 0, 0, 0, time.UTC)
	for _, c := range [][2]string{
		{en.Amount("-$2.99"), "-$2.99"}, {fr.Amount("-$2.99"), "-2,99\u00a0$"}, {es.Amount("5000 IDR"), "5000\u00a0IDR"},
		{fr.Amount("1.250 KWD"), "1,250\u00a0KWD"}, {fr.Amount("€0.0004"), "0,0004\u00a0€"},
		{en.Size(1_500_000), "1.5 MB"}, {fr.Size(1_500_000), "1,5 Mo"},
		{en.Count(-123456), "-123,456"}, {fr.Count(2000), "2000"}, {fr.Percent(0.5), "50\u00a0%"},
		{en.Date(day), "3 Aug 2026"}, {es.Day(day), "3 ago"}, {fr.Date(day), "3 août 2026"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}

func TestPluralsAndValues(t *testing.T) {
	f := &file{plurals: map[string]map[plural.Form]string{"{n} in {name}": {plural.One: "un: {n} {name}", plural.Other: "des: {n} {name}"}}}
	fr := &Language{tag: language.French, file: func() *file { return f }}
	for _, c := range [][2]string{
		{fr.N(0, "", "{n} in {name}", "name", "{n}"), "un: 0 {n}"},
		{fr.N(2, "", "{n} in {name}", "name", "x"), "des: 2 x"},
		{English().N(0, "{n} item", "{n} items"), "0 items"},
		{English().N(1, "{n} item", "{n} items"), "1 item"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
