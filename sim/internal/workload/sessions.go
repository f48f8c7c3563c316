package workload

import (
	"slices"

	"passalong/sim/internal/random"
	"passalong/sim/internal/scenario"
)

// withinSession is the pause, in seconds, between the requests of one session.
const withinSession = 0.1

// sessions is the generator of Islam and Shaikh, section IV. A coin decides, for
// each pair, whether one item is related to the other. A session picks a subject and
// asks, with the chance SessionShare each, for it and for the items related to it.
type sessions struct {
	sizes
	c       *scenario.Config
	related [][]int32 // by subject, the subject included
	tags    []float64
	pending [][]int32 // what is left of each device's session
	started []bool
}

func newSessions(c *scenario.Config, run int) *sessions {
	s := &sessions{
		sizes: newSizes(c, run), c: c, related: make([][]int32, c.Items), tags: make([]float64, c.Items),
		pending: make([][]int32, c.Devices), started: make([]bool, c.Devices),
	}
	rng := random.New(c.Seed, run, random.Tastes)
	for subject := range s.related {
		for item := range c.Items {
			if rng.Float() >= 0.5 || item == subject {
				s.related[subject] = append(s.related[subject], int32(item))
				s.tags[item]++
			}
		}
	}
	normalise(s.tags)
	return s
}

// order puts a session's items in the order in which it asks for them.
func (s *sessions) order(items []int32, rng *random.Stream) []int32 {
	if s.c.SessionOrder != "random" {
		return items
	}
	items = slices.Clone(items)
	for i := range items {
		j := rng.IntN(i + 1)
		items[i], items[j] = items[j], items[i]
	}
	return items
}

// skip passes over the items that a session leaves out.
func (s *sessions) skip(rest []int32, rng *random.Stream) []int32 {
	for len(rest) > 0 && rng.Float() >= s.c.SessionShare {
		rest = rest[1:]
	}
	return rest
}

func (s *sessions) pause(d int32, rng *random.Stream) float64 {
	if len(s.pending[d]) > 0 {
		return withinSession
	}
	for len(s.pending[d]) == 0 {
		s.pending[d] = s.skip(s.order(s.related[rng.IntN(len(s.related))], rng), rng)
	}
	if !s.started[d] {
		s.started[d] = true
		return rng.Between(0, s.c.Interval)
	}
	return rng.Between(0.5, 1.5) * s.c.Interval
}

func (s *sessions) item(d int32, rng *random.Stream) int32 {
	item := s.pending[d][0]
	s.pending[d] = s.skip(s.pending[d][1:], rng)
	return item
}

func (s *sessions) Tag(item int32) float64 { return s.tags[item] }
func (s *sessions) Rate(_, item int32) float64 {
	return s.tags[item] * MeanRate(s.c) / s.c.Interval
}
func (s *sessions) TotalRate(item int32) float64 { return float64(s.c.Devices) * s.Rate(0, item) }
func (s *sessions) Shift(float64) bool           { return false }
