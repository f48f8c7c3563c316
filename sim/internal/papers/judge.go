package papers

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"passalong/sim/internal/measure"
)

// Rules says how the claims of every paper are judged.
const Rules = "Each statement of a paper counts once. What rests on a correction or a default of ours is kept apart, and is not counted. " +
	"One figure is above another only by more than 1% of the larger, and one curve above another only at every point. " +
	"A curve rises if it ends above its start and no step goes back by more than a quarter of that rise."

const (
	margin  = 0.01
	setback = 0.25
)

// curve is one measure at each value of a key.
type curve struct {
	name, key, label string
	xs               []string
	ys               []measure.Estimate
}

type judgement struct {
	measured string
	holds    bool
}

func (c curve) at(i int) float64 { return c.ys[i].Mean }
func (c curve) last() float64    { return c.at(len(c.ys) - 1) }

func (c curve) means() (ys []float64) {
	for _, y := range c.ys {
		ys = append(ys, y.Mean)
	}
	return ys
}

// allOf judges a claim that says several things.
func allOf(parts ...judgement) judgement {
	j, measured := judgement{holds: true}, []string{}
	for _, part := range parts {
		j.holds, measured = j.holds && part.holds, append(measured, part.measured)
	}
	j.measured = strings.Join(measured, " | ")
	return j
}

// part returns the points from one index up to another.
func (c curve) part(from, to int) curve {
	c.xs, c.ys = c.xs[from:to], c.ys[from:to]
	return c
}

// from returns the points from an index on.
func (c curve) from(i int) curve { return c.part(i, len(c.ys)) }

// given returns a curve over the same points whose values come from elsewhere.
func (c curve) given(name string, y func(i int) float64) curve {
	c.name, c.ys = name, make([]measure.Estimate, len(c.xs))
	for i := range c.ys {
		c.ys[i].Mean = y(i)
	}
	return c
}

func (c curve) minus(d curve) curve {
	return c.given(c.name+" less "+d.name, func(i int) float64 { return c.at(i) - d.at(i) })
}

// figure writes about three significant digits, and never an exponent.
func figure(x float64) string {
	decimals := 3
	for limit := 1.0; decimals > 0 && math.Abs(x) >= limit; limit *= 10 {
		decimals--
	}
	if x != 0 && math.Abs(x) < 0.1 {
		decimals = 4
	}
	return strconv.FormatFloat(x, 'f', decimals, 64)
}

// show lists the values of curves that share their points.
func show(curves ...curve) string {
	var parts []string
	for _, c := range curves {
		var values []string
		for _, y := range c.ys {
			values = append(values, figure(y.Mean))
		}
		parts = append(parts, c.name+" "+strings.Join(values, ", "))
	}
	return fmt.Sprintf("at %s = %s: %s", curves[0].key, strings.Join(curves[0].xs, ", "), strings.Join(parts, "; "))
}

func exceeds(a, b float64) bool { return a-b > margin*max(math.Abs(a), math.Abs(b)) }

// above judges whether c is above all the others.
func above(c curve, others ...curve) judgement { return compare(1, c, others) }

// below judges whether c is below all the others.
func below(c curve, others ...curve) judgement { return compare(-1, c, others) }

func compare(sign float64, c curve, others []curve) judgement {
	j := judgement{show(append([]curve{c}, others...)...), true}
	for _, other := range others {
		for i := range c.ys {
			j.holds = j.holds && exceeds(sign*c.at(i), sign*other.at(i))
		}
	}
	return j
}

// rises judges whether all the curves rise.
func rises(curves ...curve) judgement { return trend(1, curves) }

// falls judges whether all the curves fall.
func falls(curves ...curve) judgement { return trend(-1, curves) }

func trend(sign float64, curves []curve) judgement {
	j := judgement{show(curves...), true}
	for _, c := range curves {
		j.holds = j.holds && exceeds(sign*c.last(), sign*c.at(0))
		for i := 1; i < len(c.ys); i++ {
			j.holds = j.holds && sign*(c.at(i-1)-c.at(i)) <= setback*math.Abs(c.last()-c.at(0))
		}
	}
	return j
}

// agree judges whether two curves stay within a distance of each other.
func agree(a, b curve, distance float64) judgement {
	j := judgement{show(a, b), true}
	for i := range a.ys {
		j.holds = j.holds && math.Abs(a.at(i)-b.at(i)) <= distance
	}
	return j
}
