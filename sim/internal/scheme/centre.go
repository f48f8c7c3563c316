package scheme

import (
	"math"

	"passalong/sim/internal/radio"
)

// centred is the part of a scheme that reaches the origin through other devices, at
// a data centre in the middle of the field. A device with no route to it, and any
// device where there is no field, uses the base station.
type centred struct {
	alone
	tree  *search // from the data centre; nil where there is none
	epoch int
}

func newCentred(w *World) centred {
	s := centred{alone: newBase(w)}
	if w.Graph.Positions() != nil {
		s.tree = newSearch(w)
	}
	return s
}

// routed brings the routes up to date, and reports whether d has one.
func (s *centred) routed(d int32) bool {
	if s.tree == nil {
		return false
	}
	if s.epoch != s.Graph.Epoch() {
		s.epoch = s.Graph.Epoch()
		s.tree.from(s.Net.Centre, math.MaxInt, nil)
	}
	return s.tree.found(d)
}

// download answers q through the base station.
func (s *centred) download(q *Lookup) {
	q.CutOff = s.tree != nil
	s.Net.Download(q.Trip, q.Size)
}

// fromCentre answers q, which has reached the data centre, by the shortest route.
func (s *centred) fromCentre(q *Lookup) {
	route := s.tree.back(q.Device)
	s.Net.Serve(q.Trip)
	s.Net.Back(q.Trip, route, q.Size)
	q.Relays, q.Hops = between(route), len(route)-1
}

func (s *centred) Ask(t *radio.Trip, d int32) {
	if !s.routed(d) {
		s.alone.Ask(t, d)
		return
	}
	route := s.tree.back(d)
	s.Net.Along(t, route, s.Net.Small)
	s.Net.Serve(t)
	s.Net.Back(t, route, s.Net.Small)
}
