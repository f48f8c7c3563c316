package cache

import "math/bits"

// index finds an entry's slot by its key. It is a table with linear probing,
// which unlike a map leaves nothing behind when a key is removed, and a cache
// removes one on nearly every miss.
type index struct {
	cells []cell // a power of two of them, at most half in use
	shift uint8
	len   int
}

type cell struct {
	key  packedKey
	slot slot
}

// packedKey needs no padding beside a slot, which makes a cell a quarter smaller.
type packedKey struct{ low, high uint32 }

func packKey(key Key) packedKey { return packedKey{uint32(key), uint32(key >> 32)} }
func (k packedKey) unpack() Key { return Key(k.low) | Key(k.high)<<32 }

// scatter returns a hash whose high bits are the best.
func scatter(key Key) uint64 { return uint64(key^key>>32) * 0x9e3779b97f4a7c15 }

func (x *index) home(key Key) int { return int(scatter(key) >> (x.shift & 63)) }

// find returns 0 for a key that is absent.
func (x *index) find(key Key) slot {
	if x.len == 0 {
		return 0
	}
	for i := x.home(key); ; i = (i + 1) & (len(x.cells) - 1) {
		if c := &x.cells[i]; c.key.unpack() == key || c.slot == 0 {
			return c.slot
		}
	}
}

// add takes a key that is absent.
func (x *index) add(key Key, s slot) {
	if 2*x.len >= len(x.cells) {
		x.grow()
	}
	i := x.home(key)
	for x.cells[i].slot != 0 {
		i = (i + 1) & (len(x.cells) - 1)
	}
	x.cells[i] = cell{packKey(key), s}
	x.len++
}

func (x *index) grow() {
	old := x.cells
	n := max(2*len(old), 8)
	*x = index{cells: make([]cell, n), shift: uint8(64 - bits.TrailingZeros(uint(n)))}
	for _, c := range old {
		if c.slot != 0 {
			x.add(c.key.unpack(), c.slot)
		}
	}
}

// remove takes a key that is present, and moves later cells back over the gap.
func (x *index) remove(key Key) {
	mask := len(x.cells) - 1
	gap := x.home(key)
	for x.cells[gap].key.unpack() != key {
		gap = (gap + 1) & mask
	}
	for i := (gap + 1) & mask; x.cells[i].slot != 0; i = (i + 1) & mask {
		if (i-x.home(x.cells[i].key.unpack()))&mask >= (i-gap)&mask {
			x.cells[gap], gap = x.cells[i], i
		}
	}
	x.cells[gap] = cell{}
	x.len--
}
