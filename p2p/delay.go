package p2p

import (
	"math"
	"time"
)

// delayEstimate adapts the timeout of a lookup to the answers seen: their mean
// delay plus three deviations, as in Chow, Leong and Chan's COCA.
type delayEstimate struct{ mean, variance float64 }

func (d *delayEstimate) add(delay time.Duration) {
	const weight = 0.125
	diff := float64(delay) - d.mean
	d.mean += weight * diff
	d.variance = (1 - weight) * (d.variance + weight*diff*diff)
}

// late takes an answer that came after its lookup had ended as a sign to wait longer.
func (d *delayEstimate) late() { d.add(d.timeout()) }

func (d *delayEstimate) timeout() time.Duration {
	return min(max(time.Duration(d.mean+3*math.Sqrt(d.variance)), 5*time.Millisecond), 100*time.Millisecond)
}
