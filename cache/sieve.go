package cache

// sieve is SIEVE. Entries queue in order of arrival, and a use marks one. A
// hand moves from old to new, clearing marks, and evicts the first entry
// without one. Each step clears a mark that a use set, so the work is constant
// for each request when taken over many.
type sieve struct {
	c     *Cache
	queue queue
	hand  slot // 0 starts again at the oldest
}

func newSieve(c *Cache) evictor { return &sieve{c: c} }

func (p *sieve) score(e *entry) { e.stamp, e.mark = e.used, e.uses > 1 }
func (p *sieve) link(s slot)    { p.queue.push(s) }
func (p *sieve) touch(s slot)   { p.c.entries[s].mark = true }

func (p *sieve) unlink(s slot) {
	if p.hand == s {
		p.hand = p.queue[s].newer
	}
	p.queue.remove(s)
}

func (p *sieve) victim(*entry) slot {
	for p.hand == 0 || p.c.entries[p.hand].mark {
		p.c.entries[p.hand].mark = false
		p.hand = p.queue[p.hand].newer
	}
	return p.hand
}

func (p *sieve) code(x *codec) {
	placed, key := p.hand != 0, Key(0)
	if placed {
		key = p.c.entries[p.hand].key
	}
	x.flags(&placed)
	integer(x, &key)
	if s := p.c.index.find(key); placed && s != 0 && !p.c.entries[s].kept {
		p.hand = s
	}
}
