package cache

import (
	"math"
	"time"
)

// demand estimates how often an item is asked for, from what a device can know:
// the provider's tag, its own requests, the lookups that it overhears, and what its neighbours hold.
//
// It mixes these sources, and after each request of the device's own moves the
// weights towards those that foresaw it best (online expectation-maximisation).
// Counts are noisy and tags are not, so the mixture takes over only once it has
// foreseen the requests clearly better than the tags alone.
type demand struct {
	c        *Cache
	tallies  tallies
	own, all history

	weights  forecast
	lessons  uint64
	evidence float64 // for the mixture against the tags: the log of their likelihood ratio

	// A request is judged when its copy arrives, since that brings the tag.
	waiting  bool
	wanted   Key
	foreseen forecast

	asked, overheard float64 // fading counts, whose ratio says how busy the neighbours are
	repetition       repetition
	reaches          []float64
	credit           float64 // towards recording the next lookup
}

const (
	firstWeight          = 0.02       // of all sources but one
	leastWeight          = 1e-4       // from which a source can still recover
	firstStep, leastStep = 0.4, 0.008 // by which a request moves the weights
	halvingLessons       = 100        // after which the step is half of the first
	neededEvidence       = 2          // at twice this, the mixture has taken over
	mostEvidence         = 50
	trafficMemory        = 4096 // requests and lookups

	// For each request of its own, a device records at most this many lookups, so
	// that a crowd neither costs time nor hurries the windows along. While the tags
	// suffice, one is enough to notice when they no longer do.
	fewLookups, manyLookups = 1, 64
)

func newDemand(c *Cache) *demand {
	d := &demand{c: c}
	d.own, d.all = history{tallies: &d.tallies, kind: ownRequests}, history{tallies: &d.tallies, kind: allRequests}
	for i := range d.weights {
		d.weights[i] = firstWeight
	}
	// Where the tags alone fail, the likeliest cause is that they count buyers. The tag with some
	// noisy counts foretells requests nearly as well, so the weights would be slow to find that out.
	d.weights[fromBuyers] = 1 - firstWeight*(sources-1)
	return d
}

// mixtureWeight is how far the mixture has taken over from the tags, from 0 to 1.
func (d *demand) mixtureWeight() float64 { return min(max(d.evidence/neededEvidence-1, 0), 1) }

func (d *demand) observe(key Key, own bool, _ time.Duration) {
	const fade = 1 - 1.0/trafficMemory
	d.asked, d.overheard = d.asked*fade, d.overheard*fade
	if !own {
		d.overheard++
		allowed := (fewLookups + (manyLookups-fewLookups)*d.mixtureWeight()) * (d.asked + 1)
		d.credit += min(allowed/d.overheard, 1)
		if d.credit >= 1 {
			d.credit--
			d.all.add(d.tallies.of(key), d.c.Len())
		}
		return
	}
	d.asked++
	d.waiting, d.wanted, d.foreseen = true, key, d.counted(key)
	if s := d.c.index.find(key); s != 0 && !d.c.entries[s].stale(d.c.now) {
		d.arrived(&d.c.entries[s])
	}
	s := d.tallies.of(key)
	d.own.add(s, d.c.Len())
	d.all.add(s, d.c.Len())
}

// answersRequest reports whether e answers the device's latest request.
func (d *demand) answersRequest(e *entry) bool { return d.waiting && e.key == d.wanted }

func (d *demand) arrived(e *entry) {
	if d.answersRequest(e) {
		_, held := d.around(e.key)
		d.judge(e, held)
	}
}

// around returns the chance that no known holder is in reach, and the sum of their reaches.
func (d *demand) around(key Key) (alone, held float64) {
	alone = 1
	if near := d.c.cfg.Neighbours; near != nil {
		d.reaches = near.Holders(key, d.reaches[:0])
		for _, q := range d.reaches {
			q = min(finite(q), 1)
			alone, held = alone*(1-q), held+q
		}
	}
	return alone, held
}

// judge moves the weights towards the sources that foresaw the request that e answers.
func (d *demand) judge(e *entry, held float64) {
	foreseen := d.foreseen
	d.waiting = false
	d.repetition.record(e.popularity, foreseen[fromBuyers] > 0)
	d.complete(&foreseen, e.popularity, held)
	mixed := d.weights.dot(&foreseen)
	if mixed == 0 {
		return // no source foresaw it
	}
	const mostFromOne = 5 // since a tag may be zero
	d.evidence = min(max(d.evidence+min(math.Log(mixed/e.popularity), mostFromOne), 0), mostEvidence)
	d.lessons++
	step := max(firstStep/(1+float64(d.lessons)/halvingLessons), leastStep)
	for i, w := range d.weights {
		d.weights[i] = max(w+step*(w*foreseen[i]/mixed-w), leastWeight)
	}
}

// rates returns how often this device asks for the item, and how often the
// neighbours that lack it do, for each request of this device's. held and lacking are the
// sums of the reaches of those with it and without.
func (d *demand) rates(e *entry, held, lacking float64) (own, others float64) {
	own, others = e.popularity, e.popularity*lacking
	if mixed := d.mixtureWeight(); mixed > 0 {
		f := d.counted(e.key)
		d.complete(&f, e.popularity, held)
		own, others = own+mixed*(d.weights.dot(&f)-own), others+mixed*(d.othersRate(&f, lacking)-others)
	}
	return own * d.repetition.factor(), others
}

// othersRate trusts each source that is not about this device alone as far as it foretells this device's requests.
func (d *demand) othersRate(f *forecast, lacking float64) float64 {
	// Each neighbour is taken to be at least as busy as this device, since only its misses are heard.
	const priorRequests = 8
	busy := max((d.overheard+priorRequests*d.c.usualNeighbours())/(d.asked+priorRequests), lacking)
	var weight, rate float64
	for _, i := range [...]int{fromTag, fromBuyers, fromHolders} {
		weight, rate = weight+d.weights[i], rate+d.weights[i]*f[i]*lacking
	}
	for _, i := range [...]int{fromAll + recent, fromAll + medium, fromAll + long, fromNews} {
		weight, rate = weight+d.weights[i], rate+d.weights[i]*f[i]*busy
	}
	return rate / weight
}

func (d *demand) codeLearnt(x *codec) {
	d.own.code(x)
	d.all.code(x)
	for i := range fromBuyers {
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
	if x.version < 2 {
		d.weights[fromBuyers] = firstWeight // the stored ones have the rest
		return
	}
	for i := fromBuyers; i < fromNews; i++ {
		x.bounded(&d.weights[i], leastWeight, 1)
	}
	x.bounded(&d.foreseen[fromLatest], 0, 1)
	for _, sum := range []*float64{&d.foreseen[fromBuyers], &d.repetition.repeats, &d.repetition.expected, &d.repetition.tags} {
		x.bounded(sum, 0, huge)
	}
	if x.version >= 3 {
		x.bounded(&d.weights[fromNews], leastWeight, 1)
		x.bounded(&d.foreseen[fromNews], 0, 1)
	}
}

// usualNeighbours returns the usual number of neighbours.
func (c *Cache) usualNeighbours() float64 {
	if c.cfg.Neighbours == nil {
		return 0
	}
	return finite(c.cfg.Neighbours.Reach())
}
