package catalog

import (
	"fmt"
	"path"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"passalong/internal/protocol/ids"
	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
	"passalong/internal/text/search"
)

var (
	// ErrUnknown reports that no item fits.
	ErrUnknown = problem.Define("catalog.unknown", "unknown item: nothing has the id or title {query:q}")
	// ErrAmbiguous reports that several items fit equally well.
	ErrAmbiguous = problem.Define("catalog.ambiguous", "ambiguous item: {query:q} fits {items}")
)

// Fold makes texts equal that differ only in case, Latin accents, Unicode form, spacing or the shape of quotes.
func Fold(s string) string {
	if strings.ContainsFunc(s, func(r rune) bool { return r >= utf8.RuneSelf }) {
		s = cases.Fold().String(norm.NFKD.String(strings.ToValidUTF8(s, "\ufffd")))
	}
	return strings.Join(strings.Fields(strings.Map(func(r rune) rune {
		switch {
		case r >= 0x300 && r <= 0x36f:
			return -1
		case r == '’', r == '‘':
			return '\''
		case r == '“', r == '”':
			return '"'
		case unicode.IsControl(r):
			return ' '
		}
		return unicode.ToLower(r)
	}, s)), " ")
}

// A Name is what an item can be asked for by.
type Name struct {
	ID        ids.ItemID
	Title     string
	Ext       string // which tells one work's formats apart
	Withdrawn bool
	Details
}

// Name returns what the listing can be asked for by.
func (l Listing) Name() Name {
	return Name{ID: l.ID, Title: l.Title, Ext: l.Ext, Withdrawn: l.Withdrawn, Details: l.Details}
}

// Titles returns the values of search.Title that an item must have for query to name it by its title.
func Titles(query string) (titles []string) {
	for _, title := range []string{query, query[strings.LastIndexAny(query, `/\`)+1:]} {
		title = Fold(title)
		bare := strings.TrimSuffix(title, path.Ext(title))
		titles = append(titles, search.Title(title), search.Title(bare), search.Title(strings.TrimSuffix(bare, ".tar")))
	}
	return titles
}

// Choose returns the item that query names: by its id, its exact title, its
// title as people would type it, that with its extension, the start of its id,
// its title on a plain keyboard, or that after its collection and a slash, in
// that order. An item on sale goes before a withdrawn one.
func Choose(query string, names []Name) (ids.ItemID, error) {
	folded := Fold(query)
	cut := strings.LastIndexAny(query, `/\`) + 1
	collection := pathKey(query[:cut])
	typedAs := func(typed string) func(Name) bool {
		key := search.Title(typed)
		is := func(title string) bool {
			return key != "" && search.Title(title) == key && search.SameNumbers(title, typed)
		}
		return func(n Name) bool { return is(n.Title) || is(n.Title+n.Ext) }
	}
	lastPart := typedAs(query[cut:])
	for _, fits := range []func(Name) bool{
		func(n Name) bool { return string(n.ID) == folded },
		func(n Name) bool { return n.Title == query },
		func(n Name) bool { return Fold(n.Title) == folded },
		func(n Name) bool { return Fold(n.Title+n.Ext) == folded },
		func(n Name) bool { return folded != "" && strings.HasPrefix(string(n.ID), folded) },
		typedAs(query),
		func(n Name) bool {
			return collection != "" && lastPart(n) && strings.HasSuffix("/"+pathKey(n.Collection), "/"+collection)
		},
	} {
		var onSale, withdrawn []Name
		for _, n := range names {
			switch {
			case !fits(n):
			case n.Withdrawn:
				withdrawn = append(withdrawn, n)
			default:
				onSale = append(onSale, n)
			}
		}
		for _, found := range [][]Name{onSale, withdrawn} {
			if len(found) == 1 {
				return found[0].ID, nil
			} else if len(found) > 1 {
				return "", ErrAmbiguous.With(problem.Values{"query": plain.Cut(query, maxQuoted), "items": List(found)})
			}
		}
	}
	return "", Unknown(query)
}

// maxQuoted is how many bytes of a query an error repeats.
const maxQuoted = 160

// Unknown returns the ErrUnknown of a query.
func Unknown(query string) error {
	return ErrUnknown.With(problem.Values{"query": plain.Cut(query, maxQuoted)})
}

// List names a few items in a line.
func List(names []Name) string {
	const shown = 3
	var texts []string
	for _, n := range names[:min(len(names), shown)] {
		text := fmt.Sprintf("%q", plain.Cut(n.Title, 60)+plain.Cut(n.Ext, 24))
		if n.Collection != "" {
			text += fmt.Sprintf(", %q", plain.Cut(n.Collection, 60))
		}
		if len(n.Authors) > 0 {
			text += fmt.Sprintf(", %q", plain.Cut(n.Authors[0], 40))
		}
		texts = append(texts, fmt.Sprintf("%s (%s)", n.ID, text))
	}
	if len(names) > shown {
		texts = append(texts, "more")
	}
	return strings.Join(texts, ", ")
}
