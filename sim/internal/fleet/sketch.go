package fleet

import (
	"iter"
	"math/bits"
)

// sketch is a Bloom filter for each of a device's acquaintances, stored so that one
// look covers them all: a cell has a bit for each.
type sketch struct {
	cells []uint64 // made when first needed
	words int      // in a cell
	bits  int      // of a cell's number
}

// newSketch gives about eight cells to each item of a summary, for some 5% of false candidates.
func newSketch(acquaintances, items int) sketch {
	return sketch{words: (acquaintances + 63) / 64, bits: min(bits.Len(uint(8*items)), 16)}
}

func (s *sketch) cellsOf(item int32) (a, b int) {
	h, mask := uint64(item+1)*0x9e3779b97f4a7c15, 1<<s.bits-1
	return int(h>>(64-s.bits)) * s.words, int(h>>24) & mask * s.words
}

// replace changes what acquaintance i is known to hold.
func (s *sketch) replace(i int, old, items []int32) {
	if s.cells == nil {
		s.cells = make([]uint64, s.words<<s.bits)
	}
	cells, bit := s.cells[i/64:], uint64(1)<<(i%64)
	for _, item := range old {
		a, b := s.cellsOf(item)
		cells[a] &^= bit
		cells[b] &^= bit
	}
	for _, item := range items {
		a, b := s.cellsOf(item)
		cells[a] |= bit
		cells[b] |= bit
	}
}

// candidates yields every acquaintance that holds the item, and a few that do not.
func (s *sketch) candidates(item int32) iter.Seq[int] {
	return func(yield func(int) bool) {
		a, b := s.cellsOf(item)
		for w := 0; w < s.words && s.cells != nil; w++ {
			for both := s.cells[a+w] & s.cells[b+w]; both != 0; both &= both - 1 {
				if !yield(64*w + bits.TrailingZeros64(both)) {
					return
				}
			}
		}
	}
}
