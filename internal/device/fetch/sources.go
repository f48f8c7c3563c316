package fetch

import (
	"errors"
	"fmt"
	"sync"
	"time"

	"passalong/internal/protocol/content"
	"passalong/internal/text/problem"
	"passalong/p2p"
	"passalong/pricing"
)

const (
	// busyPatience is how long the origin stays unused for a holder that says to try later.
	busyPatience = 20 * time.Second
	busyRest     = 500 * time.Millisecond
	longestRest  = 15 * time.Second
)

var (
	errSlow    = errors.New("it is too slow")
	errStalled = errors.New("it stopped sending")
	errYield   = errors.New("another source is better")
)

// A setback is a source's run of failures.
type setback struct {
	failures  int
	rest      time.Time // no new try before this
	busySince time.Time
	slow      bool
	err       error
}

func (s *setback) fail(err error, now time.Time) {
	s.failures++
	s.err, s.rest = err, now.Add(min(longestRest, time.Second<<min(s.failures, 8)/4))
}

type holder struct {
	setback
	offer    Offer // from the last lookup
	offering bool
	member   *member // nil unless it is of the crowd
	paid     pricing.Money
	lied     error
	worker   *worker
}

// holder returns what is known of a neighbour, which may be nothing yet. It needs f.mu.
func (f *Fetch) holder(id p2p.Peer) *holder {
	if f.holders[id] == nil {
		f.holders[id] = &holder{}
	}
	return f.holders[id]
}

func (h *holder) has(chunk int) bool {
	return h.offering && h.offer.Has(chunk) || h.member != nil && h.member.has(chunk)
}

func (h *holder) whole() bool {
	return h.offering && h.offer.Whole || h.member != nil && h.member.Ended
}

func (h *holder) hasAny() bool { return h.offering || h.member != nil && len(h.member.Have) > 0 }

// trusted reports whether the holder has given no lasting cause for doubt.
func (h *holder) trusted(now time.Time) bool {
	patient := h.busySince.IsZero() || now.Sub(h.busySince) < busyPatience
	return h.lied == nil && !h.slow && h.failures < 2 && patient
}

// reliable reports whether what the holder has can be left to it.
func (h *holder) reliable(now time.Time) bool { return h.hasAny() && h.trusted(now) }

// idle reports whether a transfer from the holder could start now.
func (h *holder) idle(now time.Time) bool {
	return h.hasAny() && h.lied == nil && h.worker == nil && !now.Before(h.rest)
}

// ended learns from how a transfer ended.
func (h *holder) ended(err error, now time.Time) {
	h.worker = nil
	switch {
	case err == nil:
	case errors.Is(err, content.ErrCorrupt):
		h.lied = fmt.Errorf("neighbour %s sent wrong bytes, which were not kept or paid for (%w)", h.offer.Route.Holder, err)
	case errors.Is(err, p2p.ErrBusy):
		h.err, h.rest = err, now.Add(busyRest)
		if h.busySince.IsZero() {
			h.busySince = now
		}
	case errors.Is(err, errSlow):
		h.slow = true
	case errors.Is(err, errStalled), errors.Is(err, p2p.ErrRefused):
		h.failures++ // no second chance before others are tried
		h.fail(err, now)
	default:
		h.fail(err, now)
	}
}

var (
	errStuck        = problem.Define("fetch.stuck", "{nearby}, and {cause}")
	errStuckByLiar  = problem.Define("fetch.wrong-bytes", "{cause}")
	errOriginFailed = problem.Define("fetch.origin-failed", "{cause}")
)

// whyStuck explains that neither the holders nor the origin can go on.
func (f *Fetch) whyStuck() error {
	cause := f.origin.err
	if len(problem.All(cause)) == 0 {
		cause = errOriginFailed.Wrap(cause, nil)
	}
	nearby := "no neighbour has it"
	for _, h := range f.holders {
		if h.lied != nil {
			return errStuckByLiar.Wrap(fmt.Errorf("%w, and %w", h.lied, cause), nil)
		}
		if h.err != nil {
			nearby = fmt.Sprintf("neighbour %s did not finish (%v)", h.offer.Route.Holder, h.err)
		}
	}
	return errStuck.Wrap(cause, problem.Values{"nearby": nearby})
}

// Speeds remembers how fast holders were. Its zero value is ready for use.
type Speeds struct {
	mu     sync.Mutex
	latest map[p2p.Peer]float64
}

func (s *Speeds) record(holder p2p.Peer, speed float64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.latest == nil || len(s.latest) > 4*p2p.MaxNeighbours {
		s.latest = map[p2p.Peer]float64{}
	}
	s.latest[holder] = speed
}

// of returns 0 for a holder that has not been measured.
func (s *Speeds) of(holder p2p.Peer) float64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.latest[holder]
}
