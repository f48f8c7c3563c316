package catalogdb

import (
	"context"
	"errors"
	"iter"
	"slices"
	"strings"

	"passalong/internal/text/search"
)

// maxKeyBytes is what a phone can spare. It takes 200,000 items with titles, authors and collections of the usual length.
const maxKeyBytes = 24 << 20

// keys holds the search keys of the items on sale in memory, by rank. Reading them there is several
// times faster than in SQLite, which matters to someone who searches letter by letter.
type keys struct {
	text     string // one after another, each ending in a line break, which no word has
	ends     []int32
	rows     []int64
	tooLarge bool // so SQLite does the work
}

// keysFor returns nil for a catalogue's first search, which may be a command's only one.
func (c *Catalog) keysFor(ctx context.Context, h *head) (*keys, error) {
	if known := h.keys.Load(); known != nil || !h.searched.Swap(true) {
		return known, nil
	}
	var k keys
	var text strings.Builder
	var row int64
	var key []byte
	err := c.db.At(ctx).Get(`SELECT rowid, words FROM listings WHERE withdrawn = 0`+byRank).Each(func() error {
		text.Write(key)
		k.ends, k.rows = append(k.ends, int32(text.Len())), append(k.rows, row)
		if text.Len() > maxKeyBytes {
			return errEnough
		}
		return nil
	}, &row, &key)
	if errors.Is(err, errEnough) {
		k = keys{tooLarge: true}
	} else if err != nil {
		return nil, err
	} else {
		k.text = text.String()
	}
	h.keys.Store(&k)
	return &k, nil
}

// findInMemory returns the rows that s selects, or nil if SQLite must find them.
func (c *Catalog) findInMemory(ctx context.Context, s Selection) (iter.Seq[int64], error) {
	words := search.Words(s.Words)
	if len(words) == 0 || s.Filter != Words(s.Words).Filter || s.Among != nil || s.Root != nil || c.namedID(ctx, s.Words) != "" {
		return nil, nil
	}
	k, err := c.keysFor(ctx, c.head.Load())
	if k == nil || k.tooLarge {
		return nil, err
	}
	return k.find(words), nil
}

// find yields the rows that have all of words, of which there is at least one.
func (k *keys) find(words []string) iter.Seq[int64] {
	return func(yield func(int64) bool) {
		for item, start := 0, 0; item < len(k.ends); item++ {
			at := strings.Index(k.text[start:], words[0])
			if at < 0 {
				return
			}
			if start+at >= int(k.ends[item]) {
				skipped, _ := slices.BinarySearch(k.ends[item:], int32(start+at+1))
				item += skipped
				start = int(k.ends[item-1])
			}
			if search.Finds(words[1:], k.text[start:k.ends[item]]) && !yield(k.rows[item]) {
				return
			}
			start = int(k.ends[item])
		}
	}
}
