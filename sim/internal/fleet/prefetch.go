package fleet

import (
	"math"

	"passalong/cache"
	"passalong/sim/internal/memory"
)

// soon is the room that prefetching reuses.
type soon struct {
	caches []*cache.Cache
	keys   []cache.Key
}

func (f *Fleet) expect(d, item int32) {
	f.soon.caches, f.soon.keys = append(f.soon.caches, f.caches[d]), append(f.soon.keys, f.keys.of(item))
}

func (f *Fleet) prefetchExpected(weigh func(i int, keys [4]cache.Key)) {
	cache.PrefetchEach(f.soon.caches, f.soon.keys, weigh)
	f.soon = soon{f.soon.caches[:0], f.soon.keys[:0]}
}

// PrefetchRequests says which devices will soon ask for which items.
func (f *Fleet) PrefetchRequests(devices, items []int32) {
	sum := f.touchInboxes(devices)
	for i, d := range devices {
		near := f.graph.Neighbours(d)
		sum += f.touchInboxes(near)
		for n := 0; n < len(near) && f.stock.bits != nil; n++ {
			sum += *f.stock.word(near[n], items[i])
		}
	}
	memory.Keep(sum)
	for i, d := range devices {
		f.expect(d, items[i])
		for _, k := range f.graph.Neighbours(d) {
			if f.inboxes != nil && f.inboxes[k].nearlyFull() {
				f.expect(k, items[i])
			}
		}
	}
	f.prefetchExpected(nil)
}

// PrefetchArrivals says which devices will soon be offered which items.
func (f *Fleet) PrefetchArrivals(devices, items []int32) {
	sum := f.touchInboxes(devices)
	for i, d := range devices {
		f.expect(d, items[i])
	}
	if f.circles == nil {
		f.prefetchExpected(nil)
		return
	}
	sum += f.touchCircles(devices)
	for _, d := range devices {
		sum += uint64(int64(memory.Lines(f.circles[d].met))) + uint64(memory.Lines(f.circles[d].summaries))
	}
	f.prefetchExpected(func(i int, keys [4]cache.Key) { sum += f.circles[devices[i]].touchHolders(keys) })
	memory.Keep(sum)
}

// PrefetchLinks says which devices will soon meet another, and which will part from one.
func (f *Fleet) PrefetchLinks(meeting, parting []int32) {
	if f.circles == nil {
		return
	}
	var sum uint64
	for _, d := range meeting {
		sum += f.circles[d].touch()
	}
	sum += f.touchCircles(parting)
	for _, d := range meeting {
		c := &f.circles[d]
		sum += uint64(memory.Lines(c.devices))
		if n := len(c.met); n >= maxRemembered {
			sum += uint64(int64(memory.Lines(c.met)))
		} else if n > 0 {
			sum += uint64(int64(c.met[n-1]+c.changed[n-1])) + uint64(c.summaries[n-1])
		}
	}
	memory.Keep(sum)
}

func (f *Fleet) touchInboxes(devices []int32) (sum uint64) {
	if f.inboxes == nil {
		return 0
	}
	for _, d := range devices {
		sum += uint64(f.inboxes[d].count)
	}
	return sum
}

// touchCircles reads what each device knows of those in reach, and what it has told of itself.
func (f *Fleet) touchCircles(devices []int32) (sum uint64) {
	for _, d := range devices {
		sum += f.circles[d].touch() + uint64(len(f.news.lists[d])) + uint64(f.news.latest[d])
	}
	for _, d := range devices {
		c := &f.circles[d]
		for _, i := range c.present.list(&f.places) {
			sum += uint64(c.devices[i]) + math.Float64bits(c.met[i]) + math.Float64bits(c.changed[i]) + uint64(c.summaries[i])
		}
		sum += uint64(memory.Lines(f.news.lists[d]))
		if id := f.news.latest[d]; id != 0 {
			sum += uint64(f.news.summaries.at(id).users)
		}
		if pages := c.remembered.pages; len(pages) > 0 {
			sum += uint64(len(pages[0]) + len(pages[len(pages)-1]))
		}
	}
	return sum
}

func (c *circle) touch() uint64 {
	return c.present[0] + uint64(len(c.met)+len(c.summaries)+c.remembered.bits)
}

func (c *circle) touchHolders(keys [4]cache.Key) (sum uint64) {
	near, told := c.present.list(&c.f.places), c.f.news.told
	for _, key := range keys {
		item := c.f.keys.item(key)
		a, b := c.remembered.cellsOf(item)
		for _, cells := range c.remembered.pages {
			sum += uint64(cells[a] + cells[b])
		}
		for n := 0; n < len(near) && told.bits != nil; n++ {
			sum += *told.word(c.devices[near[n]], item)
		}
	}
	return sum
}
