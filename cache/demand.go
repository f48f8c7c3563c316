package cache

import (
	"math"
	"time"
)

// The sources of a forecast.
const (
	fromTag   = 0
	fromOwn   = 1                   // and on, one for each window
	fromHeard = fromOwn + windows   // likewise
	sources   = fromHeard + windows // their number
)

// forecast gives an item's share of the coming requests, by each source.
type forecast [sources]float64

func (f *forecast) dot(g *forecast) (sum float64) {
	for i := range f {
		sum += f[i] * g[i]
	}
	return sum
}

// demand estimates how often an item is asked for, from what a device can know:
// the provider's tag, its own requests, and the lookups that it overhears.
//
// It mixes these sources, and after each request of the device's own moves the
// weights towards those that foresaw it best (online expectation-maximisation).
// Counts are noisy and tags are not, so the mixture takes over only once it has
// foreseen the requests clearly better than the tags alone.
type demand struct {
	c          *Cache
	own, heard history

	weights  forecast
	lessons  uint64
	evidence float64 // for the mixture against the tags: the log of their likelihood ratio

	// A request is judged when its copy arrives, since that brings the tag.
	waiting  bool
	wanted   Key
	foreseen forecast

	asked, overheard float64 // fading counts, whose ratio says how busy the neighbours are
	credit           float64 // towards recording the next lookup
}

const (
	leastWeight    = 1e-4 // from which a source can still recover
	priorLessons   = 20   // what the first weights count as
	mostLessons    = 1000 // the memory of the weights
	neededEvidence = 2    // at twice this, the mixture has taken over
	mostEvidence   = 50
	trafficMemory  = 4096 // requests and lookups

	// For each request of its own, a device records at most this many lookups, so
	// that a crowd neither costs time nor hurries the windows along. While the tags
	// suffice, a few are enough to notice when they no longer do.
	fewLookups, manyLookups = 2, 64
)

func newDemand(c *Cache) *demand {
	d := &demand{c: c}
	for i := range d.weights {
		d.weights[i] = 0.05
	}
	d.weights[fromTag] = 1 - 0.05*(sources-1)
	return d
}

// doubt is how far the mixture has taken over from the tags, from 0 to 1.
func (d *demand) doubt() float64 { return min(max(d.evidence/neededEvidence-1, 0), 1) }

func (d *demand) forecast(key Key, tag float64) (f forecast) {
	own, heard := d.own.shares(key), d.heard.shares(key)
	f[fromTag] = tag
	copy(f[fromOwn:], own[:])
	copy(f[fromHeard:], heard[:])
	return f
}

func (d *demand) observe(key Key, own bool, _ time.Duration) {
	const fade = 1 - 1.0/trafficMemory
	d.asked, d.overheard = d.asked*fade, d.overheard*fade
	if !own {
		d.overheard++
		allowed := (fewLookups + (manyLookups-fewLookups)*d.doubt()) * (d.asked + 1)
		if d.credit += min(allowed/d.overheard, 1); d.credit >= 1 {
			d.credit--
			d.heard.add(key, d.c.Len())
		}
		return
	}
	d.asked++
	d.waiting, d.wanted, d.foreseen = true, key, d.forecast(key, 0)
	if s := d.c.index.find(key); s != 0 && !d.c.entries[s].stale(d.c.now) {
		d.arrived(&d.c.entries[s])
	}
	d.own.add(key, d.c.Len())
}

// awaits reports whether e answers the device's latest request.
func (d *demand) awaits(e *entry) bool { return d.waiting && e.key == d.wanted }

func (d *demand) arrived(e *entry) {
	if !d.awaits(e) {
		return
	}
	d.waiting, d.foreseen[fromTag] = false, e.popularity
	mixed := d.weights.dot(&d.foreseen)
	if mixed == 0 {
		return // no source foresaw it
	}
	const mostFromOne = 5 // since a tag may be zero
	d.evidence = min(max(d.evidence+min(math.Log(mixed/e.popularity), mostFromOne), 0), mostEvidence)
	d.lessons++
	step := 1 / min(float64(d.lessons)+priorLessons, mostLessons)
	for i, w := range d.weights {
		d.weights[i] = max(w+step*(w*d.foreseen[i]/mixed-w), leastWeight)
	}
}

// rates returns how often this device asks for the item, and how often the
// neighbours that lack it do, for each request of this device's. lacking is the
// sum of their reaches.
func (d *demand) rates(e *entry, lacking float64) (own, others float64) {
	own, others = e.popularity, e.popularity*lacking
	doubt := d.doubt()
	if doubt == 0 {
		return own, others
	}
	f := d.forecast(e.key, e.popularity)
	// Lookups are trusted to foretell the neighbours' requests as far as they foretell
	// this device's. At first, each neighbour is taken to be as busy as this device.
	const priorRequests = 8
	busy := (d.overheard + priorRequests*d.c.company()) / (d.asked + priorRequests)
	weight, lookups := d.weights[fromTag], d.weights[fromTag]*others
	for i := fromHeard; i < sources; i++ {
		weight, lookups = weight+d.weights[i], lookups+d.weights[i]*f[i]*busy
	}
	return own + doubt*(d.weights.dot(&f)-own), others + doubt*(lookups/weight-others)
}

func (d *demand) codeLearnt(x *codec) {
	d.own.code(x)
	d.heard.code(x)
	for i := range d.weights {
		x.bounded(&d.weights[i], leastWeight, 1)
		x.bounded(&d.foreseen[i], 0, 1)
	}
	integer(x, &d.lessons)
	x.bounded(&d.evidence, 0, mostEvidence)
	x.flags(&d.waiting)
	integer(x, &d.wanted)
	x.bounded(&d.asked, 0, huge)
	x.bounded(&d.overheard, 0, huge)
	x.bounded(&d.credit, 0, 1)
}

// company returns the usual number of neighbours.
func (c *Cache) company() float64 {
	if c.cfg.Neighbours == nil {
		return 0
	}
	return finite(c.cfg.Neighbours.Reach())
}
