package cache

// Each loop of this file reads what the one before it found, so that the waits for memory within a loop
// overlap. A loop only adds up what it reads, since any more work would leave room for fewer reads at once.

// keep makes the compiler keep the reads behind a sum.
//
//go:noinline
func keep(uint64) {}

// Prefetch says which keys the next few dozen requests are for. It changes no decision. A large
// cache spends most of its time waiting for memory, and this lets those waits overlap.
func (c *Cache) Prefetch(keys []Key) {
	const fitsTheProcessor = 2048 // entries
	if c.Len() < fitsTheProcessor {
		return
	}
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
		sum += c.entries[s].touch()
	}
	for _, s := range soon[len(keys):] {
		sum += c.index.touch(c.entries[s].key)
	}
	c.soon = soon
	keep(sum)
}

// PrefetchEach is Prefetch for a simulation, which has thousands of small caches and finds each of them cold:
// caches[i] will soon be told of keys[i]. If weigh is not nil, that will be an Offer, and weigh is given
// the keys that caches[i] will then probably ask its Neighbours about.
func PrefetchEach(caches []*Cache, keys []Key, weigh func(i int, keys [4]Key)) {
	var sum uint64
	for _, c := range caches {
		sum += c.touch()
	}
	for i, c := range caches {
		if c.Len() > 0 {
			sum += c.index.touch(keys[i])
		}
		if p, ok := c.policy.(*auto); ok {
			sum += p.touchFields() + c.learnt.demand.touchFields()
		}
	}
	for i, c := range caches {
		if d := c.learnt.demand; d != nil && len(d.own.requests) > 0 && len(d.all.requests) > 0 {
			sum += uint64(*d.tallies.bucket(keys[i]) + d.own.requests[len(d.own.requests)-1] + d.all.requests[len(d.all.requests)-1])
		}
	}
	for i, c := range caches {
		if d := c.learnt.demand; d != nil && d.tallies.buckets != nil {
			sum += uint64(d.tallies.list[*d.tallies.bucket(keys[i])].next)
		}
	}
	keep(sum)
	if weigh != nil {
		prefetchDecisions(caches, keys, weigh)
	}
}

func prefetchDecisions(caches []*Cache, keys []Key, weigh func(i int, keys [4]Key)) {
	const mostSlots = 64
	var sum uint64
	for _, c := range caches {
		if p, ok := c.policy.(*auto); ok {
			for i := 0; i < min(p.heap.len(), mostSlots); i += 2 {
				sum += p.heap.nodes[i].stamp
			}
			for i := 0; i < min(p.heap.len(), mostSlots); i += 8 {
				sum += uint64(p.queue[i].newer) + uint64(p.heap.at[i])
			}
		}
	}
	for _, c := range caches {
		if slots, ok := c.firstRevalued(); ok {
			sum += c.entries[slots[0]].touch() + c.entries[slots[1]].touch() + c.entries[slots[2]].touch()
		}
	}
	keep(sum)
	for i, c := range caches {
		weighed := [4]Key{keys[i], keys[i], keys[i], keys[i]}
		if slots, ok := c.firstRevalued(); ok {
			weighed = [4]Key{keys[i], c.entries[slots[0]].key, c.entries[slots[1]].key, c.entries[slots[2]].key}
		}
		weigh(i, weighed)
	}
}

// firstRevalued returns the entries that auto's next decision starts with.
func (c *Cache) firstRevalued() (slots [3]slot, ok bool) {
	p, ok := c.policy.(*auto)
	if !ok || p.heap.len() < autoSweep {
		return slots, false
	}
	oldest := p.queue.oldest()
	return [3]slot{oldest, p.queue[oldest].newer, p.heap.top().slot}, true
}

// touch reads the cells where a search for key starts, and does not branch on them.
func (x *index) touch(key Key) uint64 {
	i := x.home(key)
	return uint64(x.cells[i].key.low) + uint64(x.cells[(i+2)&(len(x.cells)-1)].slot)
}

// These read a field from each line of the processor's cache that their receivers cover.

func (e *entry) touch() uint64 {
	return uint64(e.key) + uint64(e.prev) + uint64(e.hops) + uint64(int64(e.others))
}

func (c *Cache) touch() uint64 {
	return uint64(c.cfg.Capacity+int64(c.cfg.Support+c.learnt.calibration.misses)+c.bytes+c.newcomer.size) +
		uint64(len(c.entries)+c.index.len+int(c.newcomer.hops)+len(c.dropped))
}

func (p *auto) touchFields() uint64 { return uint64(p.heap.len()+len(p.knapsack.taken)) + p.valuations }

func (d *demand) touchFields() uint64 {
	return uint64(len(d.tallies.list)+len(d.own.requests)+d.own.kind+d.all.kind+len(d.reaches)) + d.lessons +
		uint64(int64(d.weights[0]+d.foreseen[sources-1]+d.asked))
}
