package fetch

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"passalong/internal/protocol/content"
)

// Everything in this file needs Fetch.mu.

const (
	maxHolders = 8
	// chunksPerHolder keeps a small item from being split among many holders.
	chunksPerHolder = 8
	firstDepth      = 2 // chunks asked for before a holder's speed is known
	// likeSpeed is the factor within which holders count as equally fast.
	likeSpeed = 3

	shortestRun = 16 // chunks in one request to the origin
	longestRun  = 4096
	runSeconds  = 10
)

// plan starts whatever transfers would help now.
func (f *Fetch) plan(ctx context.Context, now time.Time) {
	reliable := f.reliable(now)
	holdingOut := now.Before(f.holdOut)
	f.hurryOrigin(reliable, now)
	if f.settled || !f.chooseAt.IsZero() && !now.Before(f.chooseAt) {
		f.planHolders(ctx, reliable, now, holdingOut)
	}
	if f.settled && !holdingOut && f.origin.worker == nil && !now.Before(f.origin.rest) && !f.chunks.awaitingTree() {
		if run := f.originRun(reliable); len(run) > 0 {
			f.startOrigin(ctx, run)
		}
	}

	busy := f.working() > 0 || f.origin.worker != nil && f.origin.failures == 0
	hopeful := slices.ContainsFunc(reliable, func(h *holder) bool { return len(f.chunks.pick(1, f.chunks.cursor, h.offer.Has)) > 0 })
	f.progress.HoldingOut = holdingOut && !busy
	if f.settled && !holdingOut && !busy && !hopeful && f.origin.failures > 0 {
		f.setStuck(f.whyStuck())
	} else {
		f.setStuck(nil)
	}
}

func (f *Fetch) reliable(now time.Time) []*holder {
	var list []*holder
	for _, h := range f.holders {
		if h.reliable(now) {
			list = append(list, h)
		}
	}
	return list
}

func (f *Fetch) working() (n int) {
	for _, h := range f.holders {
		if h.worker != nil {
			n++
		}
	}
	return n
}

func covered(by []*holder, chunk int) bool {
	return slices.ContainsFunc(by, func(h *holder) bool { return h.offer.Has(chunk) })
}

func (f *Fetch) planHolders(ctx context.Context, reliable []*holder, now time.Time, holdingOut bool) {
	room := min(maxHolders, (f.chunks.missing+chunksPerHolder-1)/chunksPerHolder) - f.working()
	idle := f.rank(now)
	for _, h := range idle {
		if room <= 0 || f.chunks.awaitingTree() {
			return
		}
		suits := h.offer.Has
		if h.slow { // it gets only what nobody else can bring
			if !holdingOut && f.origin.failures == 0 {
				continue
			}
			suits = func(i int) bool { return h.offer.Has(i) && !covered(reliable, i) }
		}
		depth := firstDepth
		if len(idle) == 1 || room == 1 {
			depth = chunksPerHolder
		}
		if first := f.chunks.pick(depth, f.chunks.cursor, suits); len(first) > 0 {
			f.startHolder(ctx, h, first)
			room--
		}
	}
}

// rank orders the idle holders: reliable, near and fast ones first, and among
// those of like speed the one that this device has paid least.
func (f *Fetch) rank(now time.Time) []*holder {
	var idle []*holder
	var best float64
	for id, h := range f.holders {
		if h.idle(now) {
			idle = append(idle, h)
			best = max(best, f.job.Speeds.of(id))
		}
	}
	class := func(h *holder) int {
		c := 2 * len(h.offer.Route.Relays)
		if speed := f.job.Speeds.of(h.offer.Route.Holder); speed > 0 && speed*likeSpeed < best {
			c++
		}
		if !h.reliable(now) {
			c += 100
		}
		return c
	}
	slices.SortStableFunc(idle, func(a, b *holder) int { return cmp.Or(cmp.Compare(class(a), class(b)), cmp.Compare(a.paid, b.paid)) })
	return idle
}

// originRun returns consecutive chunks that no reliable holder has.
func (f *Fetch) originRun(reliable []*holder) []int {
	if slices.ContainsFunc(reliable, func(h *holder) bool { return h.offer.Whole() }) {
		return nil
	}
	start, longest := f.chunks.cursor, min(max(int(f.origin.speed*runSeconds/content.ChunkSize), shortestRun), longestRun)
	if len(reliable) > 0 && len(f.chunks.urgent) == 0 {
		// Others are fetching the same item. Each takes a different part, and they trade.
		start, longest = rand.IntN(len(f.chunks.done)), shortestRun
	}
	lacking := func(i int) bool { return !covered(reliable, i) }
	run := f.chunks.pick(1, start, lacking)
	for len(run) > 0 && len(run) < longest {
		next := run[len(run)-1] + 1
		if !f.chunks.free(next) || !lacking(next) {
			break
		}
		run = append(run, next)
	}
	return run
}

// hurryOrigin ends a request to the origin that a neighbour has made needless,
// or that keeps a reader waiting.
func (f *Fetch) hurryOrigin(reliable []*holder, now time.Time) {
	w := f.origin.worker
	if w == nil || len(w.queue) == 0 {
		return
	}
	last := w.queue[len(w.queue)-1]
	if slices.ContainsFunc(reliable, func(h *holder) bool {
		return h.err == nil && !now.Before(h.rest) && (h.offer.Whole() || w.quiet >= stallTicks && h.offer.Has(last))
	}) {
		w.cancel(errYield)
		return
	}
	soon := w.queue[:min(len(w.queue), 4)]
	if slices.ContainsFunc(soon, func(i int) bool { return f.chunks.urgent[i] > 0 }) {
		return
	}
	for i := range f.chunks.urgent {
		if f.chunks.owner[i] == w || f.chunks.free(i) && !covered(reliable, i) {
			w.cancel(errYield)
		}
	}
}
