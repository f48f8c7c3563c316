package publishing

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"path"
	"reflect"
	"strings"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/provider/describe"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
)

const idLength = 12

// listAll stores the drafts' versions and listings. In a dry run it only works them out.
func (r *run) listAll(tx *sqldb.Tx, drafts []draft) (published []Published, notes []Note, _ error) {
	var known []ids.ItemID
	for _, d := range drafts {
		if d.item != nil {
			known = append(known, d.item.id)
		}
	}
	stored, err := loadListings(tx, known)
	if err != nil {
		return nil, nil, err
	}
	for _, d := range drafts {
		p, more, err := r.list(tx, d, stored)
		if err != nil {
			return nil, nil, err
		}
		published, notes = append(published, p), append(notes, more...)
	}
	return published, notes, nil
}

// list keeps stored up to date, since two files may be one item.
func (r *run) list(tx *sqldb.Tx, d draft, stored map[ids.ItemID]listing) (p Published, notes []Note, err error) {
	l := listing{Item: Item{Details: catalog.Details{Authors: []string{}}}}
	p = Published{Status: StatusNew, Sealed: d.newBytes, File: d.file}
	if d.item == nil {
		l.ID, err = r.newID(tx, d)
	} else {
		l = stored[d.item.id]
		p.Status = StatusUnchanged
		if d.newBytes {
			p.Status = StatusChanged
		}
	}
	if err != nil {
		return p, nil, err
	}
	warnings := r.setTerms(&l, d)
	if d.described != nil {
		l.describeAs(d)
		warnings = append(warnings, d.described.Warnings...)
	}
	if !d.copied {
		l.moveTo(d)
	}
	r.edit().applyText(&l)
	if d.newBytes {
		l.Version, l.Root, l.Size, l.SealedSize = l.Version+1, d.sealed.Root, d.size, d.sealed.SealedSize
	}
	if !r.DryRun && (d.described != nil || !reflect.DeepEqual(l, stored[l.ID])) {
		err = storeDraft(tx, &l, d)
		stored[l.ID] = l
	}
	for _, w := range warnings {
		notes = append(notes, Note{Kind: Warning, Path: d.file, Err: w})
	}
	p.Item = l.Item
	return p, notes, err
}

func storeDraft(tx *sqldb.Tx, l *listing, d draft) error {
	if d.newBytes {
		err := tx.Get(`INSERT INTO versions VALUES (?, ?, (SELECT coalesce(max(version), 0) + 1 FROM versions WHERE item = ?), ?, ?, ?, ?) RETURNING version`,
			l.Root[:], l.ID, l.ID, l.Size, l.SealedSize, d.sealedKey, d.digest[:]).Scan(&l.Version)
		if err != nil {
			return err
		}
	}
	if d.described != nil && l.edited&coverField == 0 {
		if err := l.setCover(tx, d.described.Cover); err != nil {
			return err
		}
	}
	return l.store(tx)
}

// setTerms sets the price and the time to live, and puts the item on sale.
func (r *run) setTerms(l *listing, d draft) (warnings []error) {
	values := problem.Values{"title": l.Title, "item": string(l.ID), "file": d.file}
	if d.copied {
		warnings = append(warnings, warnCopy.With(values))
		if !d.named {
			return warnings // the item belongs to another folder
		}
	}
	if l.Withdrawn {
		l.Withdrawn = false
		warnings = append(warnings, warnBackOnSale.With(values))
	}
	if !r.KeepTTL {
		l.ttl = r.TTL
	}
	switch {
	case r.KeepPrices, d.uploaded && d.item != nil:
	case l.edited&priceField == 0 || d.named:
		l.Price = r.Price
	case l.Price != r.Price:
		warnings = append(warnings, warnPriceKept.With(values))
	}
	return warnings
}

// describeAs takes what the file says of itself, where the operator has not said otherwise.
func (l *listing) describeAs(d draft) {
	found := d.described
	if d.item != nil && d.item.origin == "" {
		// The first format did not record that a title was the operator's.
		named, _ := describe.SplitName(l.Path)
		if title := describe.Readable(l.Title); title != named && title != found.OwnTitle {
			l.edited |= titleField
		}
	}
	l.mediaType, l.ext, l.ownTitle, l.described = found.MediaType, found.Ext, found.OwnTitle, nil
	if found.Final {
		l.described = d.readFrom
	}
	setUnlessEdited(l, titleField, &l.Title, found.Title)
	setUnlessEdited(l, authorsField, &l.Authors, append([]string{}, found.Authors...))
	setUnlessEdited(l, languageField, &l.Language, found.Language)
	setUnlessEdited(l, descriptionField, &l.Description, found.Description)
}

func setUnlessEdited[T any](l *listing, f field, value *T, to T) {
	if l.edited&f == 0 {
		*value = to
	}
}

// moveTo records where the item's file is now, and the collection that follows from that.
func (l *listing) moveTo(d draft) {
	l.Path, l.origin, l.folder, l.missing = d.path, []byte(d.origin), []byte(d.folder), false
	collection := d.collection()
	switch {
	case d.described != nil && d.described.Series != "":
		collection = d.described.Series
	case d.described == nil && d.calibre.IsBook:
		return // its series was read before
	case d.folder == "" && strings.Contains(d.path, "/"): // its folder tells it from another item of that name
		collection = cmp.Or(l.Collection, path.Base(path.Dir(d.path)))
	case d.folder == "":
		return
	}
	setUnlessEdited(l, collectionField, &l.Collection, plain.Cut(describe.Readable(collection), catalog.MaxCollection))
}

// newID returns the id of a new item. It follows from the names of the file and
// its folders, so that an item which is lost in a restore and published again keeps its owners.
func (r *run) newID(tx *sqldb.Tx, d draft) (ids.ItemID, error) {
	raced, err := tx.Get(`SELECT size FROM versions WHERE digest = ? AND size > 0 LIMIT 1`, d.digest[:]).Found(new(int64))
	if err != nil || raced && (!r.New || !d.named) {
		return "", cmp.Or(err, error(errRaced))
	}
	name := d.name
	if d.folder == "" {
		name = ending(placeOf(d.origin))
	}
	for attempt := 0; ; attempt++ {
		id := ids.ItemID(hex.EncodeToString(wire.Sum(fmt.Appendf(nil, "%s %d %s", r.books.ID(), attempt, name)))[:idLength])
		taken, err := tx.Get(`SELECT page FROM items WHERE id = ?`, id).Found(new(int64))
		if !taken || err != nil {
			return id, err
		}
	}
}
