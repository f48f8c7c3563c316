// Package fleet is the devices of a run: their caches, which run the policies of
// real devices, what they know of each other, and what they earn.
package fleet

import (
	"time"

	"passalong/cache"
	"passalong/sim/internal/mobility"
	"passalong/sim/internal/random"
	"passalong/sim/internal/scenario"
	"passalong/sim/internal/workload"
)

// Kind is how a device behaves.
type Kind uint8

// The kinds of device.
const (
	Honest    Kind = iota
	Selfish        // duplicates more than is best for the provider
	Rational       // holds what it expects to earn most from
	FreeRider      // never serves
)

// Serves reports whether such a device answers lookups.
func (k Kind) Serves() bool { return k != FreeRider }

// Fleet is every device of one run.
type Fleet struct {
	Kinds []Kind
	Books *Books
	// Lambda is split's. A device takes a new one with the next tags.
	Lambda float64

	c        *scenario.Config
	graph    mobility.Graph
	demand   workload.Demand
	caches   []*cache.Cache
	keys     keys
	stock    stock
	versions *versions // nil where copies neither expire nor go stale
	circles  []circle  // nil unless the policy asks who has been near
	news     *news     // nil unless the policy asks about neighbours
	inboxes  []inbox   // nil where a lookup is told at once
	tagging  int32     // counts the provider's changes of tags
	tagged   []int32   // which of them each device has
	now      float64
	clock    time.Duration

	together, expiring, listening, informed bool

	soon soon

	// Room for circle.Holders.
	places  [maxKnown]uint8
	held    [maxKnown]bool
	reaches [maxKnown]float64
}

// New returns devices with empty caches and the given admission rule.
func New(c *scenario.Config, run int, g mobility.Graph, demand workload.Demand, admission cache.Admission) (*Fleet, error) {
	_, together := g.(*mobility.Together)
	policy := cache.Policy(c.Policy)
	f := &Fleet{
		Kinds: dealKinds(c, run), Books: newBooks(c, run, g), Lambda: c.Lambda, c: c, graph: g, demand: demand,
		caches: make([]*cache.Cache, c.Devices), keys: newKeys(c, run), stock: newStock(c, together || c.Rational > 0),
		tagged: make([]int32, c.Devices), together: together, expiring: c.TTL > 0,
		informed: policy == cache.Benefit && c.BenefitRates == "known",
	}
	if c.TTL > 0 || c.UpdateEvery > 0 {
		f.versions = newVersions(c, run)
	}
	aware := c.AsksNeighbours()
	if aware {
		f.news = newNews(f)
	}
	f.listening = aware && !f.informed
	if f.listening && !c.OutsidePolicy() {
		f.inboxes = make([]inbox, c.Devices)
	}
	if aware && !together {
		f.circles = newCircles(f)
	}
	for d, kind := range f.Kinds {
		cfg := cache.Config{
			Policy: policy, Capacity: max(int64(c.Slots), c.CacheSize), Admission: admission, ZoneHops: c.Delta,
			RebateRatio: c.RebateRatio, PerByte: c.PerByte, Lambda: c.Lambda, SizeExponent: c.SizeExponent,
			SessionGap: clock(c.SessionGap), Support: c.Support,
			ChancePairs: c.Pairs == "frequent", SplitByArrival: c.Segments == "by-arrival" && kind != Rational,
		}
		switch {
		case kind == Selfish:
			cfg.Policy, cfg.Lambda, cfg.Admission = cache.Split, c.SelfishLambda, cache.AdmitAll
		case kind == Rational: // split then keeps the highest tags, which tag makes expected rebates
			cfg.Policy, cfg.Lambda, cfg.Admission = cache.Split, 1, cache.AdmitAll
		case aware && together:
			cfg.Neighbours = group{f, int32(d)}
		case aware:
			cfg.Neighbours = &f.circles[d]
		}
		if kind == FreeRider && aware {
			cfg.Neighbours = takingOnly{cfg.Neighbours}
		}
		var err error
		if f.caches[d], err = cache.New(cfg); err != nil {
			return nil, err
		}
	}
	return f, nil
}

// dealKinds picks the devices that are not honest at random, so that they do not all share a group.
func dealKinds(c *scenario.Config, run int) []Kind {
	kinds := make([]Kind, 0, c.Devices)
	for kind, count := range []int{Honest: c.Devices - c.Selfish - c.Rational - c.FreeRiders,
		Selfish: c.Selfish, Rational: c.Rational, FreeRider: c.FreeRiders} {
		for range count {
			kinds = append(kinds, Kind(kind))
		}
	}
	rng := random.New(c.Seed, run, random.Roles)
	for i := range kinds {
		j := rng.IntN(i + 1)
		kinds[i], kinds[j] = kinds[j], kinds[i]
	}
	return kinds
}

func clock(seconds float64) time.Duration { return time.Duration(seconds * 1e9) }

// SetTime tells the devices what time it is, in seconds.
func (f *Fleet) SetTime(now float64) {
	f.now, f.clock = now, clock(now)
	if f.news != nil {
		f.news.deliver(now)
	}
}

// Backdate sets only the time that the caches are told.
func (f *Fleet) Backdate(t float64) { f.clock = clock(t) }

// Err returns the first fault of a policy from outside.
func (f *Fleet) Err() error {
	for _, c := range f.caches {
		if err := c.Err(); err != nil {
			return err
		}
	}
	return nil
}

// Access records a device's own request, and reports whether it has a fresh copy.
func (f *Fleet) Access(d, item int32) bool {
	return f.informedCache(d).Access(f.keys.of(item), f.clock)
}

// Holds reports whether a device has a fresh copy, without counting as a use.
func (f *Fleet) Holds(d, item int32) bool { return f.caches[d].Holds(f.keys.of(item), f.clock) }

// Serves reports whether a device would answer a lookup for the item.
func (f *Fleet) Serves(d, item int32) bool {
	if f.stock.bits == nil {
		return f.Kinds[d] != FreeRider && f.Holds(d, item)
	}
	return f.stock.has(d, item) && (!f.expiring || f.Holds(d, item))
}

// HoldersNear returns the neighbours of d that would serve an item which d itself
// does not. The list is in room, or is the fleet's own.
func (f *Fleet) HoldersNear(d, item int32, room []int32) []int32 {
	var candidates []int32
	if f.together {
		candidates = f.stock.holders(item)
		if !f.expiring {
			return candidates
		}
	} else {
		candidates = f.graph.Neighbours(d)
	}
	room = room[:0]
	for _, k := range candidates {
		if f.Serves(k, item) {
			room = append(room, k)
		}
	}
	return room
}

// Served counts handing an item over as a use of it.
func (f *Fleet) Served(d, item int32) { f.caches[d].Served(f.keys.of(item), f.clock) }

// Variety returns how many different items the devices hold, and how many of them all hold.
func (f *Fleet) Variety() (distinct, common int) {
	copies := map[cache.Key]int{}
	for _, c := range f.caches {
		for e := range c.All() {
			if c.Holds(e.Key, f.clock) {
				copies[e.Key]++
			}
		}
	}
	for _, n := range copies {
		if n == len(f.caches) {
			common++
		}
	}
	return len(copies), common
}

// AllRelatedShare returns the share of the correlation policy's evictions in which every
// cached item was related to the newcomer, and whether there were any evictions.
func (f *Fleet) AllRelatedShare() (share float64, ok bool) {
	var all, related uint64
	for _, c := range f.caches {
		a, r := c.CorrelationEvictions()
		all, related = all+a, related+r
	}
	return float64(related) / float64(max(all, 1)), all > 0
}
