package catalog

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"passalong/internal/protocol/ids"
	"passalong/internal/text/hint"
	"passalong/internal/text/plain"
)

var (
	// ErrUnknown reports that no item fits.
	ErrUnknown = errors.New("unknown item")
	// ErrAmbiguous reports that several items fit equally well.
	ErrAmbiguous = errors.New("ambiguous item")
)

// fold makes texts equal that differ only in case, Latin accents, Unicode form, spacing or the shape of quotes.
func fold(s string) string {
	if strings.ContainsFunc(s, func(r rune) bool { return r >= utf8.RuneSelf }) {
		s = cases.Fold().String(norm.NFKD.String(s))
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
}

// Choose returns the item that query names: by its id, its exact title, its
// title as people would type it, that with its extension, or the start of its
// id, in that order. An item on sale goes before a withdrawn one.
func Choose(query string, names []Name) (ids.ItemID, error) {
	folded := fold(query)
	for _, fits := range []func(Name) bool{
		func(n Name) bool { return string(n.ID) == folded },
		func(n Name) bool { return n.Title == query },
		func(n Name) bool { return fold(n.Title) == folded },
		func(n Name) bool { return fold(n.Title+n.Ext) == folded },
		func(n Name) bool { return folded != "" && strings.HasPrefix(string(n.ID), folded) },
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
				return "", hint.With(fmt.Errorf("%w: %.80q fits %s", ErrAmbiguous, query, list(found)), "name one by its id, or by its title with its extension")
			}
		}
	}
	return "", fmt.Errorf("%w: nothing has the id or title %.80q", ErrUnknown, query)
}

func list(names []Name) string {
	const shown = 3
	var texts []string
	for _, n := range names[:min(len(names), shown)] {
		texts = append(texts, fmt.Sprintf("%s (%q)", n.ID, plain.Cut(n.Title, 60)+plain.Cut(n.Ext, 24)))
	}
	if len(names) > shown {
		texts = append(texts, "more")
	}
	return strings.Join(texts, ", ")
}
