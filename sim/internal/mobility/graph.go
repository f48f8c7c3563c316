// Package mobility says who is in radio range of whom as time passes.
package mobility

import (
	"math"

	"passalong/sim/internal/scenario"
)

// Point is a place on the field.
type Point = scenario.Point

// Watcher is told that a link between two devices has come up or gone down. The
// graph already shows the change.
type Watcher func(a, b int32, up bool)

// Graph is the radio graph at one moment. Devices are numbered from 0.
type Graph interface {
	// Neighbours lists the devices in range of d. The list is the graph's own,
	// and is good until the graph next changes.
	Neighbours(d int32) []int32
	// Linked reports whether two different devices are in range of each other.
	Linked(a, b int32) bool
	// Positions returns each device's place, or nil where devices have none.
	Positions() []Point
	// Next returns the time of the next change, or +Inf.
	Next() float64
	// Step makes the next change.
	Step(watch Watcher)
	// Skip makes every change up to time t, unwatched.
	Skip(t float64)
	// Epoch is a number that rises with every change.
	Epoch() int
}

// Together is a fixed group in which every device is in range of every other.
type Together struct {
	ring []int32 // the devices, twice over, so that all but one form a slice
}

// NewTogether returns a group of n devices.
func NewTogether(n int) *Together {
	ring := make([]int32, 2*n)
	for i := range ring {
		ring[i] = int32(i % n)
	}
	return &Together{ring}
}

func (g *Together) Neighbours(d int32) []int32 { return g.ring[d+1 : int(d)+len(g.ring)/2] }
func (*Together) Linked(_, _ int32) bool       { return true }
func (*Together) Positions() []Point           { return nil }
func (*Together) Next() float64                { return math.Inf(1) }
func (*Together) Step(Watcher)                 {}
func (*Together) Skip(float64)                 {}
func (*Together) Epoch() int                   { return 1 }

// Squared returns the square of the distance between two places.
func Squared(a, b Point) float64 {
	dx, dy := a.X-b.X, a.Y-b.Y
	return dx*dx + dy*dy
}
