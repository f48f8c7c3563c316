package cache

import (
	"math"
	"time"
)

// Offer asks the cache to hold a copy that has just arrived. It first drops
// what has expired.
//
// If a fresh copy of the same size is here, that one stays: it takes the later
// expiry and the new tag, and becomes kept if the item is. Any other copy is
// replaced, and a kept one passes that on.
func (c *Cache) Offer(it Item, now time.Duration) Outcome {
	c.now, c.dropped = now, c.dropped[:0]
	if it.Size < 0 || it.Size > math.MaxInt64-c.bytes {
		return Outcome{}
	}
	var old slot
	if !c.missing || c.missed != it.Key {
		old = c.index.find(it.Key)
	}
	if old != 0 {
		e := &c.entries[old]
		if e.size == it.Size && !e.stale(now) {
			c.Refresh(it.Key, it.Expires)
			c.Retag(it.Key, it.Popularity)
			if it.Kept {
				c.Keep(it.Key)
			}
			c.expire()
			return Outcome{Admitted: true, Dropped: c.dropped}
		}
		it.Kept = it.Kept || e.kept
		c.remove(old)
	}
	if c.expiry.len() > 0 {
		c.expire()
	}

	c.tick++
	e := &c.newcomer
	*e = entry{}
	e.key, e.size, e.expires, e.kept = it.Key, it.Size, it.Expires, it.Kept
	e.used, e.uses, e.last = c.tick, 1, now
	e.describe(&it)
	if c.observer != nil {
		c.observer.arrived(e)
	}
	admitted := c.place(e)
	if !admitted && old != 0 {
		c.dropped = append(c.dropped, it.Key)
	}
	return Outcome{Admitted: admitted, Added: admitted && old == 0, Dropped: c.dropped}
}

// Keep protects a held item from eviction and expiry, and reports whether it is here.
func (c *Cache) Keep(key Key) bool {
	s := c.index.find(key)
	if s != 0 && !c.entries[s].kept {
		e := c.entries[s]
		c.remove(s)
		e.kept = true
		c.insert(&e)
	}
	return s != 0
}

// Release hands a kept item to the admission rule and the policy, as if it had
// just arrived. What is dropped may include the item itself.
func (c *Cache) Release(key Key, now time.Duration) (dropped []Key) {
	c.now, c.dropped = now, c.dropped[:0]
	c.expire()
	if s := c.index.find(key); s != 0 && c.entries[s].kept {
		e := &c.newcomer
		*e = c.entries[s]
		c.remove(s)
		c.tick++
		e.kept, e.awaited, e.used = false, false, c.tick
		if !c.place(e) {
			c.dropped = append(c.dropped, key)
		}
	}
	return c.dropped
}

// place makes room for e and inserts it, unless it is refused.
func (c *Cache) place(e *entry) bool {
	need := e.size - (c.cfg.Capacity - c.bytes)
	switch {
	case e.kept:
		c.shrink(e)
	case e.size > c.cfg.Capacity-c.keptBytes, e.stale(c.now), !c.cfg.Admission.admits(e, c.cfg.ZoneHops, need > 0):
		return false
	case c.admitter == nil:
		c.shrink(e)
	case !c.admitter.admit(e, need):
		return false
	}
	c.insert(e)
	return true
}

// shrink evicts until newcomer fits, or until that can free nothing more.
func (c *Cache) shrink(newcomer *entry) {
	for newcomer.size > c.cfg.Capacity-c.bytes && c.bytes > c.keptBytes {
		c.drop(c.policy.victim(newcomer))
	}
}
