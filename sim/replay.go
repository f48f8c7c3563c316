package sim

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"passalong/cache"
	"passalong/internal/text/problem"
	"passalong/sim/internal/trace"
)

// ReplayOptions says which trace to replay, and through what cache.
type ReplayOptions struct {
	// Path is the trace: one key a line, a table, a web server's log or libCacheSim's
	// oracleGeneral; plain, gzip or zstd. "-" reads Stdin.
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
	// TimeFormat settles times that can be read in two ways, as the scenario key time_format does.
	TimeFormat string

	// Note, unless nil, is told what the file was taken for, which columns were used, and what was skipped.
	Note func(string)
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
		return ReplayResult{}, problem.Usage(err)
	}
	columns := trace.Options{
		Key: opts.KeyColumn, Size: opts.SizeColumn, Time: opts.TimeColumn, User: "none", TimeFormat: opts.TimeFormat, Lines: opts.Lines,
	}
	policy := opts.Cache.Policy
	if policy == cache.Split || policy == cache.Benefit || policy == cache.Auto || policy.Registered() {
		r.tags = newRecentSales(r.cache)
	}
	if policy != cache.LUV && policy != cache.Correlation && !policy.Registered() { // only these may go by the clock
		columns.Time = cmp.Or(columns.Time, "none")
	}

	requests, err := trace.Open(opts.Path, opts.Stdin, columns)
	if err != nil {
		return ReplayResult{}, err
	}
	defer requests.Close()
	r.timed, r.result.Sized = requests.Has.Time, requests.Has.Size
	if opts.Bytes && !requests.Has.Size {
		return ReplayResult{}, errNoSizeColumn.With(problem.Values{"file": requests.Name})
	}
	if policy == cache.Belady {
		err = r.replayWithNextUses(ctx, requests)
	} else {
		err = r.read(ctx, requests, r.requestAll)
	}
	if err := cmp.Or(err, r.cache.Err()); err != nil {
		return ReplayResult{}, err
	}
	if opts.Note != nil {
		opts.Note(requests.Summary())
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

// read counts the requests, and passes them to use a batch at a time.
func (r *replay) read(ctx context.Context, requests *trace.Reader, use func([]trace.Request)) error {
	room := make([]trace.Request, 1024)
	for ctx.Err() == nil {
		batch, err := requests.Read(room)
		if err != nil || len(batch) == 0 {
			return cmp.Or(ctx.Err(), err)
		}
		for i := range batch {
			if r.result.Bytes > math.MaxInt64-batch[i].Size {
				return fmt.Errorf("%s: the sizes add up to more than 8 EiB", requests.Name)
			}
			r.result.Bytes += batch[i].Size
		}
		r.result.Requests += int64(len(batch))
		use(batch)
	}
	return ctx.Err()
}

func (r *replay) requestAll(batch []trace.Request) {
	var keys [32]cache.Key
	for next := range slices.Chunk(batch, len(keys)) {
		for i := range next {
			keys[i] = cache.Key(next[i].Key)
		}
		r.cache.Prefetch(keys[:len(next)])
		for i := range next {
			r.request(&next[i])
		}
	}
}

func (r *replay) request(req *trace.Request) {
	if r.timed {
		r.now = max(r.now, req.Time)
	} else {
		r.now += time.Second
	}
	key, tag := cache.Key(req.Key), 0.0
	if r.tags != nil {
		tag = r.tags.sell(key)
	}
	if r.cache.Access(key, r.now) {
		return
	}
	r.result.Misses++
	r.result.MissedBytes += req.Size
	size := int64(1)
	if r.bytes {
		size = req.Size
	}
	r.cache.Offer(cache.Item{Key: key, Size: size, Popularity: tag}, r.now)
}

// replayWithNextUses reads the whole trace, so as to know each key's next use.
func (r *replay) replayWithNextUses(ctx context.Context, requests *trace.Reader) error {
	type step struct {
		key        uint64
		size, next int64
	}
	var steps []step
	latest := map[uint64]int{}
	err := r.read(ctx, requests, func(batch []trace.Request) {
		for _, req := range batch {
			if i, ok := latest[req.Key]; ok {
				steps[i].next = int64(len(steps))
			}
			latest[req.Key] = len(steps)
			steps = append(steps, step{req.Key, req.Size, math.MaxInt64})
		}
	})
	if err != nil {
		return err
	}
	for i, s := range steps {
		if i%(1<<14) == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		r.nextUse = s.next
		r.request(&trace.Request{Key: s.key, Size: s.size})
	}
	return nil
}
