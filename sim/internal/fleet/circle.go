package fleet

import (
	"slices"

	"passalong/cache"
)

// maxKnown is how many devices one device remembers, as many as a real one connects to.
const maxKnown = 256

// group is what a device knows where all are always in reach.
type group struct {
	f *Fleet
	d int32
}

func (g group) Reach() float64 { return float64(len(g.f.caches) - 1) }

func (g group) Holders(key cache.Key, reaches []float64) []float64 {
	for _, k := range g.f.stock.holders(int32(key)) {
		if len(reaches) == maxKnown {
			break
		}
		if k != g.d && (!g.f.expiring || g.f.Holds(k, int32(key))) {
			reaches = append(reaches, 1)
		}
	}
	return reaches
}

// circle is what a moving device knows, which is no more than a real one could: for
// how long each other device has been in reach, what those in reach hold now, and
// what the others held when they left.
type circle struct {
	f          *Fleet
	all        []acquaintance
	devices    []int32 // the number of each of all
	present    []int   // indices into all
	remembered sketch  // of their last summaries
	seconds    float64 // in reach, summed over all, up to since
	since      float64
	summary    []int32 // the device's own holdings, sorted; nil after a change
}

type acquaintance struct {
	present bool
	seconds float64 // of the meetings that have ended
	since   float64 // when it last came or left
	summary []int32
}

func (a *acquaintance) reach(now float64) float64 {
	if !a.present {
		return a.seconds / max(now, 1e-9)
	}
	if now == 0 {
		return 1
	}
	return min((a.seconds+now-a.since)/now, 1)
}

func newCircles(f *Fleet) []circle {
	circles := make([]circle, len(f.caches))
	for d := range circles {
		circles[d] = circle{f: f, remembered: newSketch(min(len(circles), maxKnown), min(f.c.Held(), f.c.Items))}
		for _, k := range f.graph.Neighbours(int32(d)) {
			circles[d].meet(k)
		}
	}
	return circles
}

func (c *circle) Reach() float64 {
	if c.f.now == 0 {
		return float64(len(c.present))
	}
	return (c.seconds + float64(len(c.present))*(c.f.now-c.since)) / c.f.now
}

func (c *circle) Holders(key cache.Key, reaches []float64) []float64 {
	for _, i := range c.present {
		if c.f.Serves(c.devices[i], int32(key)) {
			reaches = append(reaches, c.all[i].reach(c.f.now))
		}
	}
	for i := range c.remembered.candidates(int32(key)) {
		if a := &c.all[i]; !a.present {
			if _, held := slices.BinarySearch(a.summary, int32(key)); held {
				reaches = append(reaches, a.reach(c.f.now))
			}
		}
	}
	return reaches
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
	c.seconds, c.since = c.seconds+float64(len(c.present))*(c.f.now-c.since), c.f.now
}

func (c *circle) meet(d int32) {
	i := slices.Index(c.devices, d)
	if i < 0 {
		if i = c.vacancy(); i < 0 {
			return
		}
		c.devices[i] = d
	}
	c.count()
	a := &c.all[i]
	// A request made within patience of this meeting would have been waiting for it.
	waited := min(c.f.now-a.since, c.f.c.Patience)
	a.present, a.since, a.seconds, c.seconds = true, c.f.now, a.seconds+waited, c.seconds+waited
	c.present = append(c.present, i)
}

func (c *circle) part(d int32) {
	at := slices.IndexFunc(c.present, func(i int) bool { return c.devices[i] == d })
	if at < 0 {
		return
	}
	c.count()
	i, summary := c.present[at], c.f.summary(d)
	c.present = slices.Delete(c.present, at, at+1)
	a := &c.all[i]
	c.remembered.replace(i, a.summary, summary)
	*a = acquaintance{seconds: a.seconds + c.f.now - a.since, since: c.f.now, summary: summary}
}

// vacancy returns the place for a new acquaintance, or −1. If need be, it forgets the
// absent one that was in reach least.
func (c *circle) vacancy() int {
	if len(c.all) < maxKnown {
		c.all, c.devices = append(c.all, acquaintance{}), append(c.devices, 0)
		return len(c.all) - 1
	}
	least := -1
	for i := range c.all {
		if a := &c.all[i]; !a.present && (least < 0 || a.seconds < c.all[least].seconds) {
			least = i
		}
	}
	if least >= 0 {
		c.seconds -= c.all[least].seconds
		c.remembered.replace(least, c.all[least].summary, nil)
		c.all[least] = acquaintance{}
	}
	return least
}

// summary returns what d tells others that it holds. Nobody may change the list.
func (f *Fleet) summary(d int32) []int32 {
	c := &f.circles[d]
	if c.summary == nil && f.Kinds[d] != FreeRider {
		c.summary = make([]int32, 0, f.caches[d].Len())
		for e := range f.caches[d].All() {
			c.summary = append(c.summary, int32(e.Key))
		}
		slices.Sort(c.summary)
	}
	return c.summary
}
