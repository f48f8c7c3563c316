package describe

import (
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"

	"golang.org/x/text/language"

	"passalong/internal/protocol/catalog"
	"passalong/internal/text/lang"
	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
)

type junkRule struct {
	reason  string
	pattern *regexp.Regexp
}

// junkTitles match what programs write where nobody gave a title, in the form of catalog.Fold.
var junkTitles = sync.OnceValue(func() []junkRule {
	const (
		placeholders = `untitled( document| presentation)?|unknown( title)?|no title|title|none|null|n/a|default|unnamed|` +
			`(new |scanned )?document|(powerpoint )?presentation|slide|(audio ?)?track|layout|scan|` +
			`sans titre|sin titulo|sem titulo|senza titolo|ohne titel|unbenannt|без названия|无标题|無題`
		sources = `docx?|odt|rtf|txt|tex|dvi|ps|eps|pdf|indd|qx[dp]|pmd|p65|cdr|ai|psd|pub|pptx?|odp|xlsx?|ods|fm|pages|` +
			`html?|xml|sgml|md|epub|tiff?|jpe?g|png|wav|mp[34]|flac|mov|avi|mkv|tmp`
	)
	return []junkRule{
		{reason: "a placeholder", pattern: regexp.MustCompile(`^[(<\[]?(` + placeholders + `)[)>\]]?[ _-]*\d{0,3}$|^book\d$`)},
		{reason: "a source file's name", pattern: regexp.MustCompile(`\S\.(` + sources + `)$|^microsoft (word|powerpoint|excel) - |^([a-z]:\\|file:/|/\w+/)`)},
		{reason: "a serial number", pattern: regexp.MustCompile(`^(urn:uuid:)?[0-9a-f-]{24,}$`)},
		{reason: "only punctuation", pattern: regexp.MustCompile(`^[\pP\pZ\x{fffd}]*$`)},
	}
})

var junkAuthors = []string{
	"unknown", "unknown author", "unknown artist", "author", "artist", "none", "n/a", "default", "-",
	"admin", "administrator", "user", "owner", "root", "windows user", "microsoft office user",
}

// oneLine makes text from a file fit for one line of a listing.
func oneLine(text string, limit int) string {
	words := strings.FieldsFunc(Readable(plain.Cut(text, 4*limit)), func(r rune) bool {
		return unicode.IsSpace(r) || unicode.IsControl(r) || r == '\ufeff'
	})
	return plain.Cut(strings.Join(words, " "), limit)
}

// clean brings tags within the catalogue's limits, and leaves out junk with a warning.
func (d *Description) clean(path string, raw Tags) Tags {
	t := Tags{Title: oneLine(raw.Title, catalog.MaxTitle), Series: oneLine(raw.Series, catalog.MaxCollection), Cover: raw.Cover}
	for _, rule := range junkTitles() {
		if t.Title != "" && rule.pattern.MatchString(catalog.Fold(t.Title)) {
			d.warn(errJunkTitle, path, problem.Values{"title": plain.Cut(t.Title, 80), "reason": rule.reason})
			t.Title = ""
		}
	}
	for _, field := range raw.Authors {
		for author := range strings.SplitSeq(field, ";") {
			author = oneLine(author, catalog.MaxAuthor)
			if slices.Contains(junkAuthors, catalog.Fold(author)) {
				d.warn(errJunkAuthor, path, problem.Values{"author": author})
			} else if author != "" && !slices.Contains(t.Authors, author) && len(t.Authors) < catalog.MaxAuthors {
				t.Authors = append(t.Authors, author)
			}
		}
	}
	t.Language, _ = Language(raw.Language) // a wrong one is as good as none
	var lines []string
	for line := range strings.Lines(raw.Description) {
		if line := oneLine(line, catalog.MaxDescription+1); line != "" {
			lines = append(lines, line)
		}
	}
	t.Description = strings.Join(lines, "\n")
	if len(t.Description) > catalog.MaxDescription {
		t.Description = plain.Cut(t.Description, catalog.MaxDescription-len("…")) + "…"
	}
	return t
}

// Language returns the BCP 47 tag for a code such as "eng" or "pt_BR", or a name such as "French". That of an unstated language is empty.
func Language(code string) (tag string, ok bool) {
	code = strings.TrimSpace(code)
	if code == "" {
		return "", true
	}
	parsed, err := language.All.Parse(code)
	if err != nil {
		parsed, err = language.All.Parse(lang.TagNamed(code))
	}
	if err != nil || len(parsed.String()) > catalog.MaxLanguage {
		return "", false
	}
	if base, _, _ := parsed.Raw(); base.String() == "und" {
		return "", true
	}
	return parsed.String(), true
}
