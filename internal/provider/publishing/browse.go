package publishing

import (
	"cmp"
	"context"
	"encoding/hex"
	"slices"
	"strings"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/ids"
)

// A Filter picks items. The zero value picks all that are on sale.
type Filter struct {
	// Words are what a person typed into a search.
	Words string
	// Collection, unless it is empty, picks one with those inside it.
	Collection string
	// Withdrawn picks the items that are off sale instead.
	Withdrawn bool
}

// A Listed is an item, with what a page shows beside it.
type Listed struct {
	Item
	Ext string
	// Cover names its picture for [Publisher.Cover]. It is empty if there is none.
	Cover string
}

// A Collection is a name that items share. Slashes part it into levels.
type Collection struct {
	Name  string
	Items int
}

// Found is a run of the items that a filter picks, by title.
type Found struct {
	Items []Listed
	// More says that the list goes on.
	More bool
	// Total is how many the filter picks. It is -1 for a search that goes on, whose rest is not counted.
	Total int
}

// Browse returns up to size items, after passing over skip.
func (p *Publisher) Browse(ctx context.Context, f Filter, skip, size int) (found Found, err error) {
	var picked []ids.ItemID
	if err := p.look(ctx, func(v *view) { picked, found.Total = v.pick(f, skip, size+1) }); err != nil {
		return Found{}, err
	}
	found.More = len(picked) > size
	found.Items, err = p.listed(ctx, picked[:min(len(picked), size)])
	return found, err
}

// Pick returns every item that a filter picks.
func (p *Publisher) Pick(ctx context.Context, f Filter) (picked []ids.ItemID, err error) {
	err = p.look(ctx, func(v *view) { picked, _ = v.pick(f, 0, catalog.MaxItems) })
	return picked, err
}

// Collections returns those one level inside the filter's, by name.
func (p *Publisher) Collections(ctx context.Context, f Filter) (list []Collection, err error) {
	err = p.look(ctx, func(v *view) { list = v.shelves.of(f).collections() })
	return list, err
}

// Listed returns one item, on sale or not.
func (p *Publisher) Listed(ctx context.Context, id ids.ItemID) (Listed, error) {
	list, err := p.listed(ctx, []ids.ItemID{id})
	if err != nil || len(list) == 0 {
		return Listed{}, cmp.Or(err, errNoItem.Wrap(catalog.Unknown(string(id)), nil))
	}
	return list[0], nil
}

// listed returns those of the items that exist, in the same order.
func (p *Publisher) listed(ctx context.Context, items []ids.ItemID) ([]Listed, error) {
	list := make([]Listed, len(items))
	var l Listed
	var cover []byte
	err := p.db.At(ctx).EachIn(itemQuery+`, i.ext, i.cover FROM items i JOIN versions v ON v.root = i.root WHERE i.id`, "", keysOf(items), func() error {
		l.Cover = hex.EncodeToString(cover)
		list[slices.Index(items, l.ID)] = l
		return nil
	}, append(l.fields(), &l.Ext, &cover)...)
	return slices.DeleteFunc(list, func(l Listed) bool { return l.ID == "" }), err
}

// Cover returns a JPEG by the name that [Listed] gives it, or nil. A name always stands for the same picture.
func (p *Publisher) Cover(ctx context.Context, name string) (picture []byte, err error) {
	hash, _ := hex.DecodeString(name) // a broken name is no cover's
	var slot string
	err = p.db.At(ctx).Get(`SELECT slot, body FROM parts WHERE hash = ? LIMIT 1`, hash).Scan(&slot, &picture)
	if !strings.HasPrefix(slot, coverSlot("")) {
		return nil, err
	}
	return picture, err
}
