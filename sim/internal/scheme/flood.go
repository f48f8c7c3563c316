package scheme

import "slices"

// flood is the query routing of Islam and Shaikh, figure 2. A query spreads until it
// meets holders, each of which sends the item, and every device that a reply
// reaches offers it to its cache. The first reply earns the rebate; the others are
// wasted. The paper names no source, so a query that finds nothing goes to the origin.
type flood struct {
	spreading
	keepers []Keeper
	relays  []int32
	offered []int // the lookup in which each device last became a keeper
	lookups int
}

func newFlood(w *World) Scheme {
	return &flood{spreading: newSpreading(w), offered: make([]int, w.Config.Devices)}
}

func (s *flood) Find(q *Lookup) {
	holders := s.spread(q)
	if len(holders) == 0 {
		return
	}
	s.lookups++
	s.keepers = s.keepers[:0]
	s.offered[q.Device] = s.lookups
	first := s.search.back(q.Holder)
	s.relays = append(s.relays[:0], between(first)...)
	s.Net.Along(q.Trip, first, q.Size)
	s.keep(first)
	if s.Config.Replies == "flood" {
		s.floodReply(q)
	} else {
		for _, h := range holders {
			if h != q.Holder {
				route := s.search.back(h)
				s.sendAside(q, route, q.Size)
				s.keep(route)
			}
		}
	}
	q.Relays, q.Keepers = s.relays, s.keepers
}

func (s *flood) keep(route []int32) {
	for i, d := range between(route) {
		s.offer(d, i+1)
	}
}

func (s *flood) offer(d int32, hops int) {
	if s.offered[d] != s.lookups {
		s.offered[d] = s.lookups
		s.keepers = append(s.keepers, Keeper{d, hops})
	}
}

// floodReply spreads the first reply as far as a query goes. Devices suppress
// duplicates, so the other holders' replies add nothing. Those on its route have
// already sent it.
func (s *flood) floodReply(q *Lookup) {
	s.search.from(q.Holder, s.Config.Hops, func(d int32) bool { return d == q.Device })
	for _, d := range s.search.reached[1:] {
		depth := int(s.search.depth[d])
		s.offer(d, depth)
		if d != q.Device && depth < s.Config.Hops && !slices.Contains(s.relays, d) {
			s.Net.Echo(q.Trip, d, q.Size)
		}
	}
}
