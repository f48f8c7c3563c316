package scheme

// partition asks every device within Config.Hops, then the origin: the search of
// Nagaraju and Praneetha, section 2.2, and of real devices. Holders reply, and the
// buyer asks one of the nearest for the item.
type partition struct {
	spreading
	oneHop bool
}

func newPartition(w *World) Scheme {
	return &partition{newSpreading(w), w.Config.Hops == 1 || w.Config.Contacts == "" && !w.Config.Placed()}
}

func (s *partition) Find(q *Lookup) {
	if s.oneHop {
		q.Holder = s.askZone(q, q.Device)
		if q.Holder != Origin {
			q.Hops = 1
		} else {
			s.Net.Download(q.Trip, q.Size)
		}
		return
	}
	holders := s.spread(q)
	if len(holders) == 0 {
		return
	}
	for _, h := range holders {
		if h != q.Holder {
			s.sendAside(q, s.search.back(h), s.Net.Small)
		}
	}
	route := s.search.to(q.Holder)
	s.Net.Back(q.Trip, route, s.Net.Small)
	s.Net.Along(q.Trip, route, s.Net.Small)
	s.Net.Back(q.Trip, route, q.Size)
	q.Relays = between(route)
}

// spreading is the part of a scheme that floods a lookup.
type spreading struct {
	alone
	search *search
}

func newSpreading(w *World) spreading { return spreading{newBase(w), newSearch(w)} }

// spread has each device that lacks the item pass the lookup on, once, while it has
// hops left. It returns the holders reached, the nearest first, and chooses among the
// nearest. If there is none, the request times out and goes to the origin.
func (s *spreading) spread(q *Lookup) []int32 {
	serves := func(d int32) bool { return s.Fleet.Serves(d, q.Item) }
	s.search.from(q.Device, s.Config.Hops, serves)
	holders, nearest := s.room[:0], 0
	for i, d := range s.search.reached {
		depth := int(s.search.depth[d])
		switch {
		case i > 0 && serves(d):
			holders = append(holders, d)
			if s.search.depth[d] == s.search.depth[holders[0]] {
				nearest++
			}
		case depth < s.Config.Hops:
			s.Net.Broadcast(q.Trip, q.Trip.At, d, s.Net.Small)
		}
	}
	if len(holders) == 0 {
		s.Net.Wait(q.Trip, s.timeout*float64(s.Config.Hops))
		s.Net.Download(q.Trip, q.Size)
		return nil
	}
	q.Holder = s.Fleet.Books.Choose(q.Device, q.Device, holders[:nearest])
	q.Hops = int(s.search.depth[q.Holder])
	q.Remote = q.Hops > 1
	s.Net.Wait(q.Trip, float64(q.Hops)*s.Net.RoundTrip()/2)
	return holders
}

// sendAside sends a message along a route without the request waiting for it.
func (s *spreading) sendAside(q *Lookup, route []int32, bytes int64) {
	for i := 1; i < len(route); i++ {
		s.Net.Aside(q.Trip, route[i-1], route[i], bytes)
	}
}
