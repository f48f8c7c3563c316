// Package workload decides who asks for which item, and when.
package workload

import (
	"passalong/sim/internal/random"
	"passalong/sim/internal/scenario"
)

// Source yields one run's requests in order of time.
type Source interface {
	// Due returns the time of the next request, or +Inf while there is none.
	Due() float64
	// Take removes the request that is due. Devices and items are numbered from 0, and the item may be NoItem.
	Take() (device, item int32)
	// Done says that a device's request was answered, or set aside, at that time.
	Done(device int32, at float64)
}

// A Guesser is a Source that can guess its next requests, without changing them.
type Guesser interface {
	Guess(devices, items []int32)
}

// Demand describes the items and who wants them.
type Demand interface {
	// Size returns an item's size in bytes.
	Size(item int32) int64
	// Tag returns the provider's popularity tag: the item's share of all requests.
	Tag(item int32) float64
	// Rate returns a device's requests for an item in a second.
	Rate(device, item int32) float64
	// TotalRate returns the requests of all devices for an item in a second.
	TotalRate(item int32) float64
	// Shift brings popularity up to time t, and reports whether the tags have changed.
	Shift(t float64) bool
}

// Generate returns a run's synthetic workload. Tastes that go by the grid read
// places, which may be nil, as the devices move.
func Generate(c *scenario.Config, run int, places []scenario.Point) (Source, Demand) {
	rng := random.New(c.Seed, run, random.Requests)
	if c.Workload == "correlated" {
		s := newSessions(c, run)
		return newTurns(c.Devices, rng, s), s
	}
	z := newZipf(c, run, places)
	var model requestModel = z
	if c.BuyOnce {
		model = newBuyingOnce(z)
	}
	if c.Channel == "free" {
		return newPooled(z, model, rng), z
	}
	return newTurns(c.Devices, rng, model), z
}

// MeanRate returns about how many requests one device makes in c.Interval.
func MeanRate(c *scenario.Config) float64 {
	if c.Workload == "correlated" {
		return c.SessionShare * float64(c.Items+1) / 2
	}
	return 1
}

// sizes gives each item a size without storing any.
type sizes struct {
	least, span int64
	rng         random.Stream
}

func newSizes(c *scenario.Config, run int) sizes {
	return sizes{c.SizeMin, c.SizeMax - c.SizeMin + 1, random.New(c.Seed, run, random.Sizes)}
}

func (s *sizes) Size(item int32) int64 {
	if s.span == 1 {
		return s.least
	}
	r := s.rng.Fork(uint64(item))
	return s.least + int64(r.Float()*float64(s.span))
}
