package publishing

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// A move is a folder that may have been moved, renamed or copied.
type move struct {
	from, to place
	same     int // files that have kept their bytes and their place in it
	changed  int // files that have kept only their place
}

// leftNothing reports whether the old folder is gone, and not only some files from it.
func (m *move) leftNothing() bool {
	old := filepath.FromSlash(string(m.from))
	_, err := os.Stat(old)
	return err != nil || !filepath.IsAbs(old) // the first format did not say where it was
}

// A proposal is the item that a file would be, if a move happened.
type proposal struct {
	item *knownItem
	move *move
}

// moves finds the folders that have moved, by the files that are known from their bytes.
type moves struct {
	*index
	into      map[place]map[place]*move // by the new folder, and then the old
	proposals map[*source][]proposal
	proposed  map[*knownItem]bool
	occupied  map[place]bool // those of the new folders that items came from
}

// maxMovesInto bounds the work for a folder that gathers files from very many others.
const maxMovesInto = 64

func newMoves(x *index) *moves {
	return &moves{index: x, into: map[place]map[place]*move{}, proposals: map[*source][]proposal{}, proposed: map[*knownItem]bool{}}
}

// witness records that the same bytes were at from, and are at to.
func (m *moves) witness(from, to place) {
	for from.base() == to.base() && !from.isTop() && !to.isTop() && from != to {
		from, to = from.dir(), to.dir()
		if m.into[to] == nil {
			m.into[to] = map[place]*move{}
		}
		if m.into[to][from] == nil && len(m.into[to]) < maxMovesInto {
			m.into[to][from] = &move{from: from, to: to}
		}
		if found := m.into[to][from]; found != nil {
			found.same++
		}
	}
}

// propose finds the items that had the place of s in a folder that has moved.
func (m *moves) propose(s *source) {
	here := placeOf(s.origin)
	for folder := here; !folder.isTop(); {
		folder = folder.dir()
		for _, from := range slices.Sorted(maps.Keys(m.into[folder])) {
			for _, k := range m.byPlace[from+place(strings.TrimPrefix(string(here), string(folder)))] {
				if k.source == nil && !k.missing {
					m.into[folder][from].changed++
					m.proposals[s] = append(m.proposals[s], proposal{item: k, move: m.into[folder][from]})
					m.proposed[k] = true
				}
			}
		}
	}
}

// contest reports whether a move makes s another item than k, or another file k.
func (m *moves) contest(s *source, k *knownItem) bool {
	if len(m.proposals[s]) == 0 {
		return m.proposed[k]
	}
	return slices.ContainsFunc(m.proposals[s], func(p proposal) bool { return p.item != k })
}

// verdict returns the item that s may be, and whether the move settles it.
func (m *moves) verdict(s *source) (k *knownItem, sure bool) {
	for _, p := range m.proposals[s] {
		gone, sameName, mostlySame := p.item.gone(), p.move.from.base() == p.move.to.base(), p.move.same >= p.move.changed
		if !gone && !sameName && !mostlySame {
			continue // two folders that only share a file or two
		}
		if k != nil && k != p.item {
			return k, false
		}
		k = p.item
		moved := gone && p.move.leftNothing() && (sameName || mostlySame)
		emptied := gone && p.move.same > p.move.changed
		copied := sameName && mostlySame
		if moved || emptied || copied {
			sure = sure || !m.wasOccupied(p.move.to)
		}
	}
	return k, sure
}

// wasOccupied reports whether a folder had items already, so that files were moved into it, and it was not itself moved.
func (m *moves) wasOccupied(folder place) bool {
	if m.occupied == nil {
		m.occupied = map[place]bool{}
		m.each(func(k *knownItem) {
			for dir := k.place(); !dir.isTop() && !k.missing; {
				if dir = dir.dir(); m.into[dir] != nil {
					m.occupied[dir] = true
				}
			}
		})
	}
	return m.occupied[folder]
}
