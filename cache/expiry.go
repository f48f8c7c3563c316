package cache

import "time"

// Expire drops the entries that are stale at now, and returns them. Until then
// a stale entry takes up space, but is never a hit.
func (c *Cache) Expire(now time.Duration) (dropped []Key) {
	c.now, c.dropped = now, c.dropped[:0]
	c.expire()
	return c.dropped
}

// NextExpiry returns the earliest time at which Expire has something to drop.
func (c *Cache) NextExpiry() (at time.Duration, ok bool) {
	if c.expiry.len() == 0 {
		return 0, false
	}
	return c.entries[c.expiry.top().slot].expires, true
}

// Refresh gives a held item a later expiry, as when a fresher copy passes by.
// It ignores an earlier one. Zero means never.
func (c *Cache) Refresh(key Key, expires time.Duration) {
	s := c.index.find(key)
	if s == 0 {
		return
	}
	if e := &c.entries[s]; e.expires != 0 && (expires == 0 || expires > e.expires) {
		c.ignoreExpiry(s)
		e.expires = expires
		c.watchExpiry(s)
		c.revalue(s)
	}
}

func (c *Cache) expire() {
	for c.expiry.len() > 0 && c.entries[c.expiry.top().slot].stale(c.now) {
		c.drop(c.expiry.top().slot)
	}
}

func (c *Cache) watchExpiry(s slot) {
	if e := &c.entries[s]; e.expires != 0 && !e.kept {
		// A float would round the time, so it goes in the stamp, with its sign bit flipped to keep the order.
		c.expiry.push(node{rank{stamp: uint64(e.expires) ^ 1<<63}, s})
	}
}

func (c *Cache) ignoreExpiry(s slot) {
	if e := &c.entries[s]; e.expires != 0 && !e.kept {
		c.expiry.remove(s)
	}
}
