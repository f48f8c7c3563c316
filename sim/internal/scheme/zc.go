package scheme

import "slices"

// zones is Zone Cooperative caching (Chand, Joshi and Misra, section 4.1). The
// requester asks its zone, which is its neighbours; then each device on the route
// to the data centre asks its own.
type zones struct {
	centred
	near *search // for the admission rule of section 7.9; nil under another
}

func newZones(w *World) Scheme {
	s := &zones{centred: newCentred(w)}
	if w.Config.Admission == "spacing" && w.Config.Delta > 1 {
		s.near = newSearch(w)
	}
	return s
}

// copyTooNear reports whether a device fewer than Δ hops from the requester has the item.
func (s *zones) copyTooNear(q *Lookup) bool {
	s.near.from(q.Device, s.Config.Delta-1, nil)
	return slices.ContainsFunc(s.near.reached[1:], func(d int32) bool { return s.Fleet.Serves(d, q.Item) })
}

func (s *zones) Find(q *Lookup) {
	q.TooNear = s.near != nil && s.copyTooNear(q)
	q.Holder = s.askZone(q, q.Device)
	if q.Holder != Origin {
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
		q.Holder = s.askZone(q, route[i])
		if q.Holder != Origin {
			s.Net.Back(q.Trip, route[:i+1], q.Size)
			q.Relays, q.Hops, q.Remote = route[1:i+1], i+1, true
			return
		}
	}
}
