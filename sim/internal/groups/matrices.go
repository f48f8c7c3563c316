// Package groups is GroCoca's server, which finds the devices that move together and
// want the same items (Chow, Leong and Chan, sections 3.1 to 3.3). It learns only from
// the requests that reach it.
package groups

import (
	"math"

	"passalong/sim/internal/mobility"
	"passalong/sim/internal/scenario"
)

var far = float32(math.Inf(1))

// Server keeps the distance and similarity matrices, and the clusters.
type Server struct {
	c     *scenario.Config
	graph mobility.Graph
	n     int
	near  float32 // Δ

	heard    []float64        // when each device last asked; −1 if it has not, or has left
	reported []mobility.Point // where it was then
	distance []float32        // n×n moving averages

	askers  map[int32][]asker // by item
	product []float64         // n×n: the two entries of a pair add up to the product of their counts
	square  []float64         // of each device's counts
	alike   float64           // δ; 0 until two devices have asked for one item

	clusterOf []*cluster
	clusters  []*cluster
	revised   float64
	nearby    []*cluster
}

type asker struct {
	device int32
	count  float32
}

// NewServer returns a server that has heard from nobody.
func NewServer(c *scenario.Config, g mobility.Graph) *Server {
	n := c.Devices
	s := &Server{
		c: c, graph: g, n: n, near: float32(c.GroupDistance * c.Range),
		heard: make([]float64, n), reported: make([]mobility.Point, n), distance: make([]float32, n*n),
		askers: map[int32][]asker{}, product: make([]float64, n*n), square: make([]float64, n),
		clusterOf: make([]*cluster, n),
	}
	for i := range s.distance {
		s.distance[i] = far
	}
	for d := range s.heard {
		s.heard[d] = -1
	}
	return s
}

// Observe takes in a request, which carries the device's place.
func (s *Server) Observe(d, item int32, now float64) {
	s.heard[d] = now
	s.locate(d)
	s.count(d, item)
	if now-s.revised >= s.c.RegroupEvery {
		s.revise(now)
	}
	if s.alike != 0 && s.clusterOf[d] == nil {
		s.join(d)
	}
}

// locate folds d's distance from where each other device last was into the averages.
// Devices that have no place are at distance 0 while in contact, and else two ranges apart.
func (s *Server) locate(d int32) {
	places, weight := s.graph.Positions(), float32(s.c.DistanceWeight)
	if places != nil {
		s.reported[d] = places[d]
	}
	row, here := s.row(d), s.reported[d]
	for k, old := range row {
		if s.heard[k] < 0 || k == int(d) {
			continue
		}
		var now float32
		if places != nil {
			now = float32(math.Sqrt(float64(float32(mobility.Squared(here, s.reported[k])))))
		} else if !s.graph.Linked(d, int32(k)) {
			now = float32(2 * s.c.Range)
		}
		if old != far {
			now = weight*now + (1-weight)*old
		}
		row[k], s.distance[k*s.n+int(d)] = now, now
	}
}

func (s *Server) row(d int32) []float32 { return s.distance[int(d)*s.n:][:s.n] }

// count adds one to d's count of the item, and so each other asker's count to their product.
func (s *Server) count(d, item int32) {
	askers, own := s.askers[item], -1
	row := s.product[int(d)*s.n:][:s.n]
	for i, a := range askers {
		row[a.device] += float64(a.count)
		if a.device == d {
			own = i
		}
	}
	if own < 0 {
		own, askers = len(askers), append(askers, asker{device: d})
		s.askers[item] = askers
	}
	s.square[d] += 2*float64(askers[own].count) + 1
	askers[own].count++
}

// similarity is the cosine of two different devices' counts.
func (s *Server) similarity(a, b int32) float64 {
	product := s.product[int(a)*s.n+int(b)] + s.product[int(b)*s.n+int(a)]
	if product == 0 {
		return 0
	}
	return product / math.Sqrt(s.square[a]*s.square[b])
}

// threshold returns δ: the mean of the similarities that are not zero, plus ϕ standard
// deviations. It stays above zero, so that devices with nothing in common never match.
func (s *Server) threshold() float64 {
	var count, sum, squares float64
	for a := range int32(s.n) {
		for b := range a {
			if x := s.similarity(a, b); x > 0 {
				count, sum, squares = count+1, sum+x, squares+x*x
			}
		}
	}
	if count == 0 {
		return 0
	}
	mean := sum / count
	deviation := math.Sqrt(max(squares/count-mean*mean, 0))
	return max(mean+s.c.SimilarityDeviation*deviation-1e-12, math.SmallestNonzeroFloat64)
}

// coupled reports whether two devices are near enough and alike enough to share a group.
func (s *Server) coupled(a, b int32) bool {
	return s.row(a)[b] <= s.near && s.similarity(a, b) >= s.alike
}

// connectivity counts the devices within Δ of d.
func (s *Server) connectivity(d int32) (count int) {
	for _, x := range s.row(d) {
		if x <= s.near {
			count++
		}
	}
	return count
}
