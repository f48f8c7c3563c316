package publishing

import (
	"cmp"
	"context"
	"io/fs"
	"path/filepath"
	"strings"
	"sync"
	"unicode"

	"github.com/agext/levenshtein"

	"passalong/internal/protocol/catalog"
	"passalong/internal/provider/describe"
)

// titlesDiffer reports whether two titles name different works. A corrected spelling or an added subtitle does not.
func titlesDiffer(a, b string) bool {
	a, b = catalog.Fold(a), catalog.Fold(b)
	if len(a) > len(b) {
		a, b = b, a
	}
	if rest, ok := strings.CutPrefix(b, a); a == "" || ok && (rest == "" || strings.ContainsAny(rest[:1], " :,.;(")) {
		return false
	}
	// "Lesson 2" and "Part B" are no corrections of "Lesson 1" and "Part A".
	numbering := func(title string) (marks []string) {
		for word := range strings.FieldsSeq(title) {
			if len(word) <= 3 || strings.ContainsFunc(word, unicode.IsDigit) {
				marks = append(marks, word)
			}
		}
		return marks
	}
	return strings.Join(numbering(a), " ") != strings.Join(numbering(b), " ") || levenshtein.Distance(a, b, nil) > min(2, len(a)/8)
}

// sharesOwnTitle reports whether s calls itself by k's title, where that says more than its name does.
func (m *matcher) sharesOwnTitle(s *source, k *knownItem) bool {
	named, _ := describe.SplitName(s.file)
	return k.title != named && m.ownTitle(s) == k.title
}

// bytesNearby returns a file with k's bytes that this publication does not
// cover, in the folder that k came from. Then k was renamed, or a copy was kept.
func (m *matcher) bytesNearby(ctx context.Context, s *source, k *knownItem) string {
	dir := cmp.Or(k.folder, filepath.Dir(s.origin))
	if m.nearby[dir] == nil {
		m.nearby[dir] = m.filesBySize(dir, k.folder != "")
	}
	for _, path := range m.nearby[dir][k.size] {
		if k.size > 0 && hasBytes(ctx, path, k.size, k.digest) {
			return path
		}
	}
	return ""
}

// filesBySize lists the files in dir that are neither published now nor another item's.
func (m *matcher) filesBySize(dir string, deep bool) map[int64][]string {
	files, visited := map[int64][]string{}, 0
	// What cannot be read is passed over.
	_ = filepath.WalkDir(dir, func(path string, entry fs.DirEntry, _ error) error {
		visited++
		switch {
		case entry == nil || visited > 2*catalog.MaxItems:
			return fs.SkipAll
		case entry.IsDir() && path != dir && (!deep || isLitter(entry.Name())):
			return fs.SkipDir
		case !entry.Type().IsRegular() || m.byOrigin[path] != nil || isLitter(entry.Name()):
			return nil
		}
		if info, err := entry.Info(); err == nil {
			files[info.Size()] = append(files[info.Size()], path)
		}
		return nil
	})
	return files
}

// namesakes are the items that no file has matched, by what a corrected file elsewhere would share with them.
type namesakes struct {
	*matcher
	lostByName  map[string]*knownItem // whose files are gone
	lostByTitle map[string]*knownItem
	byEnding    map[string]*knownItem // by the names of the folder and the file
	byPath      map[place]*knownItem
	// A file that is uploaded alone has only its name to go by.
	byName, aloneByName map[string]*knownItem
}

func ending(p place) string { return p.dir().base() + "/" + p.base() }

func (m *matcher) namesakes() namesakes {
	n := namesakes{
		matcher:     m,
		lostByName:  map[string]*knownItem{},
		lostByTitle: map[string]*knownItem{},
		byEnding:    map[string]*knownItem{},
		byPath:      map[place]*knownItem{},
		byName:      map[string]*knownItem{},
		aloneByName: map[string]*knownItem{},
	}
	names := map[string]bool{}
	m.eachOpen(func(s *source) { names[placeOf(s.origin).base()] = true })
	if len(names) == 0 {
		return n
	}
	for _, k := range m.items {
		if !k.unmatched() {
			continue
		}
		n.byEnding[ending(k.place())], n.byPath[placeOf(k.path)] = k, k
		if name := k.place().base(); names[name] {
			n.byName[name] = k
			if k.uploaded() && k.folder == "" {
				n.aloneByName[name] = k
			}
			if k.origin != "" && k.gone() {
				n.lostByName[name] = k
			}
		}
	}
	titles := sync.OnceValue(m.openTitles) // it reads the files, which is seldom needed
	m.each(func(k *knownItem) {
		if title := k.ownTitle + filepath.Ext(k.origin); k.unmatched() && k.origin != "" && k.ownTitle != "" && k.gone() && titles()[title] {
			n.lostByTitle[title] = k
		}
	})
	return n
}

// unmatched reports whether k is on sale, was last seen with its file, and is no file of this publication.
func (k *knownItem) unmatched() bool { return k.source == nil && !k.missing && !k.withdrawn }

// openTitles returns the titles inside the files that are not yet decided, each with its extension.
func (m *matcher) openTitles() map[string]bool {
	titles := map[string]bool{}
	m.eachOpen(func(s *source) { titles[m.ownTitle(s)+filepath.Ext(s.origin)] = true })
	return titles
}

// check doubts a file that would be a new item, if it may be an old one that was both moved and changed.
func (n namesakes) check(s *source) {
	here := placeOf(s.origin)
	if n.byBytes[s.digest] != nil && s.size > 0 {
		return
	}
	if k := n.lostByName[here.base()]; k != nil {
		n.doubt(s, k, "it has that item's name, and the item's own file is gone")
	} else if k := n.byPath[placeOf(s.name)]; k != nil && !s.named {
		n.doubt(s, k, "it has that item's name, in another folder of the same name")
	} else if k := n.byEnding[ending(here)]; k != nil && s.named {
		n.doubt(s, k, "it has that item's name, in another folder of the same name")
	} else if k := n.byName[here.base()]; k != nil && s.uploaded && s.named {
		n.doubt(s, k, "it has that item's name")
	} else if k := n.aloneByName[here.base()]; k != nil {
		n.doubt(s, k, "it has that item's name")
	} else if len(n.lostByTitle) > 0 {
		if k := n.lostByTitle[n.ownTitle(s)+filepath.Ext(s.origin)]; k != nil {
			n.doubt(s, k, "it has that item's title, and the item's own file is gone")
		}
	}
}
