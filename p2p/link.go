package p2p

import (
	"bufio"
	"errors"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"golang.org/x/time/rate"
	"google.golang.org/protobuf/proto"

	"passalong/internal/protocol/peerwire"
)

const (
	// crossedDials is how close two links must be to count as one pair dialling each other.
	crossedDials = 3 * time.Second
	writeTimeout = 30 * time.Second
)

// A link is the control stream to a neighbour. Its dialler speaks first.
type link struct {
	peer     Peer
	tag      uint64
	stream   network.Stream
	reader   *bufio.Reader
	run      uint64
	since    time.Time
	wake     chan struct{}
	gone     chan struct{}
	messages *rate.Limiter // slows a flood of anything
	asks     *rate.Limiter // drops a flood of lookups

	// Guarded by Host.mu.
	presence    *peerwire.Presence
	summary     summary
	heard       time.Time // its last sign of life
	probing     bool
	silent      bool // it missed a lookup, so nobody waits for it until it speaks
	queue       []*peerwire.Control
	queued      int             // bytes
	changes     map[prefix]bool // not yet told: held or not
	tellAll     bool            // the whole summary is due
	tellChanged bool            // the presence is due
}

func (h *Host) acceptLink(s network.Stream) {
	if h.link(s) != nil {
		_ = s.Reset()
	}
}

// link greets the peer at the other end of s and makes it a neighbour.
func (h *Host) link(s network.Stream) error {
	l := &link{
		peer: Peer(s.Conn().RemotePeer().String()), stream: s, reader: bufio.NewReaderSize(s, 1024),
		since: time.Now(), heard: time.Now(), wake: make(chan struct{}, 1), gone: make(chan struct{}),
		messages: rate.NewLimiter(2000, 2000), asks: rate.NewLimiter(200, 400),
	}
	l.tag = tagOf(l.peer)
	dialler := s.Stat().Direction == network.DirOutbound
	var told *peerwire.Control
	var err error
	if dialler {
		told, err = h.greet(s)
	}
	var hello peerwire.Control
	if err == nil {
		err = peerwire.Read(l.reader, &hello, peerwire.MaxMessage)
	}
	if err == nil && hello.GetPresence() == nil {
		err = errors.New("the peer did not introduce itself")
	}
	if err == nil && !dialler {
		told, err = h.greet(s)
	}
	if err == nil {
		_ = s.SetDeadline(time.Time{})
		err = h.adopt(l, &hello, told)
	}
	if err != nil {
		_ = s.Reset()
		return err
	}
	go func() {
		defer h.tasks.Done()
		h.tasks.Go(func() { h.speak(l) })
		h.listen(l)
		h.drop(l)
	}()
	h.rememberLinked(l, hello.GetPresence().GetPort())
	h.changed()
	return nil
}

func (l *link) age() time.Duration { return time.Since(l.since) }

func (h *Host) greet(s network.Stream) (*peerwire.Control, error) {
	h.mu.Lock()
	hello := &peerwire.Control{Run: h.run, Presence: h.ownPresence(), Summary: h.wholeSummary()}
	h.mu.Unlock()
	for _, l := range h.listening() {
		if l.Addr().Is4() == addrPortOf(s.Conn().LocalMultiaddr()).Addr().Is4() {
			hello.Presence.Port = uint32(l.Port())
		}
	}
	return hello, peerwire.Write(s, hello)
}

// adopt registers l and begins its task, unless another link to its peer is to stay.
func (h *Host) adopt(l *link, hello, told *peerwire.Control) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	l.run = hello.GetRun()
	old := h.links[l.peer]
	switch {
	case old == nil && len(h.links) >= MaxNeighbours:
		return errors.New("too many neighbours")
	case old != nil && old.run == l.run && old.age() < crossedDials && h.dialledByLower(old) && !h.dialledByLower(l):
		return errors.New("already linked")
	case !h.begin():
		return h.ctx.Err()
	}
	if old != nil {
		h.unlink(old)
		h.tasks.Go(func() { _ = old.stream.Reset() })
	}
	h.links[l.peer] = l
	h.circle ^= l.tag
	l.presence = tidy(hello.GetPresence())
	h.learn(l, hello.GetSummary())
	l.tellAll = !h.stillTrue(told.GetSummary())
	h.tellPresence()
	return nil
}

