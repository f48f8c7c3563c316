package mobility

import (
	"math"

	"passalong/sim/internal/random"
	"passalong/sim/internal/scenario"
)

// walker follows the random waypoint model: it picks a goal and a speed, goes
// there in a straight line, rests, and picks again.
type walker struct {
	rng                    random.Stream
	goal                   func(*random.Stream) Point
	c                      *scenario.Config
	from, to               Point
	depart, arrive, resume float64
}

func newWalker(c *scenario.Config, rng random.Stream, goal func(*random.Stream) Point) walker {
	w := walker{rng: rng, goal: goal, c: c}
	w.to = goal(&w.rng)
	return w
}

// at returns the walker's place at time t, which must not go back.
func (w *walker) at(t float64) Point {
	for t >= w.resume {
		w.from, w.to = w.to, w.goal(&w.rng)
		w.depart = w.resume
		w.arrive = w.depart + math.Sqrt(Squared(w.from, w.to))/w.rng.Between(w.c.SpeedMin, w.c.SpeedMax)
		// A leg lasts a step at least, so that a tiny area cannot stall the clock.
		w.resume = max(w.arrive+w.c.Pause, w.depart+w.c.Step)
	}
	if t >= w.arrive {
		return w.to
	}
	f := (t - w.depart) / (w.arrive - w.depart)
	return Point{X: w.from.X + f*(w.to.X-w.from.X), Y: w.from.Y + f*(w.to.Y-w.from.Y)}
}

// motion writes every device's place at time t.
type motion func(t float64, places []Point)

func anywhere(c *scenario.Config) func(*random.Stream) Point {
	return func(r *random.Stream) Point { return Point{X: r.Between(0, c.Width), Y: r.Between(0, c.Height)} }
}

func walkers(c *scenario.Config, n int, rng random.Stream, goal func(*random.Stream) Point) []walker {
	all := make([]walker, n)
	for i := range all {
		all[i] = newWalker(c, rng.Fork(uint64(i)), goal)
	}
	return all
}

func standing(c *scenario.Config, rng random.Stream) motion {
	places := c.Positions
	for len(places) < c.Devices {
		places = append(places, anywhere(c)(&rng))
	}
	return func(_ float64, out []Point) { copy(out, places) }
}

func waypoints(c *scenario.Config, rng random.Stream) motion {
	devices := walkers(c, c.Devices, rng, anywhere(c))
	return func(t float64, out []Point) {
		for i := range devices {
			out[i] = devices[i].at(t)
		}
	}
}

// referenceGroups is the reference point group model of Hong, Gerla, Pei and
// Chiang: each group's centre walks the field, and each member walks a disc around it.
func referenceGroups(c *scenario.Config, rng random.Stream) motion {
	centres := walkers(c, (c.Devices+c.GroupSize-1)/c.GroupSize, rng.Fork(0), anywhere(c))
	members := walkers(c, c.Devices, rng.Fork(1), func(r *random.Stream) Point {
		radius := c.GroupRadius * math.Sqrt(r.Float())
		sin, cos := math.Sincos(r.Between(0, 2*math.Pi))
		return Point{X: radius * cos, Y: radius * sin}
	})
	return func(t float64, out []Point) {
		for g := range centres {
			centre := centres[g].at(t)
			for i := g * c.GroupSize; i < min((g+1)*c.GroupSize, c.Devices); i++ {
				offset := members[i].at(t)
				out[i] = Point{X: min(max(centre.X+offset.X, 0), c.Width), Y: min(max(centre.Y+offset.Y, 0), c.Height)}
			}
		}
	}
}
