package mobility

import (
	"math"
	"slices"

	"passalong/sim/internal/contacts"
)

// Recorded plays a contact trace, from its first contact on, and then again.
type Recorded struct {
	changes []contacts.Change
	period  float64
	lap     float64 // when the present repetition began
	next    int
	epoch   int
	lists   [][]int32
}

// NewRecorded returns the trace's graph before its first contact.
func NewRecorded(t *contacts.Trace) *Recorded {
	return &Recorded{changes: t.Changes, period: t.Span + 1, epoch: 1, lists: make([][]int32, t.Devices)}
}

func (r *Recorded) Neighbours(d int32) []int32 { return r.lists[d] }
func (r *Recorded) Linked(a, b int32) bool     { return slices.Contains(r.lists[a], b) }
func (r *Recorded) Positions() []Point         { return nil }
func (r *Recorded) Epoch() int                 { return r.epoch }
func (r *Recorded) Next() float64              { return r.lap + r.changes[r.next].At }

func (r *Recorded) Step(watch Watcher) {
	c := r.changes[r.next]
	r.next++
	if r.next == len(r.changes) {
		r.next, r.lap = 0, r.lap+r.period
	}
	r.epoch++
	r.change(c.A, c.B, c.Up)
	r.change(c.B, c.A, c.Up)
	watch(c.A, c.B, c.Up)
}

func (r *Recorded) change(d, other int32, up bool) {
	if up {
		r.lists[d] = append(r.lists[d], other)
		return
	}
	i := slices.Index(r.lists[d], other)
	r.lists[d] = slices.Delete(r.lists[d], i, i+1)
}

func (r *Recorded) Skip(t float64) {
	if laps := math.Floor((t - r.Next()) / r.period); laps > 0 {
		r.lap += laps * r.period // a whole repetition leaves the links as they were
	}
	for r.Next() <= t {
		r.Step(func(int32, int32, bool) {})
	}
}
