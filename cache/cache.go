// Package cache decides which items a device holds. Real devices and the
// simulator run this same code.
//
// A Cache stores no content. Its caller reports each request with Access,
// offers each copy that arrives with Offer, and deletes whatever a method
// returns as dropped. Such a slice is reused: it is valid until the next call
// that returns one.
//
// The package does no I/O, reads no clock and starts no goroutine, and the same
// calls always give the same decisions. A time is a time.Duration since a moment
// of the caller's choice, such as the Unix epoch or the start of a simulation.
// A Cache is not safe for concurrent use.
package cache

import (
	"iter"
	"slices"
	"time"
)

// Cache is the index of one device's items. It exceeds its capacity only when
// its kept items alone do.
type Cache struct {
	cfg      Config
	policy   evictor
	admitter admitter // the policy, if it is one
	observer observer // likewise
	learnt   learning

	entries []entry
	free    []slot
	index   index
	expiry  heap // the entries that can expire, soonest first

	bytes, keptBytes int64
	tick             uint64        // counts uses
	now              time.Duration // as last given
	requests         uint64        // the device's own
	firstRequest     time.Duration

	// missed is the key that the latest search did not find, while missing is set. Its copy is usually offered next.
	missed  Key
	missing bool

	newcomer entry
	dropped  []Key
	soon     []slot // for Prefetch
	err      error  // of a Rule
}

// New returns an empty cache. Its memory grows with what it holds, not with its capacity.
func New(cfg Config) (*Cache, error) {
	if err := cfg.validate(); err != nil {
		return nil, err
	}
	c := &Cache{cfg: cfg.withDefaults()}
	c.startPolicy()
	return c, nil
}

// Len returns the number of entries.
func (c *Cache) Len() int { return c.index.len }

// Bytes returns the size of all entries.
func (c *Cache) Bytes() int64 { return c.bytes }

// KeptBytes returns the size of the kept entries.
func (c *Cache) KeptBytes() int64 { return c.keptBytes }

// Holds reports whether a fresh copy is here. It does not count as a use.
func (c *Cache) Holds(key Key, now time.Duration) bool {
	s := c.index.find(key)
	return s != 0 && !c.entries[s].stale(now)
}

// Peek returns the entry for key, fresh or not. It does not count as a use.
func (c *Cache) Peek(key Key) (Entry, bool) {
	if s := c.index.find(key); s != 0 {
		return c.entries[s].public(), true
	}
	return Entry{}, false
}

// All yields every entry, in no stated order.
func (c *Cache) All() iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		for s := 0; s < len(c.entries); s++ {
			if e := &c.entries[s]; e.live && !yield(e.public()) {
				return
			}
		}
	}
}

// Access records a request of the device's own, and reports whether a fresh
// copy is here. After a miss, Offer the copy that arrives.
func (c *Cache) Access(key Key, now time.Duration) bool {
	if c.requests == 0 {
		c.firstRequest = now
	}
	c.requests++
	c.now = now
	if c.observer != nil {
		c.observer.observe(key, true, now)
	}
	return c.use(key)
}

// Overhear records a neighbour's lookup, whether the item is here or not.
func (c *Cache) Overhear(key Key, now time.Duration) {
	if c.observer != nil {
		c.now = now
		c.observer.observe(key, false, now)
	}
}

// Served counts handing an item to a neighbour as a use of it, which puts off
// its eviction under the policies that go by use. It does not replace Overhear.
func (c *Cache) Served(key Key, now time.Duration) {
	c.now = now
	c.use(key)
}

func (c *Cache) use(key Key) bool {
	s := c.index.find(key)
	if s == 0 {
		c.missed, c.missing = key, true
		return false
	}
	e := &c.entries[s]
	if e.stale(c.now) {
		return false
	}
	c.tick++
	e.used, e.uses, e.prev, e.last = c.tick, e.uses+1, e.last, c.now
	e.awaited = false
	if !e.kept {
		c.policy.touch(s)
	}
	return true
}

// Retag gives a held item the provider's new popularity tag.
func (c *Cache) Retag(key Key, popularity float64) {
	if s := c.index.find(key); s != 0 {
		c.entries[s].popularity = min(finite(popularity), 1)
		c.revalue(s)
	}
}

// Remove forgets an item, kept or not, and reports whether it was here.
func (c *Cache) Remove(key Key) bool {
	s := c.index.find(key)
	if s != 0 {
		c.remove(s)
	}
	return s != 0
}

// insert adds an entry that the caller has made room for.
func (c *Cache) insert(e *entry) {
	s := c.store(e)
	if !e.kept {
		c.policy.score(&c.entries[s])
		c.policy.link(s)
	}
}

// store adds an entry to everything but the policy.
func (c *Cache) store(e *entry) slot {
	const few = 64
	if c.entries == nil && c.cfg.Capacity <= few { // it counts objects, and growing in steps would overshoot
		c.entries = make([]entry, 0, c.cfg.Capacity+1)
	}
	var s slot
	s, c.entries, c.free = freeSlot(c.entries, c.free)
	c.entries[s] = *e
	c.entries[s].live = true
	c.index.add(e.key, s)
	c.missing = false
	c.bytes += e.size
	if e.kept {
		c.keptBytes += e.size
	}
	c.watchExpiry(s)
	return s
}

func (c *Cache) remove(s slot) {
	e := &c.entries[s]
	c.ignoreExpiry(s)
	if e.kept {
		c.keptBytes -= e.size
	} else {
		c.policy.unlink(s)
	}
	c.bytes -= e.size
	c.index.remove(e.key)
	e.live = false
	c.free = append(c.free, s)
}

// drop removes an entry and tells the caller.
func (c *Cache) drop(s slot) {
	c.dropped = append(c.dropped, c.entries[s].key)
	c.remove(s)
}

// reach lengthens a slice that is indexed by slot until it includes s.
func reach[T any](list []T, s slot) []T {
	n := int(s) + 1
	if n > cap(list) { // append would double a short list, and a simulation has thousands of caches
		list = append(slices.Grow([]T(nil), n+n/4+4), list...)
	}
	return list[:max(n, len(list))]
}

// freeSlot returns an unused slot of list, from those that are free or at its end.
func freeSlot[T any](list []T, free []slot) (slot, []T, []slot) {
	if n := len(free); n > 0 {
		return free[n-1], list, free[:n-1]
	}
	s := slot(max(len(list), 1))
	return s, reach(list, s), free
}
