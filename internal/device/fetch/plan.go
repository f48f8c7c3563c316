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
	claims := f.honoured(now)
	f.hurryOrigin(reliable, claims, now)
	if f.settled || len(f.crowd.members) > 0 || !f.chooseAt.IsZero() && !now.Before(f.chooseAt) {
		f.planHolders(ctx, reliable, now, holdingOut)
	}
	if f.settled && !holdingOut && f.origin.worker == nil && !now.Before(f.origin.rest) && !f.chunks.awaitingTree() {
		if run := f.originRun(reliable, claims, now); len(run) > 0 {
			f.startOrigin(ctx, run)
		}
	}

	busy := f.working() > 0 || f.origin.worker != nil && f.origin.failures == 0
	hopeful := slices.ContainsFunc(reliable, func(h *holder) bool { return len(f.chunks.pick(1, f.chunks.cursor, h.has)) > 0 })
	hopeful = hopeful || slices.ContainsFunc(claims, func(m *member) bool { return m.UnderWay })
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
	return slices.ContainsFunc(by, func(h *holder) bool { return h.has(chunk) })
}

func (f *Fetch) planHolders(ctx context.Context, reliable []*holder, now time.Time, holdingOut bool) {
	room := min(maxHolders, (f.chunks.missing+chunksPerHolder-1)/chunksPerHolder) - f.working()
	idle := f.rank(now)
	for _, h := range idle {
		if room <= 0 || f.chunks.awaitingTree() {
			return
		}
		suits := h.has
		if h.slow { // it gets only what nobody else can bring
			if !holdingOut && f.origin.failures == 0 {
				continue
			}
			suits = func(i int) bool { return h.has(i) && !covered(reliable, i) }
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
		// Each further holder is one more receipt that crosses the link.
		if h.member != nil && f.progress.Holders[h.offer.Route.Holder] > 0 {
			c--
		}
		if !h.reliable(now) {
			c += 100
		}
		return c
	}
	slices.SortStableFunc(idle, func(a, b *holder) int { return cmp.Or(cmp.Compare(class(a), class(b)), cmp.Compare(a.paid, b.paid)) })
	return idle
}

// originRun returns the consecutive chunks that this device should ask the origin for now.
func (f *Fetch) originRun(reliable []*holder, claims []*member, now time.Time) []int {
	if slices.ContainsFunc(reliable, (*holder).whole) {
		return nil
	}
	lacking := func(i int) bool { return !covered(reliable, i) && !claimed(claims, i) }
	longest := min(max(int(f.origin.speed*runSeconds/content.ChunkSize), shortestRun), longestRun)
	outsiders := outsiders(reliable)
	if len(f.fetchers()) > 0 {
		longest = f.turnLength(outsiders)
	}
	if f.origin.unranged {
		longest = len(f.chunks.done)
	}

	first, awaited := f.awaited(reliable, claims)
	if !awaited {
		start := f.chunks.cursor
		if outsiders > 0 { // a part at random is likeliest to be new
			start, longest = rand.IntN(len(f.chunks.done)), min(longest, shortestRun)
		}
		if cut := f.origin.cut; len(cut.data) > 0 {
			start = cut.chunk
		}
		free := f.chunks.pick(1, start, lacking)
		if len(free) == 0 {
			f.crowd.openSince = time.Time{}
		}
		if len(free) == 0 || !f.turnHasCome(claims, outsiders, now) {
			return f.probe(claims, now)
		}
		first = free[0]
	}
	run := []int{first}
	for next := first + 1; len(run) < longest && f.chunks.free(next) && lacking(next); next++ {
		run = append(run, next)
	}
	return run
}

// readAhead is how far into a request a chunk may be for its reader to wait for it.
const readAhead = 4

// awaited returns a chunk that a reader waits for, and that nobody is about to bring.
func (f *Fetch) awaited(reliable []*holder, claims []*member) (chunk int, found bool) {
	for i := range f.chunks.urgent {
		soon := slices.ContainsFunc(claims, func(m *member) bool { return m.Claim.has(i) && i < m.Claim.First+readAhead })
		if f.chunks.free(i) && !covered(reliable, i) && !soon {
			return i, true
		}
	}
	return 0, false
}

// hurryOrigin ends a request to the origin that a neighbour has made needless,
// or that keeps a reader waiting.
func (f *Fetch) hurryOrigin(reliable []*holder, claims []*member, now time.Time) {
	w := f.origin.worker
	if w == nil || len(w.queue) == 0 {
		return
	}
	justBegun := w.arriving.Load() < content.ChunkSize/2 || w.quiet >= stallTicks
	if f.outclaimed(w, now) || slices.ContainsFunc(reliable, func(h *holder) bool {
		return h.err == nil && !now.Before(h.rest) && (h.whole() || justBegun && h.has(w.current()))
	}) {
		w.yield()
		return
	}
	soon := w.queue[:min(len(w.queue), readAhead)]
	if slices.ContainsFunc(soon, func(i int) bool { return f.chunks.urgent[i] > 0 }) {
		return
	}
	_, awaited := f.awaited(reliable, claims)
	for i := range f.chunks.urgent {
		awaited = awaited || f.chunks.owner[i] == w
	}
	if awaited {
		w.yield()
	}
}