// dialledByLower breaks the tie between crossed dials the same way at both ends.
func (h *Host) dialledByLower(l *link) bool {
	return (l.stream.Stat().Direction == network.DirOutbound) == (h.self < l.peer)
}

// unlink needs h.mu.
func (h *Host) unlink(l *link) {
	delete(h.links, l.peer)
	h.circle ^= l.tag
	h.summarised -= len(l.summary.prefixes)
	for _, q := range h.lookups {
		q.stopWaiting(l.peer)
	}
	h.tellPresence()
}

func (h *Host) drop(l *link) {
	h.mu.Lock()
	if h.links[l.peer] == l {
		h.unlink(l)
	}
	h.mu.Unlock()
	close(l.gone)
	_ = l.stream.Reset()
	h.wakeTend()
	h.changed()
}

func (h *Host) changed() {
	if h.cfg.Changed != nil {
		h.cfg.Changed()
	}
}

// listen handles the neighbour's messages until the link fails.
func (h *Host) listen(l *link) {
	for {
		var m peerwire.Control
		if l.messages.Wait(h.ctx) != nil || peerwire.Read(l.reader, &m, peerwire.MaxMessage) != nil {
			return
		}
		h.mu.Lock()
		if h.links[l.peer] != l {
			h.mu.Unlock()
			return
		}
		l.silent, l.heard = false, time.Now()
		before := presenceOf(l.presence)
		if m.GetPresence() != nil {
			l.presence = tidy(m.GetPresence())
		}
		changed := before != presenceOf(l.presence)
		h.learn(l, m.GetSummary())
		h.mu.Unlock()
		if changed {
			h.changed()
		}
		if len(m.GetNote()) > 0 && h.cfg.Told != nil {
			h.cfg.Told(l.peer, m.GetNote())
		}
		if m.GetLookup() != nil && l.asks.Allow() {
			h.answer(l, m.GetLookup())
		}
		if m.GetFound() != nil {
			h.hear(l, m.GetFound())
		}
	}
}

// Tell sends a note to those of to who are neighbours, after all that was sent
// to them before. It does not block, and a neighbour that is not keeping up misses it.
func (h *Host) Tell(note []byte, to ...Peer) {
	m := &peerwire.Control{Note: note}
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, p := range to {
		if l := h.links[p]; l != nil {
			l.send(m)
		}
	}
}

// send queues m, or drops it if the neighbour is not keeping up. It needs h.mu.
func (l *link) send(m *peerwire.Control) {
	const overhead = 256 // of a queued message in memory
	if size := proto.Size(m) + overhead; l.queued+size <= peerwire.MaxMessage/2 {
		l.queue, l.queued = append(l.queue, m), l.queued+size
		l.poke()
	}
}

func (l *link) poke() {
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

// speak writes what is due until the link is gone. News goes before lookups.
func (h *Host) speak(l *link) {
	for {
		select {
		case <-l.gone:
			return
		case <-l.wake:
		}
		h.mu.Lock()
		news := &peerwire.Control{Summary: h.dueSummary(l)}
		if l.tellChanged {
			news.Presence = h.ownPresence()
		}
		due := l.queue
		l.queue, l.queued, l.tellChanged = nil, 0, false
		h.mu.Unlock()
		if news.Summary != nil || news.Presence != nil {
			due = append([]*peerwire.Control{news}, due...)
		}
		var frames []byte
		var err error
		for i := 0; i < len(due) && err == nil; i++ {
			frames, err = peerwire.Append(frames, due[i])
		}
		if err == nil {
			_ = l.stream.SetWriteDeadline(time.Now().Add(writeTimeout))
			_, err = l.stream.Write(frames)
		}
		if err != nil {
			_ = l.stream.Reset()
			return
		}
	}
}
