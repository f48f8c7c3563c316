package sim

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"time"

	"passalong/cache"
	"passalong/internal/text/hint"
	"passalong/internal/text/textfile"
	"passalong/sim/internal/trace"
)

// ReplayOptions says which trace to replay, and through what cache.
type ReplayOptions struct {
	// Path is the trace: one key a line or a table, plain, gzip or zstd. "-" reads Stdin.
	Path  string
	Stdin io.Reader

	// Cache is the policy and its capacity. Replay supplies NextUse.
	Cache cache.Config
	// Bytes says that the capacity counts bytes. Otherwise it counts objects.
	Bytes bool

	// Each of these names a column, by its header or by its number from 1. ""
	// looks for a usual header, and "none" reads no such column.
	KeyColumn, SizeColumn, TimeColumn string
	// Lines takes each whole line as a key, whatever it holds.
	Lines bool
}

// ReplayResult counts a replay's requests. Without sizes, each counts as one byte.
type ReplayResult struct {
	Requests    int64 `json:"requests"`
	Misses      int64 `json:"misses"`
	Bytes       int64 `json:"bytes"`
	MissedBytes int64 `json:"missed_bytes"`
	// Sized says that the trace gave sizes.
	Sized bool `json:"-"`
}

// Replay runs a request trace through one cache that starts empty. It streams,
// so its memory follows the cache, except that Belady reads the whole trace first.
//
// An object keeps the size with which it entered the cache. Requests without
// times are a second apart. The policies that go by popularity tags get them
// from the recent requests, as from a provider.
func Replay(ctx context.Context, opts ReplayOptions) (ReplayResult, error) {
	r := replay{bytes: opts.Bytes}
	opts.Cache.NextUse = func(cache.Key) int64 { return r.nextUse }
	var err error
	if r.cache, err = cache.New(opts.Cache); err != nil {
		return ReplayResult{}, hint.Usage(err)
	}
	columns := trace.Options{Key: opts.KeyColumn, Size: opts.SizeColumn, Time: opts.TimeColumn, User: "none", Lines: opts.Lines}
	switch opts.Cache.Policy {
	case cache.LUV, cache.Correlation: // the only ones that go by the clock
	case cache.Split, cache.Benefit, cache.Auto:
		r.tags = newRecentSales(r.cache)
		fallthrough
	default:
		columns.Time = cmp.Or(columns.Time, "none")
	}

	file, err := textfile.Open(opts.Path, opts.Stdin)
	if err != nil {
		return ReplayResult{}, err
	}
	defer file.Close()
	requests, err := trace.NewReader(file, columns)
	if err != nil {
		return ReplayResult{}, err
	}
	r.timed, r.result.Sized = requests.HasTime(), requests.HasSize()
	if opts.Bytes && !requests.HasSize() {
		return ReplayResult{}, hint.With(fmt.Errorf("the capacity is in bytes, but %s has no size column", file.Name()),
			"name one with --size-column, or give the capacity as a bare number of objects")
	}
	if opts.Cache.Policy == cache.Belady {
		err = r.withForesight(ctx, requests)
	} else {
		err = r.read(ctx, requests, r.request)
	}
	if err != nil {
		return ReplayResult{}, err
	}
	if r.result.Requests == 0 {
		return ReplayResult{}, fmt.Errorf("%s holds no requests", file.Name())
	}
	return r.result, nil
}

type replay struct {
	cache        *cache.Cache
	tags         *recentSales // nil for a policy that reads none
	bytes, timed bool
	now          time.Duration
	nextUse      int64 // of the present request's key
	result       ReplayResult
}

// read counts each request and passes it to use.
func (r *replay) read(ctx context.Context, requests *trace.Reader, use func(trace.Request)) error {
	for requests.Scan() {
		req := requests.Request()
		if r.result.Bytes > math.MaxInt64-req.Size {
			return requests.Errorf("the sizes add up to more than 8 EiB")
		}
		r.result.Bytes += req.Size
		if r.result.Requests++; r.result.Requests%(1<<14) == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		use(req)
	}
	return cmp.Or(ctx.Err(), requests.Err())
}

func (r *replay) request(req trace.Request) {
	if r.timed {
		r.now = max(r.now, req.Time)
	} else {
		r.now += time.Second
	}
	item := cache.Item{Key: cache.Key(req.Key), Size: 1}
	if r.tags != nil {
		item.Popularity = r.tags.sell(item.Key)
	}
	if r.cache.Access(item.Key, r.now) {
		return
	}
	r.result.Misses++
	r.result.MissedBytes += req.Size
	if r.bytes {
		item.Size = req.Size
	}
	r.cache.Offer(item, r.now)
}

// withForesight reads the whole trace, so as to know each key's next use.
func (r *replay) withForesight(ctx context.Context, requests *trace.Reader) error {
	type step struct {
		key        uint64
		size, next int64
	}
	var steps []step
	latest := map[uint64]int{}
	err := r.read(ctx, requests, func(req trace.Request) {
		if i, ok := latest[req.Key]; ok {
			steps[i].next = int64(len(steps))
		}
		latest[req.Key] = len(steps)
		steps = append(steps, step{req.Key, req.Size, math.MaxInt64})
	})
	if err != nil {
		return err
	}
	for i, s := range steps {
		if i%(1<<14) == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		r.nextUse = s.next
		r.request(trace.Request{Key: s.key, Size: s.size})
	}
	return nil
}
