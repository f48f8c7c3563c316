package p2p

import (
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/peerwire"
)

const (
	// hopWait is how long a lookup waits, for each hop, on a neighbour that
	// has the item by its summary or can ask further.
	hopWait     = time.Second
	maxBitmap   = 129 << 10 // enough for the largest item
	maxOffers   = 2 * MaxNeighbours
	maxForwards = 64
	maxAsked    = MaxHops * (MaxNeighbours + 1)
)

// An Offer says that a holder has an item, or part of it.
type Offer struct {
	Route  Route
	chunks []byte
}

// Whole reports whether the holder has every chunk.
func (o Offer) Whole() bool { return len(o.chunks) == 0 }

// Has reports whether the holder has a chunk.
func (o Offer) Has(chunk int) bool {
	return o.Whole() || chunk >= 0 && chunk/8 < len(o.chunks) && o.chunks[chunk/8]&(1<<(chunk%8)) != 0
}

// path lists the devices of a route, from the buyer's neighbour to the holder.
func (r Route) path() []Peer { return append(slices.Clone(r.Relays), r.Holder) }

func (r Route) texts() []string {
	var texts []string
	for _, p := range r.path() {
		texts = append(texts, string(p))
	}
	return texts
}

// parseRoute refuses a route that is empty, too long or has a loop.
func parseRoute(texts []string) (Route, bool) {
	if len(texts) == 0 || len(texts) > MaxHops {
		return Route{}, false
	}
	var path []Peer
	for _, text := range texts {
		p, err := ids.ParseAccount(text)
		if err != nil || string(p) != text || slices.Contains(path, p) {
			return Route{}, false
		}
		path = append(path, p)
	}
	return Route{Holder: path[len(path)-1], Relays: path[: len(path)-1 : len(path)-1]}, true
}

// A Search is the want of one item. However often it looks, neighbours count it once.
type Search struct {
	host *Host
	root Root
	hops int
	id   uint64
}

// Search prepares to look for root, at most hops away.
func (h *Host) Search(root Root, hops int) *Search {
	return &Search{host: h, root: root, hops: min(hops, MaxHops), id: randomID()}
}

// Look asks the neighbours once, and calls found for each offer as it arrives.
// It returns when all have answered or are overdue: at once with nobody near.
func (s *Search) Look(ctx context.Context, found func(Offer)) {
	if s.hops > 0 {
		s.host.ask(ctx, &peerwire.Lookup{Id: randomID(), Search: s.id, Root: s.root[:], Hops: uint32(s.hops)}, found)
	}
}

func randomID() uint64 { return rand.Uint64() }

// A lookup is a question that is out. Its fields are guarded by Host.mu.
type lookup struct {
	hops     int
	sent     time.Time
	waiting  map[Peer]bool // true for those that are likely to have an offer
	offers   []Offer       // not yet handed on
	accepted int
	wake     chan struct{}
}

func (q *lookup) stopWaiting(p Peer) {
	delete(q.waiting, p)
	q.poke()
}

func (q *lookup) poke() {
	select {
	case q.wake <- struct{}{}:
	default:
	}
}

func (h *Host) ask(ctx context.Context, m *peerwire.Lookup, found func(Offer)) {
	q, brief := h.sendLookup(m)
	defer func() {
		h.mu.Lock()
		defer h.mu.Unlock()
		delete(h.lookups, m.GetId())
	}()
	short, long := time.NewTimer(brief), time.NewTimer(time.Duration(q.hops)*hopWait)
	defer short.Stop()
	defer long.Stop()
	for shortOver, longOver := false, false; ; {
		h.mu.Lock()
		offers, pending := q.offers, false
		q.offers = nil
		for p, likely := range q.waiting {
			pending = pending || likely || !shortOver
			if l := h.links[p]; l != nil && longOver {
				l.silent = true
				h.probe(l)
			}
		}
		h.mu.Unlock()
		for _, offer := range offers {
			found(offer)
		}
		if !pending || longOver {
			return
		}
		select {
		case <-ctx.Done():
			return
		case <-q.wake:
		case <-short.C:
			shortOver = true
		case <-long.C:
			longOver = true
		}
	}
}

// sendLookup passes m to each neighbour that has not had it, and returns how
// long to wait for those from which nothing is expected.
func (h *Host) sendLookup(m *peerwire.Lookup) (*lookup, time.Duration) {
	h.mu.Lock()
	defer h.mu.Unlock()
	q := &lookup{hops: int(m.GetHops()), sent: time.Now(), waiting: map[Peer]bool{}, wake: make(chan struct{}, 1)}
	h.lookups[m.GetId()] = q
	h.seen.add(m.GetId())
	h.seen.add(m.GetSearch())

	had := map[uint64]bool{}
	for _, tag := range m.GetAsked() {
		had[tag] = true
	}
	near := &peerwire.Lookup{Id: m.GetId(), Search: m.GetSearch(), Root: m.GetRoot(), Hops: 1}
	far := &peerwire.Lookup{Id: m.GetId(), Search: m.GetSearch(), Root: m.GetRoot(), Hops: m.GetHops(), Asked: append(m.GetAsked(), tagOf(h.self))}
	for _, l := range h.links {
		if !had[l.tag] {
			far.Asked = append(far.Asked, l.tag)
		}
	}
	for _, l := range h.links {
		if had[l.tag] || !l.presence.GetSharing() {
			continue
		}
		further := q.hops > 1 && h.leadsFurther(l)
		if further {
			l.send(&peerwire.Control{Lookup: far})
		} else {
			l.send(&peerwire.Control{Lookup: near})
		}
		q.waiting[l.peer] = !l.silent && (further || l.summary.unknown || l.summary.has(Root(m.GetRoot())))
	}
	return q, h.delay.timeout()
}

// hear takes a neighbour's answer to one of this host's lookups.
func (h *Host) hear(l *link, m *peerwire.Found) {
	route, offered := parseRoute(m.GetRoute())
	h.mu.Lock()
	defer h.mu.Unlock()
	q := h.lookups[m.GetId()]
	if q == nil {
		h.delay.late()
		return
	}
	if _, asked := q.waiting[l.peer]; !asked {
		return
	}
	if path := route.path(); offered && path[0] == l.peer && len(path) <= q.hops && !slices.Contains(path, h.self) &&
		len(m.GetChunks()) <= maxBitmap && q.accepted < maxOffers {
		q.offers = append(q.offers, Offer{route, m.GetChunks()})
		q.accepted++
		q.poke()
	}
	if m.GetDone() {
		if !h.leadsFurther(l) {
			h.delay.add(time.Since(q.sent))
		}
		q.stopWaiting(l.peer)
	}
}
