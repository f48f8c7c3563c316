package workload

import (
	"math"
	"sync"
)

// Request is one line of a trace.
type Request struct {
	At         float64 // seconds since the first request
	User, Item int32   // numbered in order of appearance
}

// Trace is a recorded workload, in order of time.
type Trace struct {
	Requests []Request
	Users    int
	Sizes    []int64 // by item, as first seen
	Sized    bool    // the file gave the sizes
	Summary  string  // of how the file was read
}

// Span returns the trace's length in seconds, at least one.
func (t *Trace) Span() float64 { return max(t.Requests[len(t.Requests)-1].At, 1) }

// MeanSize returns that of an item, at least one byte.
func (t *Trace) MeanSize() int64 {
	var bytes float64
	for _, size := range t.Sizes {
		bytes += float64(size)
	}
	return max(int64(bytes/float64(len(t.Sizes))), 1)
}

// Replay is a trace dealt out to devices: user u is device u mod devices. It is a
// Demand whose tags and rates are counted over the whole trace, and never change.
// Runs can share it.
type Replay struct {
	trace       *Trace
	devices     int32
	asked, tags []float64                 // by item
	counts      func() map[[2]int32]int32 // by device and item; few policies ask
}

// NewReplay deals the trace out to that many devices. tags is the value of that scenario key.
func NewReplay(t *Trace, devices int, tags string) *Replay {
	r := &Replay{trace: t, devices: int32(devices), asked: make([]float64, len(t.Sizes)), tags: make([]float64, len(t.Sizes))}
	for _, q := range t.Requests {
		r.asked[q.Item]++
	}
	r.counts = sync.OnceValue(func() map[[2]int32]int32 {
		counts := map[[2]int32]int32{}
		for _, q := range t.Requests {
			counts[[2]int32{q.User % r.devices, q.Item}]++
		}
		return counts
	})
	switch tags {
	case "requests":
		copy(r.tags, r.asked)
		normalise(r.tags)
	case "purchases":
		for purchase := range r.counts() {
			r.tags[purchase[1]]++
		}
		normalise(r.tags)
	}
	return r
}

// Trace returns the requests that are replayed.
func (r *Replay) Trace() *Trace { return r.trace }

func (r *Replay) Size(item int32) int64        { return r.trace.Sizes[item] }
func (r *Replay) Tag(item int32) float64       { return r.tags[item] }
func (r *Replay) TotalRate(item int32) float64 { return r.asked[item] / r.trace.Span() }
func (r *Replay) Shift(float64) bool           { return false }

func (r *Replay) Rate(device, item int32) float64 {
	return float64(r.counts()[[2]int32{device, item}]) / r.trace.Span()
}

// Start returns the requests from the first on. They come at their recorded
// times, answered or not.
func (r *Replay) Start() Source { return &cursor{r.trace.Requests, r.devices} }

type cursor struct {
	rest    []Request
	devices int32
}

func (c *cursor) Done(int32, float64) {}

func (c *cursor) Due() float64 {
	if len(c.rest) == 0 {
		return math.Inf(1)
	}
	return c.rest[0].At
}

func (c *cursor) Take() (device, item int32) {
	q := c.rest[0]
	c.rest = c.rest[1:]
	return q.User % c.devices, q.Item
}
