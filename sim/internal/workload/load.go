package workload

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"passalong/internal/text/hint"
	"passalong/internal/text/textfile"
	"passalong/sim/internal/scenario"
	"passalong/sim/internal/trace"
)

// MaxTraceRequests bounds a trace, which is kept in memory at 16 bytes a request.
const MaxTraceRequests = 100_000_000

// Load reads a request trace that names its users. Without a column of times, the
// requests are a second apart; without one of sizes, every item has one byte.
func Load(path string) (*Trace, error) {
	f, err := textfile.Open(path, strings.NewReader(""))
	if err != nil {
		return nil, err
	}
	defer f.Close()
	r, err := trace.NewReader(f, trace.Options{})
	if err != nil {
		return nil, err
	}
	t := &Trace{Sized: r.HasSize()}
	users, items := map[uint64]int32{}, map[uint64]int32{}
	for r.Scan() {
		if !r.HasUser() {
			return nil, hint.With(fmt.Errorf("%s has no column of users", path), `give it a header such as time,user,object,size, or use "passalong sim replay" for one cache`)
		}
		q := r.Request()
		at := float64(len(t.Requests))
		if r.HasTime() {
			at = q.Time.Seconds()
		}
		t.Requests = append(t.Requests, Request{at, number(users, q.User), number(items, q.Key)})
		if len(items) > len(t.Sizes) {
			t.Sizes = append(t.Sizes, q.Size)
		}
		if len(t.Requests) > MaxTraceRequests || len(items) > scenario.MaxItems {
			return nil, r.Errorf("the trace is over the limit of %d requests for %d items", MaxTraceRequests, scenario.MaxItems)
		}
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	if len(t.Requests) == 0 {
		return nil, fmt.Errorf("%s holds no requests", path)
	}
	slices.SortStableFunc(t.Requests, func(a, b Request) int { return cmp.Compare(a.At, b.At) })
	first := t.Requests[0].At
	for i := range t.Requests {
		t.Requests[i].At -= first
	}
	t.Users = len(users)
	return t, nil
}

// number gives each key the next free number when it first appears.
func number(known map[uint64]int32, key uint64) int32 {
	n, ok := known[key]
	if !ok {
		n = int32(len(known))
		known[key] = n
	}
	return n
}
