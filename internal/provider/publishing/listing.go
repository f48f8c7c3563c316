package publishing

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/ids"
	"passalong/internal/system/sqldb"
)

// A field is a part of a listing that an operator can set. The values are stored.
type field int64

const (
	priceField field = 1 << iota
	titleField
	authorsField
	collectionField
	languageField
	descriptionField
	coverField
)

// A listing is an item's whole row.
type listing struct {
	Item
	mediaType, ext string
	ttl            time.Duration
	cover          []byte // its hash
	edited         field

	origin, folder []byte
	missing        bool
	ownTitle       string
	described      []byte
}

// authorLines reads the column of authors.
type authorLines struct{ list *[]string }

func (a authorLines) Scan(value any) error {
	text, ok := value.(string)
	if !ok {
		return fmt.Errorf("the authors are stored as %T", value)
	}
	*a.list = []string{}
	if text != "" {
		*a.list = strings.Split(text, "\n")
	}
	return nil
}

func loadListing(tx *sqldb.Tx, id ids.ItemID) (listing, error) {
	all, err := loadListings(tx, []ids.ItemID{id})
	return all[id], err
}

func keysOf(items []ids.ItemID) (keys []any) {
	for _, id := range items {
		keys = append(keys, string(id))
	}
	return keys
}

// loadListings fails unless it finds them all.
func loadListings(tx *sqldb.Tx, items []ids.ItemID) (map[ids.ItemID]listing, error) {
	var l listing
	all := make(map[ids.ItemID]listing, len(items))
	err := tx.EachIn(itemQuery+`, i.media_type, i.ext, i.ttl, i.cover, i.edited, i.origin, i.folder, i.missing, i.own_title, i.described
		FROM items i JOIN versions v ON v.root = i.root WHERE i.id`, "", keysOf(items), func() error { all[l.ID] = l; return nil },
		append(l.fields(), &l.mediaType, &l.ext, &l.ttl, &l.cover, &l.edited, &l.origin, &l.folder, &l.missing, &l.ownTitle, &l.described)...)
	if err == nil && slices.ContainsFunc(items, func(id ids.ItemID) bool { return all[id].ID == "" }) {
		err = errRaced
	}
	return all, err
}

// setCover stores a JPEG as the item's cover. Nil removes it.
func (l *listing) setCover(tx *sqldb.Tx, picture []byte) (err error) {
	l.cover, err = putPart(tx, coverSlot(l.ID), picture)
	return err
}

// store writes the row. The caller holds the catalogue's lock, and signs it later.
func (l *listing) store(tx *sqldb.Tx) error {
	if err := markStale(tx, l.ID); err != nil {
		return err
	}
	// Where files have changed places, the other item is about to get a path of its own.
	var other ids.ItemID
	held, err := tx.Get(`SELECT id FROM items WHERE path = ? AND id <> ?`, []byte(l.Path), l.ID).Found(&other)
	if held {
		err = tx.Exec(`UPDATE items SET path = ? WHERE id = ?`, fmt.Appendf(nil, "%s (%s)", l.Path, other), other)
	}
	if err != nil {
		return err
	}
	if err := tx.Exec(`DELETE FROM items WHERE id = ?`, l.ID); err != nil {
		return err
	}
	return tx.Insert(`INSERT INTO items (id, path, page, root, title, media_type, ext, price, ttl, withdrawn, cover,
		authors, collection, language, description, edited, origin, folder, missing, own_title, described)`, "", 21, []any{
		l.ID, []byte(l.Path), catalog.PageOf(l.ID), l.Root[:], l.Title, l.mediaType, l.ext, l.Price, int64(l.ttl), l.Withdrawn, l.cover,
		strings.Join(l.Authors, "\n"), l.Collection, l.Language, l.Description, int64(l.edited), l.origin, l.folder, l.missing, l.ownTitle, l.described,
	})
}
