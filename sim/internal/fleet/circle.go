package fleet

import (
	"slices"

	"passalong/cache"
)

const (
	// maxKnown is how many devices one device can know, as many as a real one connects to.
	maxKnown = 256
	// maxRemembered is how many it knows before it forgets an absent one for a new one.
	maxRemembered = 128
	// manyHolders is the number of candidates from which the few false ones are not worth finding.
	manyHolders = 32
)

// group is what a device knows where all are always in reach.
type group struct {
	f *Fleet
	d int32
}

func (g group) Reach() float64 { return float64(len(g.f.caches) - 1) }

func (g group) Holders(key cache.Key, reaches []float64) []float64 {
	item := g.f.keys.item(key)
	for _, k := range g.f.news.told.holders(item) {
		if len(reaches) == maxKnown {
			break
		}
		if k != g.d && g.f.unexpired(k, item) {
			reaches = append(reaches, 1)
		}
	}
	return reaches
}

// takingOnly is what a free rider knows: who holds what, and nobody to hold anything for.
type takingOnly struct{ cache.Neighbours }

func (takingOnly) Reach() float64 { return 0 }

// circle is what a moving device knows, which is no more than a real one could: for what share
// of the time each other device has been in reach or due within the wait, what those in reach
// say that they hold, and what the others held when they left.
type circle struct {
	f       *Fleet
	present deviceSet
	seconds float64 // in reach, summed over all that it has met, up to since
	since   float64

	// By place.
	devices    []int32
	met        []float64 // seconds, of the meetings that have ended
	changed    []float64 // when it last came or left
	summaries  []summaryID
	remembered sketch // of the summaries
}

func (c *circle) reach(i int) float64 {
	seconds, now := c.met[i], c.f.now
	if !c.present.has(i) {
		return seconds / max(now, 1e-9)
	}
	if now == 0 {
		return 1
	}
	return min((seconds+now-c.changed[i])/now, 1)
}

func newCircles(f *Fleet) []circle {
	circles := make([]circle, len(f.caches))
	for d := range circles {
		circles[d] = circle{f: f, remembered: newSketch(min(f.c.Held(), f.c.Items))}
		for _, k := range f.graph.Neighbours(int32(d)) {
			circles[d].meet(k)
		}
	}
	return circles
}

func (c *circle) Reach() float64 {
	if c.f.now == 0 {
		return float64(c.present.len())
	}
	return (c.seconds + float64(c.present.len())*(c.f.now-c.since)) / c.f.now
}

// Holders reads all that it needs of one kind before it branches on any, so that its waits for memory overlap.
func (c *circle) Holders(key cache.Key, reaches []float64) []float64 {
	f := c.f
	if cap(reaches) == 0 && f.inboxes != nil { // our policies are done with one list before they ask for another, so all can share it
		reaches = f.reaches[:0]
	}
	item := f.keys.item(key)
	candidates := c.remembered.candidates(item)
	near := c.present.list(&f.places)
	for n, i := range near {
		f.held[n] = f.news.holds(c.devices[i], item)
	}
	for n, i := range near {
		if f.held[n] && f.unexpired(c.devices[i], item) {
			reaches = append(reaches, c.reach(int(i)))
		}
	}
	for w := range candidates {
		candidates[w] &^= c.present[w]
	}
	absent := candidates.list(&f.places)
	if len(absent) < manyHolders {
		absent = c.confirmed(absent, item)
	}
	for _, i := range absent {
		reaches = append(reaches, c.reach(int(i)))
	}
	return reaches
}

// confirmed keeps the candidates whose summaries have the item.
func (c *circle) confirmed(candidates []uint8, item int32) []uint8 {
	all, p, held := &c.f.news.summaries, probeFor(item), &c.f.held
	for n, i := range candidates {
		held[n] = all.lacks(c.summaries[i], p) == 0
	}
	kept := candidates[:0]
	for n, i := range candidates {
		if held[n] {
			kept = append(kept, i)
		}
	}
	return kept
}

// Watches reports whether the devices need to be told of every change of a link.
func (f *Fleet) Watches() bool { return f.circles != nil }

// Link tells two devices that they have met or parted.
func (f *Fleet) Link(a, b int32, up bool) {
	switch {
	case f.circles == nil:
	case up:
		f.circles[a].meet(b)
		f.circles[b].meet(a)
	default:
		f.circles[a].part(b)
		f.circles[b].part(a)
	}
}

func (c *circle) count() {
	c.seconds, c.since = c.seconds+float64(c.present.len())*(c.f.now-c.since), c.f.now
}

func (c *circle) meet(d int32) {
	i := slices.Index(c.devices, d)
	if i < 0 {
		i = c.freePlace()
		if i < 0 {
			return
		}
		c.devices[i] = d
	}
	c.count()
	// A request made within patience of this meeting would have been waiting for it.
	waited := min(c.f.now-c.changed[i], c.f.c.Patience)
	c.present.flip(i)
	c.changed[i], c.met[i], c.seconds = c.f.now, c.met[i]+waited, c.seconds+waited
}

func (c *circle) part(d int32) {
	near := c.present.list(&c.f.places)
	n := slices.IndexFunc(near, func(i uint8) bool { return c.devices[i] == d })
	if n < 0 {
		return
	}
	i := int(near[n])
	c.count()
	c.present.flip(i)
	c.met[i], c.changed[i] = c.met[i]+c.f.now-c.changed[i], c.f.now
	if summary := c.f.news.summary(d); summary != c.summaries[i] {
		if c.summaries[i] != 0 {
			c.remembered.forget(i)
		}
		c.f.news.summaries.release(c.summaries[i])
		c.summaries[i] = c.f.news.summaries.share(summary)
		c.remembered.add(i, c.f.news.lists[d])
	}
}

// freePlace returns the place for a new known device, or −1. If need be, it forgets the
// absent one that was in reach least. The sketch keeps that one's items until the new one leaves.
func (c *circle) freePlace() int {
	least := -1
	if len(c.devices) >= maxRemembered {
		for i, seconds := range c.met {
			if (least < 0 || seconds < c.met[least]) && !c.present.has(i) {
				least = i
			}
		}
	}
	switch {
	case least >= 0:
		c.met[least], c.changed[least] = 0, 0
	case len(c.devices) < maxKnown:
		least = len(c.devices)
		c.devices, c.met, c.changed, c.summaries = append(c.devices, 0), append(c.met, 0), append(c.changed, 0), append(c.summaries, 0)
	}
	return least
}
