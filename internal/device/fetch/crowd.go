package fetch

import (
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"time"

	"passalong/internal/protocol/content"
	"passalong/p2p"
)

// A crowd is the neighbours that fetch one item at the same time. Each tells
// the others what it has, and which chunks it is reading from the origin: its
// claim. This file keeps that exchange going, and turns.go acts on it.

const (
	// MaxSpans bounds a State's Have. A lookup gives what is left out.
	MaxSpans = 512
	// Changes other than a new claim are gathered for this long, and longer in a large crowd.
	tellEvery, tellEveryPerMember = 40 * time.Millisecond, 10 * time.Millisecond
	heartbeat                     = 500 * time.Millisecond // of a claim that has only received more
	// lastInLine is the load of a device that should use its own link only if nobody else can.
	lastInLine = 1 << 30
)

// A Span is the chunks from First up to End.
type Span struct{ First, End int }

func (s Span) has(chunk int) bool { return s.First <= chunk && chunk < s.End }
func (s Span) empty() bool        { return s.End <= s.First }

// A State is what one device tells its crowd.
type State struct {
	First bool // the receiver answers with its own state
	Ended bool
	Have  []Span // in order
	Able  bool   // to take a turn at the origin
	Load  int    // the lowest has the next turn
	Claim Span
	// Received counts its bytes from the origin, so that slow can be told from stalled.
	Received int64
	UnderWay bool // bytes of this claim have arrived
}

func (s State) has(chunk int) bool {
	at, _ := slices.BinarySearchFunc(s.Have, chunk, func(span Span, chunk int) int { return span.End - 1 - chunk })
	return at < len(s.Have) && s.Have[at].has(chunk)
}

func (s State) held() (chunks int) {
	for _, span := range s.Have {
		chunks += span.End - span.First
	}
	return chunks
}

// A member is another device of the crowd.
type member struct {
	State
	meter
	rank      uint64 // breaks ties
	speed     float64
	measured  bool
	delivered int64 // Received when it last had a new chunk to show
	slow      bool  // its claim trickles, while the link can do better
	probed    bool
}

// crowd is this device's side of the exchange. It is guarded by Fetch.mu.
type crowd struct {
	members   map[p2p.Peer]*member
	rank      uint64
	shares    bool
	metered   bool
	told      State
	toldAt    time.Time
	toldClaim *worker
	openSince time.Time // since when a turn has been free, with nobody taking it
}

// rankOf orders devices, differently for each item.
func (f *Fetch) rankOf(id p2p.Peer) uint64 {
	sum := sha256.Sum256(append(f.job.Root[:], id...))
	return binary.BigEndian.Uint64(sum[:])
}

// Heard takes the state of a neighbour that fetches the same item. It does not block.
func (f *Fetch) Heard(from p2p.Peer, s State) {
	f.mu.Lock()
	defer f.mu.Unlock()
	defer f.wake.Send()
	if s.Ended && s.held() < len(f.chunks.done) {
		f.dropMember(from)
		return
	}
	m := f.crowd.members[from]
	if m == nil {
		m = &member{rank: f.rankOf(from), delivered: s.Received}
		f.crowd.members[from] = m
		f.holder(from).member = m
	}
	f.holders[from].offer.Route = p2p.Route{Holder: from}
	if s.held() > m.held() || s.Received < m.delivered {
		m.delivered = s.Received
	}
	if !s.Claim.empty() && s.Claim.End != m.Claim.End {
		f.crowd.openSince = time.Time{}
	}
	m.State = s
	if s.First && !f.over {
		f.job.Neighbours.Tell(f.state(), []p2p.Peer{from})
	}
}

// greetCrowd goes before the first lookup, so that each member's answer is here when that ends.
func (f *Fetch) greetCrowd() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.crowd.told = f.state()
	s := f.crowd.told
	s.First = true
	f.job.Neighbours.Tell(s, nil)
}

func (f *Fetch) leaveCrowd() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.over = true
	// All are told, since one whose greeting is on its way has this device as a member already.
	f.job.Neighbours.Tell(State{Ended: true, Have: f.state().Have}, nil)
}

// dropMember needs f.mu.
func (f *Fetch) dropMember(id p2p.Peer) {
	if f.crowd.members[id] != nil {
		delete(f.crowd.members, id)
		f.holders[id].member, f.holders[id].offering = nil, false
	}
}

// NeighboursChanged says who is a neighbour now, and which of them have just come.
func (f *Fetch) NeighboursChanged(present, arrived []p2p.Peer) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for id := range f.crowd.members {
		if !slices.Contains(present, id) {
			f.dropMember(id)
			f.wake.Send()
		}
	}
	if len(arrived) > 0 && !f.over {
		s := f.state()
		s.First = true
		f.job.Neighbours.Tell(s, arrived)
	}
	if len(arrived) > 0 || len(f.crowd.members) == 0 {
		f.look.Send()
	}
}

// The rest of this file needs Fetch.mu.

func (f *Fetch) able() bool {
	return f.crowd.shares && f.origin.failures == 0 && !f.job.Clock.Now().Before(f.holdOut)
}

func (f *Fetch) load() int {
	load := int(f.progress.Origin / content.ChunkSize)
	if f.crowd.metered {
		load += lastInLine
	}
	return load
}

// claimant returns the worker whose chunks the crowd may leave to this device, or nil.
func (f *Fetch) claimant() *worker {
	if w := f.origin.worker; w != nil && len(w.queue) > 0 && !w.yielded && f.crowd.shares && f.origin.probeTicks == 0 {
		return w
	}
	return nil
}

func (f *Fetch) state() State {
	s := State{Able: f.able(), Load: f.load(), Received: f.origin.received}
	if w := f.origin.worker; w != nil {
		s.Received += w.received.Load()
	}
	if w := f.claimant(); w != nil {
		s.Claim, s.UnderWay = Span{First: w.current(), End: w.queue[len(w.queue)-1] + 1}, w.underWay()
	}
	for i, done := range f.chunks.done {
		last := len(s.Have) - 1
		switch {
		case !done || !f.crowd.shares:
		case last >= 0 && s.Have[last].End == i:
			s.Have[last].End++
		case len(s.Have) < MaxSpans:
			s.Have = append(s.Have, Span{First: i, End: i + 1})
		}
	}
	return s
}

// fetchers returns the members that have not finished.
func (f *Fetch) fetchers() (ids []p2p.Peer) {
	for id, m := range f.crowd.members {
		if !m.Ended {
			ids = append(ids, id)
		}
	}
	return ids
}

// tellCrowd sends the state, if its news is worth a message to every member yet.
func (f *Fetch) tellCrowd(now time.Time) {
	c, to := &f.crowd, f.fetchers()
	if len(to) == 0 {
		return
	}
	claimant, passed, pause := f.claimant(), now.Sub(c.toldAt), tellEvery
	if claimant == nil {
		pause += time.Duration(len(to)) * tellEveryPerMember
	}
	urgent := claimant != c.toldClaim || f.able() != c.told.Able
	if !urgent && passed < pause {
		return
	}
	s := f.state()
	changed := !slices.Equal(s.Have, c.told.Have) || s.UnderWay != c.told.UnderWay
	if urgent || changed || s.Received != c.told.Received && passed >= heartbeat {
		c.told, c.toldAt, c.toldClaim = s, now, claimant
		f.job.Neighbours.Tell(s, to)
	}
}
