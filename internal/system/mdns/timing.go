package mdns

import (
	"net/netip"
	"time"

	"github.com/miekg/dns"
)

// This file holds RFC 6762's rules for when to speak. It does no I/O.

const (
	firstInterval, longestInterval = time.Second, time.Hour // between queries (section 5.2)
	answerEvery                    = time.Second            // at most (section 6)
	announcements                  = 2                      // at a start (section 8.3)
	maxKnown                       = 300
)

// jitter keeps the devices of a network from all speaking at once.
func jitter() time.Duration { return between(20*time.Millisecond, 120*time.Millisecond) }

// A querier decides when to ask for peers, and knows the answers so far.
type querier struct {
	next     time.Time
	interval time.Duration
	known    map[string]record
}

type record struct {
	heard time.Time
	ttl   time.Duration
}

// fresh reports whether over half of the record's life is left (section 7.1).
func (r record) fresh(now time.Time) bool { return now.Sub(r.heard) < r.ttl/2 }

func (q *querier) restart(now time.Time) {
	*q = querier{next: now.Add(jitter()), interval: firstInterval, known: map[string]record{}}
}

// due returns the packets to send now.
func (q *querier) due(now time.Time) []*dns.Msg {
	if now.Before(q.next) {
		return nil
	}
	q.asked(now)
	var known []dns.RR
	for instance, r := range q.known {
		if r.fresh(now) {
			known = append(known, pointer(instance, uint32((r.ttl-now.Sub(r.heard)).Seconds())))
		} else {
			delete(q.known, instance)
		}
	}
	return queries(known)
}

func (q *querier) asked(now time.Time) {
	q.next = now.Add(q.interval + jitter())
	q.interval = min(2*q.next.Sub(now), longestInterval)
}

func (q *querier) learn(pointers map[string]uint32, now time.Time) {
	for instance, ttl := range pointers {
		if _, known := q.known[instance]; known || len(q.known) < maxKnown {
			q.known[instance] = record{heard: now, ttl: time.Duration(ttl) * time.Second}
		}
	}
}

// overhear counts another host's query as this one's next, if that is near and
// the other's known answers hold back nothing that this host lacks (section 7.3).
func (q *querier) overhear(m message, now time.Time) {
	if !m.asks || m.wantsUnicast || m.truncated || q.next.Sub(now) > q.interval/4 {
		return
	}
	for instance := range m.pointers {
		if !q.known[instance].fresh(now) {
			return
		}
	}
	q.asked(now)
}

// A responder decides when to multicast the host's records.
type responder struct {
	last        time.Time
	unannounced int
	answerAt    time.Time           // zero if no answer is due
	askers      map[netip.Addr]bool // who wait for it
}

func (r *responder) restart(now time.Time) {
	r.unannounced, r.answerAt, r.askers = announcements, now, map[netip.Addr]bool{}
}

// next returns when the records are due, or zero.
func (r *responder) next() time.Time {
	if soonest := r.last.Add(answerEvery); !r.answerAt.IsZero() && r.answerAt.Before(soonest) {
		return soonest
	}
	return r.answerAt
}

// due reports whether to send the records now.
func (r *responder) due(now time.Time) bool {
	if next := r.next(); next.IsZero() || now.Before(next) {
		return false
	}
	r.last, r.answerAt, r.unannounced = now, time.Time{}, max(r.unannounced-1, 0)
	clear(r.askers)
	if r.unannounced > 0 {
		r.answerAt = now
	}
	return true
}

// hear takes a query, and reports whether to answer its asker directly.
func (r *responder) hear(p packet, instance string, now time.Time) (direct bool) {
	asker := p.from.Addr()
	if p.pointers[instance] >= otherTTL/2 { // the asker knows the answer
		delete(r.askers, asker)
		if len(r.askers) == 0 && r.unannounced == 0 {
			r.answerAt = time.Time{}
		}
		return false
	}
	switch {
	case !p.asks:
		return false
	case p.from.Port() != mdnsPort, p.wantsUnicast:
		return true
	case len(r.askers) < maxKnown:
		r.askers[asker] = true
	}
	if r.answerAt.IsZero() {
		r.answerAt = now.Add(jitter())
		if p.truncated {
			r.answerAt = now.Add(between(400*time.Millisecond, 500*time.Millisecond))
		}
	}
	// A newcomer may not wait for the second to pass.
	return len(p.pointers) == 0 && now.Sub(r.last) < answerEvery/2
}
