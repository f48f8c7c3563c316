package catalogdb

import (
	"context"
	"encoding/json"
	"iter"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/ids"
	"passalong/internal/text/search"
)

// A Selection picks items on sale.
type Selection struct {
	catalog.Filter
	// Among and Root, unless they are nil, narrow it to some ids, and to the roots that pass a test.
	Among []ids.ItemID
	Root  func(ids.Root) bool
}

// Words selects by typed words alone.
func Words(typed string) Selection { return Selection{Filter: catalog.Filter{Words: typed}} }

// anyOf takes a jsonList, which may be longer than SQLite's limit on parameters.
const anyOf = `(SELECT value FROM json_each(?))`

func jsonList[T ~string | int64](list []T) string {
	text, _ := json.Marshal(list) // strings and numbers always do
	return string(text)
}

// where is catalog.Filter.Test in SQL.
func (c *Catalog) where(ctx context.Context, s Selection) (where string, args []any, _ error) {
	where = `withdrawn = 0`
	and := func(test string, arg any) { where, args = where+` AND `+test, append(args, arg) }
	if id := c.namedID(ctx, s.Words); id != "" {
		and(`id = ?`, id)
		s.Words = ""
	}
	for _, word := range search.Words(s.Words) {
		and(`instr(words, ?)`, []byte(word))
	}
	if s.Collection != "" {
		groups, err := c.Groups(ctx)
		if err != nil {
			return "", nil, err
		}
		and(`collection IN `+anyOf, jsonList(groups.Within(s.Collection)))
	}
	if s.Language != "" {
		and(`language = ?`, catalog.BaseLanguage(s.Language))
	}
	if s.Kind != "" {
		and(`kind = ?`, string(s.Kind))
	}
	if s.Among != nil {
		and(`id IN `+anyOf, jsonList(s.Among))
	}
	if s.Root != nil {
		rows, err := c.rowsWithRoot(ctx, s.Root)
		and(`rowid IN `+anyOf, jsonList(rows))
		return where, args, err
	}
	return where, args, nil
}

// namedID returns the item whose id was typed, or "".
func (c *Catalog) namedID(ctx context.Context, typed string) ids.ItemID {
	listing, _ := c.ByID(ctx, ids.ItemID(catalog.Fold(typed))) // most words are none
	return listing.ID
}

func (c *Catalog) rowsWithRoot(ctx context.Context, passes func(ids.Root) bool) ([]int64, error) {
	rows := []int64{}
	var row int64
	var root []byte
	err := c.db.At(ctx).Get(`SELECT rowid, root FROM listings`).Each(func() error {
		if len(root) == len(ids.Root{}) && passes(ids.Root(root)) {
			rows = append(rows, row)
		}
		return nil
	}, &row, &root)
	return rows, err
}

const byRank = ` ORDER BY sales DESC, words, id`

// Search returns one page of what [Catalog.All] yields.
func (c *Catalog) Search(ctx context.Context, s Selection, offset, limit int) ([]catalog.Listing, error) {
	where, args, err := c.wherePage(ctx, s, offset, limit)
	if err != nil {
		return nil, err
	}
	var page []catalog.Listing
	for l, err := range c.each(ctx, where, args...) {
		if err != nil {
			return nil, err
		}
		page = append(page, l)
	}
	return page, nil
}

func (c *Catalog) wherePage(ctx context.Context, s Selection, offset, limit int) (where string, args []any, _ error) {
	found, err := c.findInMemory(ctx, s)
	if err != nil {
		return "", nil, err
	}
	if found == nil {
		where, args, err := c.where(ctx, s)
		return where + byRank + ` LIMIT ? OFFSET ?`, append(args, limit, offset), err
	}
	rows := []int64{}
	for row := range found {
		rows = append(rows, row)
		if len(rows) >= offset+limit {
			break
		}
	}
	return `rowid IN ` + anyOf + byRank, []any{jsonList(rows[min(offset, len(rows)):])}, nil
}

// All yields the selected items: the most popular first, then by title.
func (c *Catalog) All(ctx context.Context, s Selection) iter.Seq2[catalog.Listing, error] {
	where, args, err := c.where(ctx, s)
	if err != nil {
		return func(yield func(catalog.Listing, error) bool) { yield(catalog.Listing{}, err) }
	}
	return c.each(ctx, where+byRank, args...)
}

// Count returns how many items [Catalog.All] yields.
func (c *Catalog) Count(ctx context.Context, s Selection) (count int, _ error) {
	if found, err := c.findInMemory(ctx, s); err != nil {
		return 0, err
	} else if found != nil {
		for range found {
			count++
		}
		return count, nil
	}
	where, args, err := c.where(ctx, s)
	if err != nil || args == nil {
		return int(c.head.Load().items), err
	}
	err = c.db.At(ctx).Get(`SELECT count(*) FROM listings WHERE `+where, args...).Scan(&count)
	return count, err
}

// Groups returns those of the items on sale. The caller must not change them.
func (c *Catalog) Groups(ctx context.Context) (catalog.Groups, error) {
	h := c.head.Load()
	if known := h.groups.Load(); known != nil {
		return *known, nil
	}
	var groups catalog.Groups
	var g catalog.Group
	err := c.db.At(ctx).Get(`SELECT collection, language, kind, count(*) FROM listings INDEXED BY listings_by_group
		WHERE withdrawn = 0 GROUP BY collection, language, kind`).Each(func() error {
		groups = append(groups, g)
		return nil
	}, &g.Collection, &g.Language, &g.Kind, &g.Items)
	if err == nil {
		h.groups.Store(&groups)
	}
	return groups, err
}
