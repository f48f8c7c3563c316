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
	all        []*acquaintance
	present    []*acquaintance
	remembered map[int32][]*acquaintance // by item, those whose last summary had it
	seconds    float64                   // in reach, summed over all, up to since
	since      float64
	summary    []int32 // the device's own holdings, sorted; nil after a change
}

type acquaintance struct {
	device  int32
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
		circles[d] = circle{f: f, remembered: map[int32][]*acquaintance{}}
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
	for _, a := range c.present {
		if c.f.Serves(a.device, int32(key)) {
			reaches = append(reaches, a.reach(c.f.now))
		}
	}
	for _, a := range c.remembered[int32(key)] {
		if !a.present {
			reaches = append(reaches, a.reach(c.f.now))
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

func find(list []*acquaintance, d int32) int {
	return slices.IndexFunc(list, func(a *acquaintance) bool { return a.device == d })
}

func (c *circle) count() {
	c.seconds, c.since = c.seconds+float64(len(c.present))*(c.f.now-c.since), c.f.now
}

func (c *circle) meet(d int32) {
	i := find(c.all, d)
	if i < 0 {
		if len(c.all) == maxKnown && !c.forget() {
			return
		}
		i, c.all = len(c.all), append(c.all, &acquaintance{device: d})
	}
	c.count()
	a := c.all[i]
	// A request made within patience of this meeting would have been waiting for it.
	waited := min(c.f.now-a.since, c.f.c.Patience)
	a.present, a.since, a.seconds, c.seconds = true, c.f.now, a.seconds+waited, c.seconds+waited
	c.present = append(c.present, a)
}

func (c *circle) part(d int32) {
	i := find(c.present, d)
	if i < 0 {
		return
	}
	c.count()
	a := c.present[i]
	c.present = slices.Delete(c.present, i, i+1)
	a.present, a.seconds, a.since = false, a.seconds+c.f.now-a.since, c.f.now
	c.remember(a, c.f.summary(d))
}

// forget drops the absent device that was in reach least, and reports whether there was one.
func (c *circle) forget() bool {
	least := -1
	for i, a := range c.all {
		if !a.present && (least < 0 || a.seconds < c.all[least].seconds) {
			least = i
		}
	}
	if least >= 0 {
		c.seconds -= c.all[least].seconds
		c.remember(c.all[least], nil)
		c.all = slices.Delete(c.all, least, least+1)
	}
	return least >= 0
}

// remember replaces a's summary, touching only the items that differ.
func (c *circle) remember(a *acquaintance, summary []int32) {
	old := a.summary
	a.summary = summary
	for len(old) > 0 || len(summary) > 0 {
		switch {
		case len(old) == 0 || len(summary) > 0 && summary[0] < old[0]:
			c.remembered[summary[0]] = append(c.remembered[summary[0]], a)
			summary = summary[1:]
		case len(summary) == 0 || old[0] < summary[0]:
			list := c.remembered[old[0]]
			list[slices.Index(list, a)] = list[len(list)-1]
			if c.remembered[old[0]] = list[:len(list)-1]; len(list) == 1 {
				delete(c.remembered, old[0])
			}
			old = old[1:]
		default:
			old, summary = old[1:], summary[1:]
		}
	}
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
