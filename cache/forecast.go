package cache

import "math"

// The sources of a forecast.
const (
	fromTag     = 0
	fromOwn     = 1                 // and on, one for each window
	fromAll     = fromOwn + windows // likewise, for own requests and overheard lookups together
	fromBuyers  = fromAll + windows // the tag, taken to count buyers and not requests
	fromHolders = fromBuyers + 1    // what the neighbours chose to hold
	fromLatest  = fromHolders + 1   // the last few own requests, repeated or not
	fromNews    = fromLatest + 1    // the recent requests and lookups, repeated or not
	sources     = fromNews + 1      // their number
)

// forecast gives an item's share of the coming requests, by each source.
type forecast [sources]float64

func (f *forecast) dot(g *forecast) (sum float64) {
	for i := range f {
		sum += f[i] * g[i]
	}
	return sum
}

// counted returns what the histories say of an item. In place of fromBuyers it has the
// number of own requests, until complete is given the tag.
func (d *demand) counted(key Key) (f forecast) {
	s := d.tallies.find(key)
	if s == 0 {
		return f
	}
	c := &d.tallies.list[s].counts
	for w := range windows {
		// A device has asked for nearly all that it holds, and most of what it overhears
		// once is never wanted again. So repeats tell items apart.
		f[fromOwn+w], f[fromAll+w] = d.own.repeatShare(c, w), d.all.repeatShare(c, w)
	}
	f[fromNews] = float64(c[allRequests][recent]) / float64(max(d.all.lengths[recent], 1))
	f[fromBuyers] = float64(c[ownRequests][long])
	if c[ownRequests][recent] > 0 {
		f[fromLatest] = d.own.latestShare(s)
	}
	return f
}

// complete adds what the tag and the neighbours say. held is the reach of the item's holders.
func (d *demand) complete(f *forecast, tag, held float64) {
	f[fromTag], f[fromBuyers] = tag, d.shareByBuyers(tag, f[fromBuyers])
	if held > 0 {
		f[fromHolders] = held / max(d.c.usualNeighbours(), held) / float64(max(d.c.Len(), 8))
	}
}

// shareByBuyers reads a tag that counts each buyer once, which is flat for the items that nearly
// all have bought. If others are like this device, the share of them who bought an item is its tag
// times the different items asked for here, and 1 − e^(−x) of them do where each asks x times.
// The device's own count then corrects x, the more so the flatter the tags are there.
func (d *demand) shareByBuyers(tag, count float64) float64 {
	const mostBought, leastTrust, mostTrust = 0.97, 2, 12 // trust is in requests
	requests := d.own.lengths[long]
	bought := min(tag*float64(requests-d.own.repeats(long)), mostBought)
	x, trust := -math.Log1p(-bought), leastTrust+(mostTrust-leastTrust)*(1-bought)
	return min(x*(trust+count)/(trust+x)/float64(max(requests, 1)), 1)
}

// repetition compares how often a device asks for an item again with how often the tags
// say that it should. In a shop it hardly ever does, and then holds items only for others.
type repetition struct {
	repeats, expected float64 // fading sums
	tags              float64 // of the items asked for so far
}

func (r *repetition) record(tag float64, repeat bool) {
	const fade = 1 - 1.0/500
	r.repeats, r.expected = r.repeats*fade, r.expected*fade+r.tags
	if repeat {
		r.repeats++
	} else {
		r.tags = min(r.tags+tag, 1)
	}
}

// factor is 1 unless there are under half as many repeats as expected.
func (r *repetition) factor() float64 { return min((2*r.repeats+1)/(r.expected+0.5), 1) }
