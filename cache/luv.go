package cache

import (
	"math"
	"time"
)

// luv is Least Utility Value, from Chand, Joshi and Misra, "Cooperative caching
// in mobile ad hoc networks based on data utility". It evicts the entry of least
//
//	rate · hops · remaining time to live / size^exponent
//
// as of its last use. The rate is K over the time that the last K = 2 uses span.
// The paper divides it by the sum of all rates, which changes no order. Its
// equation 2 has the exponent 1, and the heap of its section 5.3 has 2.
//
// The paper gives no rate for an item that has been used once. Here it gets an
// even share of the device's requests among the items held.
type luv struct{ ranked }

const (
	luvShortestSpan = time.Millisecond     // for uses at the same instant
	luvLongestLife  = 365 * 24 * time.Hour // for items that never expire
)

func newLUV(c *Cache) evictor { return &luv{ranked{c: c}} }

func (p *luv) score(e *entry) {
	life := luvLongestLife
	if e.expires != 0 {
		life = min(max(e.expires-e.last, 0), life)
	}
	space := math.Pow(e.weight(), p.c.cfg.SizeExponent)
	e.value, e.stamp = p.rate(e)*float64(e.hops)*life.Seconds()/space, e.used
}

// rate is in uses a second.
func (p *luv) rate(e *entry) float64 {
	if e.uses > 1 {
		return 2 / max(e.last-e.prev, luvShortestSpan).Seconds()
	}
	c, pause := p.c, time.Second
	if c.requests > 1 {
		pause = max((c.now-c.firstRequest)/time.Duration(c.requests-1), luvShortestSpan)
	}
	return 1 / (pause.Seconds() * float64(c.Len()))
}

func (p *luv) revalue(s slot) { p.touch(s) }
