package publishing

import (
	"iter"
	"math/bits"
	"slices"
)

const (
	// runLength is how many items share a bit of the sieve.
	runLength = 16
	// hashBits sets how many rows the longer grams share. They take 64 bytes for each item.
	hashBits = 13
	// pairs is how many grams of one or two bytes there can be. Each has a row of its own.
	pairs = 1 << 16
)

// A sieve says which runs of items cannot hold a word, so that a search reads few of the others.
// A gram is up to four bytes in a row. Its row of the sieve has a bit for each run that holds it.
type sieve struct {
	rows [][]uint64 // nil where no run has the gram
	// opened has a bit for each run that may hold anything, since it has gained an item.
	opened []uint64
}

func newSieve(items int) *sieve {
	return &sieve{rows: make([][]uint64, pairs+1<<hashBits), opened: make([]uint64, items/(runLength*64)+1)}
}

// add notes that a run holds an item with that key.
func (s *sieve) add(run int32, key string) {
	for row := range rowsOf(key) {
		if s.rows[row] == nil {
			s.rows[row] = make([]uint64, len(s.opened))
		}
		s.rows[row][run/64] |= 1 << (run % 64)
	}
}

func (s *sieve) open(run int32) { s.opened[run/64] |= 1 << (run % 64) }

// rowsOf yields the row of every gram within a word of text.
func rowsOf(text string) iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for start := range len(text) {
			var gram uint32
			for i := start; i < min(start+4, len(text)) && text[i] > ' '; i++ {
				gram = gram<<8 | uint32(text[i])
				row := gram
				if gram >= pairs {
					row = pairs + gram*0x9e3779b1>>(32-hashBits)
				}
				if !yield(row) {
					return
				}
			}
		}
	}
}

// runs yields, in order, each run that may hold all of words.
func (s *sieve) runs(words []string) iter.Seq[int32] {
	possible := slices.Repeat([]uint64{^uint64(0)}, len(s.opened))
	for _, word := range words {
		for row := range rowsOf(word) {
			if s.rows[row] == nil {
				clear(possible)
			}
			for i, has := range s.rows[row] {
				possible[i] &= has
			}
		}
	}
	return func(yield func(int32) bool) {
		for i, left := range possible {
			for left |= s.opened[i]; left != 0; left &= left - 1 {
				if !yield(int32(i*64 + bits.TrailingZeros64(left))) {
					return
				}
			}
		}
	}
}
