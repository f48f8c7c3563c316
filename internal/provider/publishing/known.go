package publishing

import (
	"os"
	"path"
	"path/filepath"
	"strings"

	"golang.org/x/text/unicode/norm"

	"passalong/internal/protocol/ids"
	"passalong/internal/system/sqldb"
)

// A knownItem is what the books say of where an item came from.
type knownItem struct {
	id                 ids.ItemID
	title, ownTitle    string
	path               string
	origin, folder     string // empty for an item of the first format
	size               int64
	digest             digest
	withdrawn, missing bool
	root               ids.Root
	described          []byte

	source *source // the file of this publication that is the item, if any
}

// A place is a path in a form that compares equal however its letters are composed.
type place string

func placeOf(file string) place { return place(norm.NFC.String(filepath.ToSlash(file))) }

func (p place) base() string { return path.Base(string(p)) }
func (p place) dir() place   { return place(path.Dir(string(p))) }
func (p place) isTop() bool  { return !strings.Contains(strings.Trim(string(p), "/"), "/") }

func (p place) within(folder place) bool { return strings.HasPrefix(string(p), string(folder)+"/") }

// place is absolute, but for an item of the first format, of which only the end is known.
func (k *knownItem) place() place {
	if k.origin == "" {
		return placeOf(k.path)
	}
	return placeOf(k.origin)
}

// gone reports whether no file is known to be where the item came from.
func (k *knownItem) gone() bool {
	_, err := os.Stat(k.origin)
	return err != nil && !k.uploaded()
}

// eachKnown calls visit for every item. No query is open meanwhile, and only a few items are in memory.
// It goes by path, which is much the order of the rows on disk.
func eachKnown(tx *sqldb.Tx, visit func(*knownItem)) error {
	const batch = 1000
	var row knownItem
	var origin, folder []byte
	for list := make([]*knownItem, 0, batch); ; list = list[:0] {
		err := tx.Get(`SELECT i.id, i.title, i.own_title, i.path, i.origin, i.folder, v.size, v.digest, i.withdrawn, i.missing, i.root, i.described
			FROM items i JOIN versions v ON v.root = i.root WHERE i.path > ? ORDER BY i.path LIMIT ?`, []byte(row.path), batch).Each(func() error {
			k := row
			k.origin, k.folder = string(origin), string(folder)
			list = append(list, &k)
			return nil
		}, &row.id, &row.title, &row.ownTitle, &row.path, &origin, &folder, &row.size, sqldb.Fixed(row.digest[:]), &row.withdrawn, &row.missing,
			sqldb.Fixed(row.root[:]), &row.described)
		if err != nil {
			return err
		}
		for _, k := range list {
			visit(k)
		}
		if len(list) < batch {
			return nil
		}
	}
}
