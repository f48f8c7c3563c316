package publishing

import (
	"cmp"
	"slices"
	"sort"
	"strings"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/ids"
	"passalong/internal/text/search"
)

// A view is the items in the order of their titles, with what it takes to search them.
// It costs about 170 bytes for each, and holds few pointers for the collector to follow.
type view struct {
	entries []entry
	text    *strings.Builder
	shelves shelves
	sieve   *sieve
	// patches counts the entries that have come or gone since the sieve was made.
	patches int
}

// An entry is one item of a view.
type entry struct {
	start, end  uint32 // in the text: its id, a line break, and its key
	page, shelf int32
	run         int32 // in the sieve. It never falls from one entry to the next.
}

// A card is what a view is told of an item.
type card struct {
	id  ids.ItemID
	key string
	on  label
}

func (v *view) read(e entry) (id ids.ItemID, key string) {
	first, key, _ := strings.Cut(v.text.String()[e.start:e.end], "\n")
	return ids.ItemID(first), key
}

// order returns the text by which an entry sorts.
func (v *view) order(e entry) string {
	id, key := v.read(e)
	title, _, _ := strings.Cut(key, "\n")
	return search.Order(title) + "\n" + string(id)
}

// update takes the items of some of the catalogue's pages anew, and returns how many it took before a failure.
func (v *view) update(pages []int, cardsOf func(page int) ([]card, error)) (taken int, err error) {
	if v.text == nil {
		v.text, v.sieve = &strings.Builder{}, newSieve(0)
	}
	var before [catalog.Pages][]int32
	for _, page := range pages {
		before[page] = []int32{}
	}
	for i, e := range v.entries {
		if before[e.page] != nil {
			before[e.page] = append(before[e.page], int32(i))
		}
	}
	var added []entry
	var gone []int32
	for _, page := range pages {
		var cards []card
		if cards, err = cardsOf(page); err != nil {
			break
		}
		taken++
		come, left := v.compare(page, before[page], cards)
		added, gone = append(added, come...), append(gone, left...)
	}
	if len(added)+len(gone) == 0 { // a new price changes nothing here
		return taken, err
	}
	v.remove(gone)
	v.insert(added)
	if v.patches += len(added) + len(gone); v.patches > runLength+len(v.entries)/(8*runLength) {
		v.repack()
	}
	v.shelves.fill(v.entries)
	return taken, err
}

// compare returns entries for the cards that are not at one of places, and the places that no card is at.
func (v *view) compare(page int, places []int32, cards []card) (added []entry, gone []int32) {
	known := make(map[card]int32, len(places))
	for _, place := range places {
		id, key := v.read(v.entries[place])
		known[card{id: id, key: key, on: v.shelves.all[v.entries[place].shelf].label}] = place
	}
	for _, c := range cards {
		if _, same := known[c]; same {
			delete(known, c)
			continue
		}
		e := entry{start: uint32(v.text.Len()), page: int32(page), shelf: v.shelves.number(c.on)}
		v.text.WriteString(string(c.id) + "\n" + c.key)
		e.end = uint32(v.text.Len())
		added = append(added, e)
	}
	for _, place := range known {
		gone = append(gone, place)
	}
	return added, gone
}

func (v *view) remove(places []int32) {
	for _, place := range places {
		v.entries[place].end = 0
	}
	v.entries = slices.DeleteFunc(v.entries, func(e entry) bool { return e.end == 0 })
}

// insert puts each entry in its place, and in the run of the one before it.
func (v *view) insert(added []entry) {
	type ordered struct {
		entry
		order string
	}
	sorted := make([]ordered, len(added))
	for i, e := range added {
		sorted[i] = ordered{entry: e, order: v.order(e)}
	}
	slices.SortFunc(sorted, func(a, b ordered) int { return strings.Compare(a.order, b.order) })

	// From the last to the first, so that no old entry moves twice.
	left, orders := len(v.entries), map[int]string{}
	v.entries = append(v.entries, added...)
	for i, e := range slices.Backward(sorted) {
		place := sort.Search(left, func(old int) bool {
			if orders[old] == "" {
				orders[old] = v.order(v.entries[old])
			}
			return orders[old] > e.order
		})
		if place > 0 {
			e.run = v.entries[place-1].run
		}
		copy(v.entries[place+i+1:], v.entries[place:left])
		v.entries[place+i], left = e.entry, place
		v.sieve.open(e.run)
	}
}

// repack drops the text and the shelves that no entry needs, and makes a new sieve.
func (v *view) repack() {
	length := 0
	for _, e := range v.entries {
		length += int(e.end - e.start)
	}
	text, all := v.text.String(), v.shelves.all
	v.text, v.shelves, v.sieve, v.patches = &strings.Builder{}, shelves{}, newSieve(len(v.entries)), 0
	v.text.Grow(length + length/64) // with room for the next patches
	for i := range v.entries {
		e, start := &v.entries[i], uint32(v.text.Len())
		v.text.WriteString(text[e.start:e.end])
		e.start, e.end, e.run, e.shelf = start, uint32(v.text.Len()), int32(i/runLength), v.shelves.number(all[e.shelf].label)
		_, key := v.read(*e)
		v.sieve.add(e.run, key)
	}
}

// pick returns up to size items after skip, and how many there are in all, or -1 if it did not come to their end.
func (v *view) pick(f Filter, skip, size int) (picked []ids.ItemID, total int) {
	places, words := v.shelves.of(f).places, search.Words(f.Words)
	if len(words) == 0 || len(places) == 0 {
		for _, place := range places[min(skip, len(places)):min(skip+size, len(places))] {
			id, _ := v.read(v.entries[place])
			picked = append(picked, id)
		}
		return picked, len(places)
	}
	for run := range v.sieve.runs(words) {
		first, _ := slices.BinarySearchFunc(places, run, func(place, run int32) int { return cmp.Compare(v.entries[place].run, run) })
		for places = places[first:]; len(places) > 0 && v.entries[places[0]].run == run; places = places[1:] {
			if id, key := v.read(v.entries[places[0]]); search.Finds(words, key) {
				if total++; total > skip {
					picked = append(picked, id)
				}
				if len(picked) == size {
					return picked, -1
				}
			}
		}
	}
	return picked, total
}
