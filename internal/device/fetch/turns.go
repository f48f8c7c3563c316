package fetch

import (
	"cmp"
	"slices"
	"time"

	"passalong/internal/protocol/content"
)

// A crowd takes turns at the origin, and leaves each claim to its maker for as
// long as that delivers. Everything in this file needs Fetch.mu.

const (
	// maxClaims keeps the link full while one turn passes to the next. More
	// would only share it, and lose more when their makers leave.
	maxClaims = 2
	// turnWait is how long each device ahead in the line gets to take a free turn.
	turnWait = 250 * time.Millisecond
	// A turn is about turnSeconds of the link, and at least shortestTurn chunks.
	turnSeconds, shortestTurn = 4, 8

	claimStallTicks = 24  // with no byte, after which a claim is taken over
	claimFloor      = 250 // bytes a second, below which it counts as stalled
	// outpaced is how many times slower than another a trickling claim must be for its maker to be at fault.
	outpaced   = 8
	probeTicks = 10
)

// honoured returns the members whose claims are left to them.
func (f *Fetch) honoured(now time.Time) (list []*member) {
	for id, m := range f.crowd.members {
		stalled := m.quiet >= claimStallTicks || m.measured && m.speed < claimFloor && m.quiet < stallTicks/2 && len(m.samples) > stallTicks
		// It says that bytes arrive, and has nothing to show for them.
		bluffs := m.Received-m.delivered > 3*content.ChunkSize+content.TreeSize(f.size)
		if !m.Claim.empty() && !stalled && !bluffs && !m.slow && f.holders[id].trusted(now) {
			list = append(list, m)
		}
	}
	return list
}

func claimed(by []*member, chunk int) bool {
	return slices.ContainsFunc(by, func(m *member) bool { return m.Claim.has(chunk) })
}

// watchClaims runs each tick.
func (f *Fetch) watchClaims() {
	var fastest float64
	for _, m := range f.crowd.members {
		if m.Claim.empty() {
			m.meter, m.measured = meter{quiet: max(m.quiet-1, 0)}, false
			continue
		}
		m.speed, m.measured = m.sample(m.Received)
		m.slow = m.slow && m.speed < trickle
		fastest = max(fastest, m.speed)
	}
	f.compareClaims(fastest)
}

// compareClaims learns that the link has just moved speed bytes a second for someone.
func (f *Fetch) compareClaims(speed float64) {
	for _, m := range f.crowd.members {
		if m.trickles() && speed >= trickle && speed > outpaced*m.speed {
			m.slow = true
		}
	}
}

func (m *member) trickles() bool { return m.measured && m.speed < trickle && m.quiet < stallTicks/2 }

// ahead counts the members that could take a turn, and would go before a device of this load.
func (f *Fetch) ahead(now time.Time, byLoad bool) (n int) {
	for id, m := range f.crowd.members {
		order := cmp.Compare(m.rank, f.crowd.rank)
		if byLoad {
			order = cmp.Or(cmp.Compare(m.Load, f.load()), order)
		}
		if m.Able && !m.Ended && m.Claim.empty() && f.holders[id].trusted(now) && (order < 0 || !f.able()) {
			n++
		}
	}
	return n
}

// outsiders counts the neighbours that fetch the item and make no claims: devices of the first release. They
// repeat each other's chunks until someone has them all, so beside them a crowd races to be the first that has.
func outsiders(reliable []*holder) (n int) {
	for _, h := range reliable {
		if h.member == nil && !h.whole() {
			n++
		}
	}
	return n
}

// turnHasCome reports whether this device may claim now, while there are chunks that nobody has claimed.
func (f *Fetch) turnHasCome(claims []*member, outsiders int, now time.Time) bool {
	c := &f.crowd
	if len(claims) >= maxClaims*(1+outsiders) {
		c.openSince = time.Time{}
		return false
	}
	if c.openSince.IsZero() {
		c.openSince = now
	}
	return now.Sub(c.openSince) >= time.Duration(f.ahead(now, true))*turnWait/time.Duration(1+min(outsiders, 4))
}

func (f *Fetch) turnLength(outsiders int) int {
	if outsiders > 0 { // all the claims should end together
		claims := min(len(f.fetchers())+1, maxClaims*(1+outsiders))
		return min((f.chunks.missing+claims-1)/claims, shortestTurn)
	}
	speed := f.origin.speed
	for _, m := range f.crowd.members {
		speed = max(speed, m.speed)
	}
	return min(max(int(speed*turnSeconds/content.ChunkSize), shortestTurn), longestRun)
}

// probe returns a chunk with which to find out whether a trickling claim is
// the fault of the link or of its maker. Only one of the crowd does that, once.
func (f *Fetch) probe(claims []*member, now time.Time) []int {
	at := slices.IndexFunc(claims, func(m *member) bool { return m.trickles() && !m.probed })
	if at < 0 || f.ahead(now, false) > 0 {
		return nil
	}
	m := claims[at]
	m.probed = true
	if last := min(m.Claim.End, len(f.chunks.done)) - 1; f.chunks.free(last) {
		f.origin.probeTicks = probeTicks
		return []int{last}
	}
	return nil
}

// endProbe judges the claims by the probe's speed, and stops it if it would only repeat one.
func (f *Fetch) endProbe(w *worker, now time.Time) {
	f.compareClaims(w.speed(now))
	if len(w.queue) > 0 && slices.ContainsFunc(f.honoured(now), func(m *member) bool { return m.Claim.First == w.current() }) {
		w.yield()
	}
}

// outclaimed reports whether another device is reading the same chunk as w, and has the better right to it.
func (f *Fetch) outclaimed(w *worker, now time.Time) bool {
	return f.origin.probeTicks == 0 && slices.ContainsFunc(f.honoured(now), func(m *member) bool {
		switch {
		case m.Claim.First != w.current():
			return false
		case !f.crowd.shares:
			return true
		case m.UnderWay != w.underWay():
			return m.UnderWay
		}
		return m.rank < f.crowd.rank
	})
}
