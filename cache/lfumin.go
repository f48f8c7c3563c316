package cache

// fewest is LFU-MIN, and LRU-MIN where it goes by recency alone. It evicts the
// least used of the entries that are at least as large as the newcomer. If
// there is none it turns to those of half the size, of which two will do, then
// of a quarter, and so on. This follows the prose of the paper on cluster-based
// cooperative caching, whose pseudo-code never ends.
type fewest struct {
	sizeTree
	byFrequency bool
}

func newLFUMin(c *Cache) evictor { return &fewest{sizeTree{c: c}, true} }
func newLRUMin(c *Cache) evictor { return &fewest{sizeTree{c: c}, false} }

func (p *fewest) score(e *entry) {
	e.value, e.stamp = 0, e.used
	if p.byFrequency {
		e.value = float64(e.uses)
	}
}

func (p *fewest) touch(s slot) {
	p.score(&p.c.entries[s])
	p.reranked(p.root, s)
}

func (p *fewest) victim(newcomer *entry) slot {
	size := newcomer.size
	for largest := p.largest(); size > largest; {
		size = min(size-size/2, size-1) // half, rounded up so that two are enough
	}
	return p.lowest(size)
}
