package cache

// gdsf is Greedy-Dual-Size-Frequency. It evicts the entry of least
//
//	floor + uses / size
//
// where floor is the value of the last victim at the time of the entry's last use.
type gdsf struct {
	ranked
	floor float64
}

func newGDSF(c *Cache) evictor { return &gdsf{ranked: ranked{c: c}} }

func (p *gdsf) score(e *entry) {
	// The scale changes only the rounding, and with it ties. It is libCacheSim's.
	e.value, e.stamp = p.floor+float64(e.uses)*1e6/e.weight(), e.used
}

func (p *gdsf) victim(*entry) slot {
	p.floor = p.heap.top().value
	return p.heap.top().slot
}

func (p *gdsf) code(x *codec) { x.float(&p.floor) }
