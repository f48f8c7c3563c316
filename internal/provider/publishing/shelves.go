package publishing

import (
	"slices"
	"strings"

	"passalong/internal/text/search"
)

// A label names a shelf. All items are in the collection "".
type label struct {
	collection string
	withdrawn  bool
}

// A shelf holds the items of one collection that are on sale, or those that are not.
type shelf struct {
	label
	parent *shelf
	inside []*shelf
	sorted bool // inside is by name
	// places says where the view has its items, and those of the shelves inside it.
	places []int32
}

// shelves are numbered, so that an entry needs no pointer to its own.
type shelves struct {
	all     []*shelf
	numbers map[label]int32
}

// number returns that of a shelf, which it makes if need be.
func (s *shelves) number(l label) int32 {
	if n, ok := s.numbers[l]; ok {
		return n
	}
	if s.numbers == nil {
		s.numbers = map[label]int32{}
	}
	made := &shelf{label: l}
	if l.collection != "" {
		outer := s.number(label{collection: l.collection[:max(strings.LastIndex(l.collection, "/"), 0)], withdrawn: l.withdrawn})
		made.parent = s.all[outer]
		made.parent.inside, made.parent.sorted = append(made.parent.inside, made), false
	}
	s.numbers[l], s.all = int32(len(s.all)), append(s.all, made)
	return s.numbers[l]
}

// of returns the shelf that a filter picks from. It is empty if there is none.
func (s *shelves) of(f Filter) *shelf {
	if n, ok := s.numbers[label{collection: f.Collection, withdrawn: f.Withdrawn}]; ok {
		return s.all[n]
	}
	return &shelf{}
}

// fill puts each entry on its shelf, and on those around that.
func (s *shelves) fill(entries []entry) {
	for _, on := range s.all {
		on.places = on.places[:0]
		on.sort()
	}
	for i, e := range entries {
		for on := s.all[e.shelf]; on != nil; on = on.parent {
			on.places = append(on.places, int32(i))
		}
	}
}

func (s *shelf) sort() {
	if s.sorted || len(s.inside) < 2 {
		return
	}
	orders := make(map[*shelf]string, len(s.inside))
	for _, inner := range s.inside {
		orders[inner] = search.Order(inner.collection) + " " + inner.collection
	}
	slices.SortFunc(s.inside, func(a, b *shelf) int { return strings.Compare(orders[a], orders[b]) })
	s.sorted = true
}

// collections returns those one level inside the shelf that have items.
func (s *shelf) collections() []Collection {
	list := make([]Collection, 0, len(s.inside))
	for _, inner := range s.inside {
		if len(inner.places) > 0 {
			list = append(list, Collection{Name: inner.collection, Items: len(inner.places)})
		}
	}
	return list
}
