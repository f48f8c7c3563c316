package catalog

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"path"
	"strings"

	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/text/hint"
)

// maxWords is how many words of a search count.
const maxWords = 16

var errEnough = errors.New("the caller has seen enough")

// each yields the listings that the end of a query selects.
func (c *Catalog) each(ctx context.Context, where string, args ...any) iter.Seq2[Listing, error] {
	return func(yield func(Listing, error) bool) {
		h := c.head.Load()
		var body []byte
		var sales int64
		err := c.db.At(ctx).Get(`SELECT body, sales FROM listings WHERE `+where, args...).Each(func() error {
			var m wire.Listing
			unreadable := wire.Decode(body, &m)
			l, err := listingOf(&m)
			if err != nil || unreadable != nil {
				return c.damage(errors.New("a listing cannot be read"))
			}
			if !l.Withdrawn { // one imagined sale, spread over all items, leaves none at zero
				l.Popularity = (float64(sales) + 1/float64(max(h.items, 1))) / float64(h.sales+1)
			}
			if !yield(l, nil) {
				return errEnough
			}
			return ctx.Err()
		}, &body, &sales)
		if err != nil && !errors.Is(err, errEnough) {
			yield(Listing{}, err)
		}
	}
}

func (c *Catalog) one(ctx context.Context, where string, arg any) (Listing, error) {
	for l, err := range c.each(ctx, where, arg) {
		return l, err
	}
	return Listing{}, ErrUnknown
}

// ByID returns an item's listing, withdrawn or not, or ErrUnknown.
func (c *Catalog) ByID(ctx context.Context, id ids.ItemID) (Listing, error) {
	return c.one(ctx, `id = ?`, id)
}

// ByRoot is ByID for the item whose latest version has root.
func (c *Catalog) ByRoot(ctx context.Context, root ids.Root) (Listing, error) {
	return c.one(ctx, `root = ?`, root[:])
}

// Resolve returns the listing that query names, as [Choose] decides.
func (c *Catalog) Resolve(ctx context.Context, query string) (Listing, error) {
	var names []Name
	folded := fold(query)
	title := strings.TrimSuffix(folded, path.Ext(folded))
	for l, err := range c.each(ctx, `rowid IN (
		SELECT rowid FROM (SELECT rowid FROM listings WHERE id >= ?1 AND id < ?1 || '~' ORDER BY id LIMIT 100)
		UNION SELECT rowid FROM listings INDEXED BY listings_by_rank WHERE folded IN (?1, ?2, ?3))`, folded, title, strings.TrimSuffix(title, ".tar")) {
		if err != nil {
			return Listing{}, err
		}
		if string(l.ID) == query {
			return l, nil
		}
		names = append(names, Name{l.ID, l.Title, l.Ext, l.Withdrawn})
	}
	id, err := Choose(query, names)
	if errors.Is(err, ErrUnknown) {
		next := `see what is on sale with "passalong catalog"`
		if near, _ := c.Search(ctx, query, 0, 1); len(near) > 0 && folded != "" {
			next = fmt.Sprintf("did you mean %s?", list([]Name{{ID: near[0].ID, Title: near[0].Title}}))
		}
		err = hint.With(err, next)
	}
	if err != nil {
		return Listing{}, err
	}
	return c.ByID(ctx, id)
}

// matching selects the items on sale whose titles hold all the words, or whose id is the one word.
func matching(words string) (where string, args []any) {
	fields := strings.Fields(fold(words))
	if len(fields) == 0 {
		return `withdrawn = 0`, nil
	}
	fields = fields[:min(len(fields), maxWords)]
	for _, word := range fields {
		args = append(args, word)
	}
	return `withdrawn = 0 AND (` + strings.Repeat(`instr(folded, ?) AND `, len(fields)-1) + `instr(folded, ?) OR +id = ?)`, append(args, fold(words))
}

const byRank = ` ORDER BY sales DESC, folded, id`

// Search returns one page of what [Catalog.All] yields.
func (c *Catalog) Search(ctx context.Context, words string, offset, limit int) ([]Listing, error) {
	where, args := matching(words)
	var page []Listing
	for l, err := range c.each(ctx, where+byRank+` LIMIT ? OFFSET ?`, append(args, limit, offset)...) {
		if err != nil {
			return nil, err
		}
		page = append(page, l)
	}
	return page, nil
}

// All yields the items on sale whose titles hold all the words, whatever their
// case or accents: the most popular first, then by title.
func (c *Catalog) All(ctx context.Context, words string) iter.Seq2[Listing, error] {
	where, args := matching(words)
	return c.each(ctx, where+byRank, args...)
}

// Count returns how many items [Catalog.All] yields.
func (c *Catalog) Count(ctx context.Context, words string) (count int, err error) {
	where, args := matching(words)
	if args == nil {
		return int(c.head.Load().items), nil
	}
	err = c.db.At(ctx).Get(`SELECT count(*) FROM listings WHERE `+where, args...).Scan(&count)
	return count, err
}
