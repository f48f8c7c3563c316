package groups

import (
	"slices"
	"testing"

	"passalong/sim/internal/mobility"
	"passalong/sim/internal/random"
	"passalong/sim/internal/scenario"
)

// street has devices along a line, of which those within 50 m can share a group.
type street struct {
	*Server
	t   *testing.T
	now float64
}

func newStreet(t *testing.T, xs ...float64) *street {
	c := &scenario.Config{
		Mobility: "static", Devices: len(xs), Width: 1000, Height: 10, Range: 100,
		GroupDistance: 0.5, DistanceWeight: 0.25, SimilarityDeviation: -10, RegroupEvery: 1, ForgetAfter: 100,
	}
	for _, x := range xs {
		c.Positions = append(c.Positions, scenario.Point{X: x})
	}
	return &street{Server: NewServer(c, mobility.NewField(c, random.New(1, 0, random.Movement))), t: t}
}

// ask has each device ask for its item once a second. A negative item is silence.
func (s *street) ask(seconds int, items ...int32) {
	for range seconds {
		s.now++
		for d, item := range items {
			if item >= 0 {
				s.Observe(int32(d), item, s.now)
			}
		}
	}
}

func (s *street) expect(d int32, members ...int32) {
	s.t.Helper()
	if got := slices.Sorted(slices.Values(s.Members(d))); !slices.Equal(got, members) {
		s.t.Errorf("%d is with %v, want %v", d, got, members)
	}
}

func TestAGroupIsBothNearAndAlike(t *testing.T) {
	s := newStreet(t, 0, 10, 20, 500)
	s.ask(5, 1, 1, 2, 1)
	s.expect(0, 0, 1)
	s.expect(2, 2)
	s.expect(3, 3)
}

func TestTheBestConnectedMemberLeadsAndMerges(t *testing.T) {
	s := newStreet(t, 0, 80, 40)
	s.ask(5, 1, 1, -1)
	s.expect(0, 0)
	s.ask(1, -1, -1, 1)
	s.expect(0, 0, 1, 2)
	if leader := s.clusterOf[0].leader; leader != 2 {
		t.Errorf("%d leads", leader)
	}
}

func TestAMemberThatWalksAwayLeavesOnceItsAverageDistanceHas(t *testing.T) {
	s := newStreet(t, 0, 10, 20)
	s.ask(5, 1, 1, 1)
	s.graph.Positions()[2].X = 100
	s.ask(1, -1, -1, 1) // at most 0.25·100 + 0.75·20 from either
	s.expect(0, 0, 1, 2)
	s.ask(10, 1, 1, 1)
	s.expect(0, 0, 1)
	s.expect(2, 2)
}

func TestASilentLeaderIsSucceeded(t *testing.T) {
	s := newStreet(t, 40, 10, 50)
	s.ask(5, 1, 1, 1)
	items := []int32{1, 1, 1}
	leader := s.clusterOf[0].leader
	items[leader] = -1
	s.ask(102, items...)
	s.expect(leader)
	s.expect((leader+1)%3, slices.DeleteFunc([]int32{0, 1, 2}, func(d int32) bool { return d == leader })...)
}

func TestTheThresholdIsTheMeanOfSimilarPairsPlusDeviations(t *testing.T) {
	s := newStreet(t, 0, 0, 0, 0)
	s.c.SimilarityDeviation = 1
	s.ask(3, 1, 1, 1, 9)
	s.ask(4, -1, -1, 2, 9) // (3, 0), (3, 0) and (3, 4): the cosines are 1, 0.6 and 0.6
	const mean, deviation = 2.2 / 3, 0.188562
	if got := s.threshold(); got < mean+deviation-1e-5 || got > mean+deviation+1e-5 {
		t.Errorf("δ = %v, want %v", got, mean+deviation)
	}
}
