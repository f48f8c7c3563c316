package pricing

import (
	"cmp"
	"fmt"
	"math"
)

// SplitModel is the steady state of a fixed group of devices that run the split
// cache (Nagaraju and Praneetha, "Propagate Cooperative Caching on MANETS").
// Each holds the d = λ·Slots most popular items, and the next most popular fill
// the remaining slots of the group, one copy each. With f(k) the share of
// requests for the k most popular items and m devices:
//
//	unique = f(d + m·(Slots − d)) − f(d)
//	local  = f(d) + unique/m
//	nearby = unique·(m − 1)/m
//	cost   = RebateRatio·nearby + (1 − local − nearby)
type SplitModel struct {
	Devices     int
	Slots       int     // the items that one device holds
	Items       int     // in the catalogue
	Zipf        float64 // the k-th most popular item is asked for in proportion to 1/k^Zipf
	RebateRatio float64 // β: the rebate divided by the cost of a download
}

// SplitCost is what a request costs at one λ, and where requests are answered.
type SplitCost struct {
	Lambda    float64 `json:"lambda"`
	Cost      float64 `json:"cost"` // as a share of the cost of a download
	LocalHit  float64 `json:"local_hit"`
	NearbyHit float64 `json:"nearby_hit"`
	Origin    float64 `json:"origin"`
}

// The limits of a SplitModel.
const (
	maxModelCount = 1_000_000_000 // of devices, slots or items
	maxModelZipf  = 10
)

// At returns the cost at lambda, with the duplicate segment rounded to whole slots.
func (m SplitModel) At(lambda float64) (SplitCost, error) {
	if err := cmp.Or(m.validate(), inRange("lambda", lambda, 0, 1)); err != nil {
		return SplitCost{}, err
	}
	cost := m.group().cost(int64(math.Round(lambda * float64(m.Slots))))
	cost.Lambda = lambda
	return cost, nil
}

// Best returns the cost at the best λ, the smallest on a tie.
func (m SplitModel) Best() (SplitCost, error) {
	if err := m.validate(); err != nil {
		return SplitCost{}, err
	}
	return m.group().best(), nil
}

func (m SplitModel) validate() error {
	return cmp.Or(
		inRange("devices", m.Devices, 1, maxModelCount),
		inRange("slots", m.Slots, 0, maxModelCount),
		inRange("items", m.Items, 1, maxModelCount),
		inRange("zipf", m.Zipf, 0, maxModelZipf),
		inRange("rebate ratio", m.RebateRatio, 0, 1),
	)
}

func inRange[T int | float64](name string, x, least, most T) error {
	if x >= least && x <= most {
		return nil
	}
	return fmt.Errorf("%s must be from %d to %d, got %v", name, int64(least), int64(most), x)
}

func (m SplitModel) group() splitGroup {
	return splitGroup{devices: int64(m.Devices), slots: int64(m.Slots), beta: m.RebateRatio, popularity: newZipf(int64(m.Items), m.Zipf)}
}

// DeviceLambda returns the best λ for a real device, from the rebate ratio, the
// catalogue's popularity tags in any order and unit, the number of items of mean
// size that fit its cache, and its usual number of neighbours. Tags that are
// all zero count as equal. With nobody near, or nothing to choose from, it
// returns 1, which keeps the most popular items from any source.
func DeviceLambda(rebateRatio float64, tags []float64, slots int64, neighbours float64) float64 {
	if !(neighbours >= 0.5) || !(rebateRatio < 1) || len(tags) == 0 || slots < 1 || slots >= int64(len(tags)) {
		return 1
	}
	devices := 1 + int64(math.Round(min(neighbours, maxModelCount)))
	return splitGroup{devices: devices, slots: slots, beta: max(rebateRatio, 0), popularity: newTagged(tags)}.best().Lambda
}

// splitGroup is the split cache's model under any popularity.
type splitGroup struct {
	devices, slots int64
	beta           float64
	popularity     popularity
}

// distinct returns how many items the group has room for, with d duplicates.
func (g splitGroup) distinct(d int64) int64 { return d + g.devices*(g.slots-d) }

func (g splitGroup) cost(d int64) SplitCost {
	duplicated, held := g.popularity.share(0, d), g.popularity.share(0, g.distinct(d))
	m, unique := float64(g.devices), max(held-duplicated, 0)
	c := SplitCost{
		Lambda:    float64(d) / float64(max(g.slots, 1)),
		LocalHit:  duplicated + unique/m,
		NearbyHit: unique * (m - 1) / m,
		Origin:    max(1-held, 0),
	}
	c.Cost = g.beta*c.NearbyHit + c.Origin
	return c
}

// best finds the first d that one more duplicate does not improve on. That
// duplicate saves the rebates for item d+1, and pushes the m−1 least popular
// items out of the group. The gain falls with d and the loss rises, so
// bisection finds it. Comparing these two, not whole costs, keeps rounding from
// hiding a small step or breaking a tie.
func (g splitGroup) best() SplitCost {
	const tie = 1e-12
	others := 1 - 1/float64(g.devices)
	low, high := int64(0), g.slots
	for low < high {
		d := low + (high-low)/2
		gain := g.beta * others * g.popularity.share(d, d+1)
		loss := (1 - g.beta*others) * g.popularity.share(g.distinct(d+1), g.distinct(d))
		if gain > loss*(1+tie) {
			low = d + 1
		} else {
			high = d
		}
	}
	return g.cost(low)
}
