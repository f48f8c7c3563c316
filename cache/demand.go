package cache

import "time"

// demand estimates how often an item is asked for, from what a device can know.
type demand struct {
	c          *Cache
	own, heard window
}

func (d *demand) observe(key Key, own bool, _ time.Duration) {
	length := min(max(256, 16*d.c.Len()), 1<<16)
	if own {
		d.own.add(key, length)
	} else {
		d.heard.add(key, length)
	}
}

// shares returns the item's share of this device's requests, and of a neighbour's.
func (d *demand) shares(e *entry) (own, others float64) {
	const tagWeight = 0.9
	return tagWeight*e.popularity + (1-tagWeight)*d.own.share(e.key), tagWeight*e.popularity + (1-tagWeight)*d.heard.share(e.key)
}

func (d *demand) code(x *codec) {
	d.own.code(x)
	d.heard.code(x)
}

// company returns the usual number of neighbours.
func (c *Cache) company() float64 {
	if c.cfg.Neighbours == nil {
		return 0
	}
	return finite(c.cfg.Neighbours.Reach())
}
