package publishing

import (
	"cmp"
	"context"
	"path/filepath"
	"slices"
	"strings"

	"passalong/internal/protocol/ids"
	"passalong/internal/system/sqldb"
)

// An index finds the known items by what a file may share with them. It holds only those that
// share a name or bytes with a file of the publication, so that one file needs little memory in any shop.
type index struct {
	items    []*knownItem
	byID     map[ids.ItemID]*knownItem
	byPlace  map[place][]*knownItem
	byDigest map[digest][]*knownItem
	earlier  map[digest]*knownItem // by the versions before the latest
	folders  map[string]bool       // that have been published

	count int // of all items, held or not
	books *sqldb.Tx
	// err is the first failure to read the items that are not held.
	err error
}

// clues are what ties an item to the files of a publication.
type clues struct {
	names   map[string]bool
	digests map[digest]bool
	items   map[ids.ItemID]bool
}

func cluesOf(sources []*source) clues {
	c := clues{names: make(map[string]bool, len(sources)), digests: make(map[digest]bool, len(sources)), items: map[ids.ItemID]bool{}}
	for _, s := range sources {
		c.names[placeOf(s.file).base()], c.names[placeOf(s.origin).base()] = true, true
		c.digests[s.digest], c.items[s.choice.Replace] = true, true
	}
	return c
}

func (c clues) fit(k *knownItem) bool {
	if c.digests[k.digest] || c.items[k.id] || c.names[k.place().base()] {
		return true
	}
	name := placeOf(k.path).base()
	number := strings.LastIndex(name, " (") // which choosePaths may have added
	return c.names[name] || number > 0 && c.names[name[:number]]
}

func loadIndex(ctx context.Context, db *sqldb.DB, c clues) (x *index, err error) {
	x = &index{
		byID:     map[ids.ItemID]*knownItem{},
		byPlace:  map[place][]*knownItem{},
		byDigest: map[digest][]*knownItem{},
		earlier:  map[digest]*knownItem{},
		folders:  map[string]bool{},
		books:    db.At(ctx),
	}
	var earlier map[digest]ids.ItemID
	err = db.Read(ctx, func(tx *sqldb.Tx) error {
		if earlier, err = earlierVersions(tx, c); err != nil {
			return err
		}
		return eachKnown(tx, func(k *knownItem) {
			x.count++
			if x.folders[k.folder] = true; c.fit(k) {
				x.items = append(x.items, k)
			}
		})
	})
	// Where several items fit a file, one that still has its file and is on sale comes first.
	slices.SortFunc(x.items, func(a, b *knownItem) int {
		return cmp.Or(falseFirst(a.missing, b.missing), falseFirst(a.withdrawn, b.withdrawn), cmp.Compare(a.id, b.id))
	})
	for _, k := range x.items {
		x.byID[k.id] = k
		x.byPlace[k.place()] = append(x.byPlace[k.place()], k)
		x.byDigest[k.digest] = append(x.byDigest[k.digest], k)
	}
	for bytes, id := range earlier {
		x.earlier[bytes] = x.byID[id]
	}
	return x, err
}

func falseFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return 1
	}
	return -1
}

// earlierVersions returns the items that once had a file's bytes, and adds them to the clues.
func earlierVersions(tx *sqldb.Tx, c clues) (map[digest]ids.ItemID, error) {
	found := map[digest]ids.ItemID{}
	var id ids.ItemID
	var bytes digest
	err := tx.Get(`SELECT v.item, v.digest FROM versions v JOIN items i ON i.id = v.item WHERE v.root <> i.root`).Each(func() error {
		if c.digests[bytes] {
			found[bytes], c.items[id] = id, true
		}
		return nil
	}, &id, sqldb.Fixed(bytes[:]))
	return found, err
}

// eachOther calls visit for each item that the index does not hold.
func (x *index) eachOther(visit func(*knownItem)) {
	if x.count == len(x.items) || x.err != nil {
		return
	}
	x.err = eachKnown(x.books, func(k *knownItem) {
		if x.byID[k.id] == nil {
			visit(k)
		}
	})
}

// each calls visit for every item, held or not.
func (x *index) each(visit func(*knownItem)) {
	for _, k := range x.items {
		visit(k)
	}
	x.eachOther(visit)
}

// at returns the items that came from where s is, the surest first.
func (x *index) at(s *source) []*knownItem {
	here := placeOf(s.origin)
	found := append([]*knownItem(nil), x.byPlace[here]...)
	if !s.named {
		found = append(found, x.byPlace[placeOf(s.name)]...)
	}
	for rest, more := string(placeOf(s.file)), true; more; {
		if _, rest, more = strings.Cut(rest, "/"); more {
			found = append(found, x.byPlace[place(rest)]...)
		}
	}
	return found
}

// adopt names a file from the outermost published folder that holds it, so
// that it is listed alike whether it is published alone or with that folder.
func (x *index) adopt(s *source) {
	if s.origin != s.file && filepath.Base(s.origin) != filepath.Base(s.file) {
		return // a link, which keeps its own name
	}
	outermost := ""
	for dir := filepath.Dir(s.origin); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if x.folders[dir] && (s.folder == "" || len(dir) < len(s.folder)) {
			outermost = dir
		}
	}
	if outermost != "" {
		s.folder = outermost
		s.name = filepath.Base(outermost) + filepath.ToSlash(strings.TrimPrefix(s.origin, outermost))
	}
}
