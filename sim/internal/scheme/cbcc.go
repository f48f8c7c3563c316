package scheme

import (
	"slices"

	"passalong/sim/internal/radio"
)

const noHead = -1

// clusters is cluster-based cooperative caching (CBCC). A cluster is a head and
// neighbours of it, and the head keeps an index of what they hold. A request goes to
// the requester's head, and on towards the data centre; each gateway, the first
// device on the way that belongs to another cluster, hands it to that cluster's head.
type clusters struct {
	centred
	head    []int32
	elected int // the epoch
	joins   int // indexes sent to new heads, and not yet counted
	visited []int32
	trail   []int32
	route   []int32
}

func newClusters(w *World) Scheme {
	return &clusters{centred: newCentred(w), head: slices.Repeat([]int32{noHead}, w.Config.Devices)}
}

// elect keeps the clusters by least cluster change. A head resigns only when it meets
// one with a lower id, and a member moves only when it loses its head. It then joins
// the lowest head in range, or becomes a head, the lowest id first.
func (s *clusters) elect() {
	if s.elected == s.Graph.Epoch() {
		return
	}
	s.elected = s.Graph.Epoch()
	for d := range int32(len(s.head)) {
		if s.head[d] == d && s.lowestHeadNear(d) < d {
			s.head[d] = noHead
		}
	}
	for d := range int32(len(s.head)) {
		if h := s.head[d]; h == d || h != noHead && s.head[h] == h && s.Graph.Linked(d, h) {
			continue
		}
		s.head[d] = s.lowestHeadNear(d)
		if s.head[d] == s.Net.Centre {
			s.head[d] = d
		} else {
			s.joins++
		}
	}
}

// lowestHeadNear returns the lowest head in range of d, or a number above every device's.
func (s *clusters) lowestHeadNear(d int32) int32 {
	lowest := s.Net.Centre
	for _, k := range s.Graph.Neighbours(d) {
		if s.head[k] == k {
			lowest = min(lowest, k)
		}
	}
	return lowest
}

// index returns a member of head's cluster that has the item, or Origin.
func (s *clusters) index(q *Lookup, head int32) int32 {
	if s.Fleet.Serves(head, q.Item) {
		return head
	}
	members := s.room[:0]
	for _, k := range s.Fleet.HoldersNear(head, q.Item, s.room) {
		if s.head[k] == head {
			members = append(members, k)
		}
	}
	if len(members) == 0 {
		return Origin
	}
	return s.Fleet.Books.Choose(q.Device, q.Device, members)
}

// pass takes the request one hop further, unless it is already there.
func (s *clusters) pass(q *Lookup, to int32) {
	if at := s.trail[len(s.trail)-1]; at != to {
		s.Net.Hop(q.Trip, at, to, s.Net.Small)
		s.trail = append(s.trail, to)
	}
}

func (s *clusters) Find(q *Lookup) {
	s.elect()
	q.Trip.Messages, s.joins = q.Trip.Messages+s.joins, 0
	home := s.head[q.Device]
	s.trail = append(s.trail[:0], q.Device)
	s.pass(q, home)
	q.Holder = s.index(q, home)
	if q.Holder != Origin {
		s.fromHome(q, home)
		return
	}
	if !s.routed(q.Device) {
		s.Net.Back(q.Trip, s.trail, s.Net.Small)
		s.download(q)
		return
	}
	s.visited = append(s.visited[:0], home)
	for at := home; ; {
		at = s.tree.parent[at]
		s.pass(q, at)
		if at == s.Net.Centre {
			s.fromCentre(q)
			return
		}
		if slices.Contains(s.visited, s.head[at]) {
			continue
		}
		at = s.head[at]
		s.visited = append(s.visited, at)
		s.pass(q, at)
		q.Holder = s.index(q, at)
		if q.Holder != Origin {
			s.pass(q, q.Holder)
			q.Remote = true
			s.deliver(q, s.shortcut())
			return
		}
	}
}

// fromHome has the head name the holder, whom the requester then asks. A head that
// has the item just sends it.
func (s *clusters) fromHome(q *Lookup, head int32) {
	q.Companion = true
	if q.Holder == head {
		s.deliver(q, s.trail)
		return
	}
	s.Net.Back(q.Trip, s.trail, s.Net.Small)
	s.trail = append(s.trail, q.Holder)
	route := s.shortcut()
	s.Net.Along(q.Trip, route, s.Net.Small)
	s.deliver(q, route)
}

// shortcut returns the request's trail without its detours.
func (s *clusters) shortcut() []int32 {
	s.route = append(s.route[:0], s.trail[0])
	for i := 0; s.trail[i] != s.trail[len(s.trail)-1]; {
		j := len(s.trail) - 1
		for s.trail[j] == s.trail[i] || !s.Graph.Linked(s.trail[i], s.trail[j]) {
			j--
		}
		s.route, i = append(s.route, s.trail[j]), j
	}
	return s.route
}

func (s *clusters) deliver(q *Lookup, route []int32) {
	s.Net.Back(q.Trip, route, q.Size)
	q.Relays, q.Hops = between(route), len(route)-1
}

// Report keeps the head's index up to date.
func (s *clusters) Report(t *radio.Trip, d int32) {
	if s.head[d] != d {
		s.Net.Aside(t, d, s.head[d], s.Net.Small)
	}
}
