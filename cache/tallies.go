package cache

import "math/bits"

// The histories that share a table of tallies.
const (
	ownRequests = iota
	allRequests // own requests and overheard lookups together
	histories
)

// counts is how many requests were for a key, in each window of each history.
type counts [histories][windows]uint16

type tally struct {
	key    packedKey
	counts counts
	next   slot // in its bucket, or among the free
}

// tallies is a hash table with chains, which takes less room than an index beside a list.
// It is the largest part of a small cache, and a simulation has thousands of those.
type tallies struct {
	list    []tally
	buckets []slot // a power of two of them, and no fewer than the list has slots
	free    slot
}

func (t *tallies) bucket(key Key) *slot {
	i, _ := bits.Mul64(scatter(key), uint64(len(t.buckets)))
	return &t.buckets[i]
}

// find returns 0 for a key that is absent.
func (t *tallies) find(key Key) slot {
	if t.buckets == nil {
		return 0
	}
	s := *t.bucket(key)
	for s != 0 && t.list[s].key.unpack() != key {
		s = t.list[s].next
	}
	return s
}

// of returns the slot of a key, which it adds if need be.
func (t *tallies) of(key Key) slot {
	if s := t.find(key); s != 0 {
		return s
	}
	s := t.free
	if s != 0 {
		t.free = t.list[s].next
	} else {
		s = slot(max(len(t.list), 1))
		if int(s) >= len(t.buckets) {
			t.grow()
		}
		t.list = reach(t.list, s)
	}
	t.list[s].key = packKey(key)
	t.chain(s)
	return s
}

func (t *tallies) chain(s slot) {
	first := t.bucket(t.list[s].key.unpack())
	t.list[s].next, *first = *first, s
}

// grow needs every slot to be in use.
func (t *tallies) grow() {
	t.buckets = make([]slot, max(2*len(t.buckets), 16))
	for s := 1; s < len(t.list); s++ {
		t.chain(slot(s))
	}
}

// release frees a slot if no history counts it any more.
func (t *tallies) release(s slot) {
	if t.list[s].counts != (counts{}) {
		return
	}
	link := t.bucket(t.list[s].key.unpack())
	for *link != s {
		link = &t.list[*link].next
	}
	*link, t.list[s].next, t.free = t.list[s].next, t.free, s
}
