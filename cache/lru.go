package cache

// lru evicts the least recently used entry.
type lru struct {
	c     *Cache
	queue queue
}

func newLRU(c *Cache) evictor { return &lru{c: c} }

func (p *lru) score(e *entry)     { e.stamp = e.used }
func (p *lru) link(s slot)        { p.queue.push(s) }
func (p *lru) unlink(s slot)      { p.queue.remove(s) }
func (p *lru) victim(*entry) slot { return p.queue.oldest() }

func (p *lru) touch(s slot) {
	p.score(&p.c.entries[s])
	p.queue.remove(s)
	p.queue.push(s)
}
