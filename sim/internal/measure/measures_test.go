package measure

import (
	"math"
	"testing"
)

func TestTheIntervalIsStudents(t *testing.T) {
	// The standard error is √0.5, and t is 2.776 for four degrees of freedom.
	if e := estimate([]float64{1, 2, 3, 4, 5}); e.Mean != 3 || math.Abs(e.CI95-2.7764*math.Sqrt(0.5)) > 1e-3 {
		t.Errorf("got %+v", e)
	}
}

func TestDelaySavingsWeighHitsByTheirItemsDelay(t *testing.T) {
	tally := Tally{Validating: 1, Items: []Item{{Hits: 3, Fetches: 1, Delay: 2}, {Hits: 0, Fetches: 2, Delay: 12}}}
	if got, want := tally.delaySavings(), (3*2-1.0)/(4*2+2*6); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}
