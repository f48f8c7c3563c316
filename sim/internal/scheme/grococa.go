package scheme

import (
	"slices"

	"passalong/sim/internal/groups"
)

// groCoca is COCA among tightly-coupled groups (section 3.4). A full cache takes no
// item that came from the device's own group, and serving within the group counts as
// a use. A device learns its group only from the server's answers.
type groCoca struct {
	coca
	server *groups.Server // nil under perfect knowledge
	known  [][]int32      // each device's group, as last told
}

func newGroCoca(w *World) Scheme {
	s := &groCoca{coca: coca{newBase(w), make([]waits, w.Config.Devices)}}
	if w.Config.Groups == "learned" {
		s.server, s.known = groups.NewServer(w.Config, w.Graph), make([][]int32, w.Config.Devices)
	}
	return s
}

// counts reports whether d takes other for a member of its group.
func (s *groCoca) counts(d, other int32) bool {
	if s.server == nil {
		return int(d)/s.Config.GroupSize == int(other)/s.Config.GroupSize
	}
	return slices.Contains(s.known[d], other)
}

func (s *groCoca) Find(q *Lookup) {
	now := q.Trip.At
	s.coca.Find(q)
	switch {
	case q.Holder != Origin:
		q.Companion = s.counts(q.Device, q.Holder)
		if s.counts(q.Holder, q.Device) {
			s.Fleet.Served(q.Holder, q.Item)
		}
	case s.server != nil:
		s.server.Observe(q.Device, q.Item, now)
		s.known[q.Device] = append(s.known[q.Device][:0], s.server.Members(q.Device)...)
	}
}
