// Package contacts reads traces of who met whom, in the SocioPatterns, Cambridge
// Haggle and ONE formats.
package contacts

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"
)

// Format names a layout of contact traces.
type Format string

// The formats that Read tells apart.
const (
	SocioPatterns Format = "sociopatterns" // t i j: in contact during [t − 20, t]
	Haggle        Format = "haggle"        // a b start end seq gap: a saw b
	ONE           Format = "one"           // time CONN a b up|down
)

// Change is the start or the end of a contact, in seconds from the trace's first.
type Change struct {
	At   float64
	A, B int32
	Up   bool
}

// Trace is a contact trace in which the touching or overlapping sightings of a
// pair have been merged. Devices are numbered in the order of their ids.
type Trace struct {
	Format   Format
	Devices  int
	Contacts int
	Seconds  float64  // of all contacts together
	Span     float64  // from the first change to the last
	Changes  []Change // by time, starts before ends
	Skipped  int      // lines that gave no sighting, other than a header
	Summary  string   // of how the file was read
}

// sightings collects a file's lines, under device numbers given in order of appearance.
type sightings struct {
	numbers map[string]int32
	member  []bool // false for a passer-by
	changes []Change
	last    float64
	lines   int // that gave a sighting
}

func (s *sightings) device(id string, member bool) int32 {
	d, ok := s.numbers[id]
	if !ok {
		d = int32(len(s.member))
		s.numbers[strings.Clone(id)] = d
		s.member = append(s.member, false)
	}
	s.member[d] = s.member[d] || member
	return d
}

func (s *sightings) add(at float64, a, b int32, up bool) {
	if len(s.changes) == 0 || at > s.last {
		s.last = at
	}
	s.changes = append(s.changes, Change{At: at, A: a, B: b, Up: up})
}

func byTime(x, y Change) int {
	switch {
	case x.At != y.At:
		return cmp.Compare(x.At, y.At)
	case x.Up && !y.Up:
		return -1
	case y.Up && !x.Up:
		return 1
	}
	return cmp.Or(cmp.Compare(x.A, y.A), cmp.Compare(x.B, y.B))
}

// renumber drops passers-by and sightings of oneself, and numbers the rest by id,
// so that the order of the lines makes no difference.
func (s *sightings) renumber() (devices int) {
	final := make([]int32, len(s.member))
	shortFirst := func(a, b string) int { return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b)) }
	for _, id := range slices.SortedFunc(maps.Keys(s.numbers), shortFirst) {
		if d := s.numbers[id]; s.member[d] {
			final[d] = int32(devices)
			devices++
		}
	}
	s.changes = slices.DeleteFunc(s.changes, func(c Change) bool { return c.A == c.B || !s.member[c.A] || !s.member[c.B] })
	for i, c := range s.changes {
		s.changes[i].A, s.changes[i].B = min(final[c.A], final[c.B]), max(final[c.A], final[c.B])
	}
	return devices
}

// merge keeps the changes that take a pair from no open sighting to one, or back.
// A contact that is still open ends with the file, and an end with no start is dropped.
func (s *sightings) merge(format Format) (*Trace, error) {
	t := &Trace{Format: format, Devices: s.renumber()}
	slices.SortFunc(s.changes, byTime)
	type contact struct {
		depth int
		since float64
	}
	open := map[[2]int32]contact{}
	kept := s.changes[:0]
	for _, c := range s.changes {
		pair := [2]int32{c.A, c.B}
		state := open[pair]
		switch {
		case c.Up && state.depth == 0:
			open[pair] = contact{1, c.At}
			t.Contacts++
			kept = append(kept, c)
		case c.Up:
			open[pair] = contact{state.depth + 1, state.since}
		case state.depth == 1:
			delete(open, pair)
			t.Seconds += c.At - state.since
			kept = append(kept, c)
		case state.depth > 1:
			open[pair] = contact{state.depth - 1, state.since}
		}
	}
	if t.Contacts == 0 {
		return nil, errors.New("no contact between two devices")
	}
	for _, pair := range slices.SortedFunc(maps.Keys(open), func(a, b [2]int32) int { return slices.Compare(a[:], b[:]) }) {
		t.Seconds += s.last - open[pair].since
		kept = append(kept, Change{At: s.last, A: pair[0], B: pair[1], Up: false})
	}
	first := kept[0].At
	for i := range kept {
		kept[i].At -= first
	}
	t.Changes, t.Span = kept, kept[len(kept)-1].At
	return t, nil
}
