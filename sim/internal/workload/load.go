package workload

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"passalong/internal/text/problem"
	"passalong/sim/internal/scenario"
	"passalong/sim/internal/trace"
)

// MaxTraceRequests bounds a trace, which is kept in memory at 16 bytes a request.
const MaxTraceRequests = 100_000_000

// Load reads a request trace that names its users. Without a column of times, the
// requests are a second apart; without one of sizes, every item has one byte.
func Load(path string, c scenario.Columns) (*Trace, error) {
	r, err := trace.Open(path, strings.NewReader(""), trace.Options{Key: c.Key, User: c.User, Size: c.Size, Time: c.Time, TimeFormat: c.TimeFormat})
	if errors.Is(err, trace.ErrNoKey) {
		return nil, errNoItemColumn.With(problem.Values{"why": err.Error()}) // its next step is a key, not a flag
	}
	if err != nil {
		return nil, err
	}
	defer r.Close()
	t := &Trace{Sized: r.Has.Size}
	users, items := map[uint64]int32{}, map[uint64]int32{}
	for room := make([]trace.Request, 1024); ; {
		batch, err := r.Read(room)
		switch {
		case err != nil:
			return nil, err
		case !r.Has.User:
			return nil, errNoUserColumn.With(problem.Values{"file": path})
		case len(batch) == 0:
			t.Users, t.Summary = len(users), r.Summary()
			if !r.Has.Time {
				t.Summary += " With no times, they are taken to be a second apart."
			}
			t.sortByTime()
			return t, nil
		}
		for _, q := range batch {
			at := float64(len(t.Requests))
			if r.Has.Time {
				at = q.Time.Seconds()
			}
			t.Requests = append(t.Requests, Request{At: at, User: number(users, q.User), Item: number(items, q.Key)})
			if len(items) > len(t.Sizes) {
				t.Sizes = append(t.Sizes, q.Size)
			}
		}
		if len(t.Requests) > MaxTraceRequests || len(items) > scenario.MaxItems {
			return nil, fmt.Errorf("%s is over the limit of %d requests for %d items", path, MaxTraceRequests, scenario.MaxItems)
		}
	}
}

func (t *Trace) sortByTime() {
	slices.SortStableFunc(t.Requests, func(a, b Request) int { return cmp.Compare(a.At, b.At) })
	first := t.Requests[0].At
	for i := range t.Requests {
		t.Requests[i].At -= first
	}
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
