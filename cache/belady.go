package cache

// belady evicts the entry whose next use is furthest off. With equal sizes no
// policy that admits every item misses less.
type belady struct{ ranked }

func newBelady(c *Cache) evictor { return &belady{ranked{c: c}} }

func (p *belady) score(e *entry) { e.value, e.stamp = -float64(p.c.cfg.NextUse(e.key)), e.used }
