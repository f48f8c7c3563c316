package cache

// Prefetch says which keys the next few dozen requests are for. It changes no decision. A large
// cache spends most of its time waiting for memory, and this lets those waits overlap.
func (c *Cache) Prefetch(keys []Key) {
	const fitsTheProcessor = 2048 // entries
	if c.Len() < fitsTheProcessor {
		return
	}
	// Each loop reads what the one before it found.
	soon := c.soon[:0]
	var sum uint64
	for _, key := range keys {
		sum += c.index.touch(key)
	}
	for _, key := range keys {
		soon = append(soon, c.index.find(key))
	}
	if p, ok := c.policy.(*lru); ok && len(p.queue) > 0 {
		s := p.queue.oldest()
		for range keys {
			soon, s = append(soon, s), p.queue[s].newer
		}
		for _, s := range soon[:len(keys)] {
			sum += uint64(p.queue[min(int(s), len(p.queue)-1)].newer)
		}
	}
	for _, s := range soon {
		e := &c.entries[s]
		sum += uint64(e.key) + uint64(e.prev) + uint64(e.hops) + uint64(int64(e.others))
	}
	for _, s := range soon[len(keys):] {
		sum += c.index.touch(c.entries[s].key)
	}
	c.soon, c.fetched = soon, c.fetched+sum
}

// touch reads the cells where a search for key starts, and does not branch on them.
func (x *index) touch(key Key) uint64 {
	i := x.home(key)
	return uint64(x.cells[i].key.low) + uint64(x.cells[(i+2)&(len(x.cells)-1)].slot)
}
