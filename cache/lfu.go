package cache

// lfu evicts the entry with the fewest uses since it arrived, and of those the
// least recently used.
type lfu struct{ ranked }

func newLFU(c *Cache) evictor { return &lfu{ranked{c: c}} }

func (*lfu) score(e *entry) { e.value, e.stamp = float64(e.uses), e.used }
