package groups

import (
	"cmp"
	"slices"
)

// cluster is a tightly-coupled group. As printed, the loops of the paper's algorithms
// 1, 2 and 4 never end; here each visits a leader once, the nearest first.
type cluster struct {
	leader  int32
	members []int32 // the leader among them
}

// Members returns d's group, which is the server's to change.
func (s *Server) Members(d int32) []int32 {
	if s.clusterOf[d] == nil {
		return nil
	}
	return s.clusterOf[d].members
}

// revise is algorithm 1, the periodic pass over all devices.
func (s *Server) revise(now float64) {
	s.revised, s.alike = now, s.threshold()
	for d := range int32(s.n) {
		own := s.clusterOf[d]
		switch {
		case s.heard[d] >= 0 && now-s.heard[d] > s.c.ForgetAfter:
			s.forget(d)
		case own == nil:
		case own.leader == d:
			s.merge(own)
		default:
			if fit := s.fit(d); fit != own {
				s.leave(d)
				s.enter(d, fit)
			} else {
				s.challenge(d)
			}
		}
	}
}

// join is algorithm 2, for a device that the server has not placed.
func (s *Server) join(d int32) { s.enter(d, s.fit(d)) }

// leave is algorithm 3. The best connected member succeeds a leader.
func (s *Server) leave(d int32) {
	c := s.clusterOf[d]
	s.clusterOf[d] = nil
	c.members = slices.DeleteFunc(c.members, func(k int32) bool { return k == d })
	if len(c.members) == 0 {
		s.dissolve(c)
	} else if c.leader == d {
		c.leader = slices.MaxFunc(c.members, func(a, b int32) int { return cmp.Compare(s.connectivity(a), s.connectivity(b)) })
	}
}

// merge is algorithm 4: c takes in each cluster all of whose members suit its leader.
func (s *Server) merge(c *cluster) {
	for _, other := range s.leadersNear(c.leader) {
		if slices.ContainsFunc(other.members, func(k int32) bool { return !s.coupled(c.leader, k) }) {
			continue
		}
		if s.connectivity(other.leader) > s.connectivity(c.leader) {
			c.leader = other.leader
		}
		for _, k := range other.members {
			s.clusterOf[k] = c
		}
		c.members = append(c.members, other.members...)
		s.dissolve(other)
	}
}

// forget takes a silent device to have left the system.
func (s *Server) forget(d int32) {
	s.heard[d] = -1
	for k := range int32(s.n) {
		s.row(d)[k], s.row(k)[d] = far, far
	}
	if s.clusterOf[d] != nil {
		s.leave(d)
	}
}

// leadersNear lists the clusters whose leader is another device within Δ of d, the
// nearest first. The list is good until the next call.
func (s *Server) leadersNear(d int32) []*cluster {
	row := s.row(d)
	s.nearby = s.nearby[:0]
	for _, c := range s.clusters {
		if row[c.leader] <= s.near {
			s.nearby = append(s.nearby, c)
		}
	}
	slices.SortStableFunc(s.nearby, func(a, b *cluster) int { return cmp.Compare(row[a.leader], row[b.leader]) })
	return s.nearby
}

// fit returns the nearest cluster whose leader suits d, or nil.
func (s *Server) fit(d int32) *cluster {
	for _, c := range s.leadersNear(d) {
		if s.coupled(d, c.leader) {
			return c
		}
	}
	return nil
}

// enter puts d into c, or into a new cluster if c is nil.
func (s *Server) enter(d int32, c *cluster) {
	if c == nil {
		c = &cluster{leader: d}
		s.clusters = append(s.clusters, c)
	}
	s.clusterOf[d], c.members = c, append(c.members, d)
	s.challenge(d)
}

// challenge makes d its cluster's leader if it is better connected.
func (s *Server) challenge(d int32) {
	if c := s.clusterOf[d]; s.connectivity(d) > s.connectivity(c.leader) {
		c.leader = d
		s.merge(c)
	}
}

func (s *Server) dissolve(c *cluster) {
	s.clusters = slices.DeleteFunc(s.clusters, func(k *cluster) bool { return k == c })
}
