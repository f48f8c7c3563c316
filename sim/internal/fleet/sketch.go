package fleet

import "math/bits"

// sketch is a Bloom filter for each of a device's acquaintances, stored so that one
// look covers 32 of them: a cell has a bit for each.
type sketch struct {
	pages [][]uint32 // the cells of each 32, made when first needed
	bits  int        // of a cell's number
}

// newSketch gives about eight cells to each item of a summary, for some 3% of false candidates.
func newSketch(items int) sketch { return sketch{bits: min(bits.Len(uint(8*items)), 16)} }

func (s *sketch) cellsOf(item int32) (a, b int) {
	h := uint64(item+1) * 0x9e3779b97f4a7c15
	return int(h >> (64 - s.bits)), int(h>>24) & (1<<s.bits - 1)
}

// forget clears what known device i is known to hold.
func (s *sketch) forget(i int) {
	if i/32 < len(s.pages) {
		cells, keep := s.pages[i/32], ^(uint32(1) << (i % 32))
		for c := range cells {
			cells[c] &= keep
		}
	}
}

func (s *sketch) add(i int, items []int32) {
	for len(s.pages) <= i/32 {
		s.pages = append(s.pages, make([]uint32, 1<<s.bits))
	}
	cells, bit := s.pages[i/32], uint32(1)<<(i%32)
	for _, item := range items {
		a, b := s.cellsOf(item)
		cells[a] |= bit
		cells[b] |= bit
	}
}

// candidates has a bit for every known device that holds the item, and for a few that do not.
func (s *sketch) candidates(item int32) (set deviceSet) {
	a, b := s.cellsOf(item)
	for p, cells := range s.pages {
		set[p/2] |= uint64(cells[a]&cells[b]) << (p % 2 * 32)
	}
	return set
}

// deviceSet has a bit for each place in a circle.
type deviceSet [maxKnown / 64]uint64

func (s *deviceSet) has(i int) bool { return s[i/64]>>(i%64)&1 != 0 }
func (s *deviceSet) flip(i int)     { s[i/64] ^= 1 << (i % 64) }

func (s *deviceSet) len() (n int) {
	for _, word := range s {
		n += bits.OnesCount64(word)
	}
	return n
}

// list writes the places in the set to room. A loop over the bits themselves could not overlap its
// waits for memory, since x86's instruction that finds a bit also waits for its register's last value.
func (s *deviceSet) list(room *[maxKnown]uint8) []uint8 {
	n := 0
	for w, word := range s {
		for ; word != 0; word &= word - 1 {
			room[n] = uint8(64*w + bits.TrailingZeros64(word))
			n++
		}
	}
	return room[:n]
}
