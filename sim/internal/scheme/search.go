package scheme

import (
	"slices"

	"passalong/sim/internal/mobility"
)

// search is a breadth-first search of the radio graph. Its shortest paths stand in
// for those that AODV would find.
type search struct {
	graph   mobility.Graph
	round   int
	seen    []int // the round that last reached each radio
	parent  []int32
	depth   []int32
	reached []int32 // in order of depth, the start first
	route   []int32
}

func newSearch(w *World) *search {
	radios := w.Config.Devices + 1
	return &search{graph: w.Graph, seen: make([]int, radios), parent: make([]int32, radios), depth: make([]int32, radios)}
}

// from searches up to that many hops. A radio for which stop is true is reached but passes nothing on.
func (s *search) from(start int32, hops int, stop func(int32) bool) {
	s.round++
	s.seen[start], s.depth[start] = s.round, 0
	s.reached = append(s.reached[:0], start)
	_, together := s.graph.(*mobility.Together)
	for i := 0; i < len(s.reached) && (i == 0 || !together); i++ {
		d := s.reached[i]
		if int(s.depth[d]) == hops || i > 0 && stop != nil && stop(d) {
			continue
		}
		for _, k := range s.graph.Neighbours(d) {
			if s.seen[k] != s.round {
				s.seen[k], s.parent[k], s.depth[k] = s.round, d, s.depth[d]+1
				s.reached = append(s.reached, k)
			}
		}
	}
}

func (s *search) found(d int32) bool { return s.seen[d] == s.round }

// back returns the route from d to the start, good until the next call.
func (s *search) back(d int32) []int32 {
	s.route = append(s.route[:0], d)
	for ; s.depth[d] > 0; d = s.parent[d] {
		s.route = append(s.route, s.parent[d])
	}
	return s.route
}

// to returns the route from the start to d, good until the next call.
func (s *search) to(d int32) []int32 {
	route := s.back(d)
	slices.Reverse(route)
	return route
}

// between returns a route without its two ends.
func between(route []int32) []int32 { return route[1 : len(route)-1] }
