package scheme

// zones is Zone Cooperative caching (Chand, Joshi and Misra, section 4.1). The
// requester asks its zone, which is its neighbours; then each device on the route
// to the data centre asks its own.
type zones struct {
	centred
}

func newZones(w *World) Scheme { return &zones{newCentred(w)} }

func (s *zones) Find(q *Lookup) {
	if q.Holder = s.askZone(q, q.Device); q.Holder != Origin {
		q.Hops = 1
		return
	}
	if !s.routed(q.Device) {
		s.download(q)
		return
	}
	q.Refreshes = true
	route := s.tree.back(q.Device)
	for i := 1; ; i++ {
		s.Net.Hop(q.Trip, route[i-1], route[i], s.Net.Small)
		if route[i] == s.Net.Centre {
			s.fromCentre(q)
			return
		}
		if q.Holder = s.askZone(q, route[i]); q.Holder != Origin {
			s.Net.Back(q.Trip, route[:i+1], q.Size)
			q.Relays, q.Hops, q.Remote = route[1:i+1], i+1, true
			return
		}
	}
}
