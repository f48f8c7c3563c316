package fetch

import (
	"context"
	"errors"
	"time"

	"passalong/internal/protocol/content"
	"passalong/ledger"
	"passalong/p2p"
)

const (
	// A holder is asked for about depthSeconds of its speed in advance.
	depthSeconds = 0.3
	maxInFlight  = 48 // chunks, from all holders together
	payDelay     = 250 * time.Millisecond
	// measureAfter is the least that says anything about a holder's speed.
	measureAfter = 4 * content.ChunkSize
)

// startHolder needs f.mu.
func (f *Fetch) startHolder(ctx context.Context, h *holder, first []int) {
	route := h.offer.Route
	h.worker = f.start(ctx, first,
		func(ctx context.Context, w *worker, first []int) error { return f.transfer(ctx, w, h, route, first) },
		func(w *worker, err error) {
			if err == nil && w.received.Load() >= measureAfter {
				f.job.Speeds.record(route.Holder, w.speed(f.job.Clock.Now()))
			}
			h.ended(err, f.job.Clock.Now())
			if errors.Is(err, p2p.ErrMissing) && h.member != nil && h.member.Ended {
				f.dropMember(route.Holder)
			}
			if err != nil && !errors.Is(err, p2p.ErrBusy) {
				f.unsettle() // another route or holder may do, before the origin has to
			}
		})
}

func (f *Fetch) transfer(ctx context.Context, w *worker, h *holder, route p2p.Route, first []int) error {
	payer := f.job.Payer
	ticket, receipt, err := payer.Open(route)
	if err != nil {
		return localError{err}
	}
	t, err := f.job.Neighbours.Open(ctx, route, ticket, receipt)
	if err != nil {
		return err
	}
	defer t.Abort()

	paying := len(ticket) > 0
	commits := f.commit(w, ledger.Window(f.size)/4, payDelay, func(n int64) error {
		if !paying {
			return nil
		}
		receipt, spent, err := payer.Sign(route, n)
		// A receipt that cannot be sent now is delivered later, and the broken
		// stream shows where chunks are received.
		if len(receipt) > 0 {
			_ = t.Pay(receipt)
		}
		if spent {
			paying = false
			if f.expects(w) {
				_ = t.AskCourtesy()
			}
		}
		return err
	})
	wrong, err := f.receive(t, w, h, route, first, commits)
	if commitErr := commits.close(); commitErr != nil {
		err = commitErr
	}
	if errors.Is(err, content.ErrCorrupt) {
		t.Complain(wrong)
	}
	stored := err == nil && t.Finish() == nil
	payer.Closed(route, stored)
	return err
}

// expects reports whether more is to come from w's source.
func (f *Fetch) expects(w *worker) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return len(w.queue) > 0
}

// receive takes chunks until the holder has no more that are missing. After a
// failure it returns the chunk that failed.
func (f *Fetch) receive(t Transfer, w *worker, h *holder, route p2p.Route, ask []int, commits *committer) (int, error) {
	for chunk := ask[0]; ; {
		if len(ask) > 0 {
			_ = t.Want(ask...) // if the holder has hung up, Receive says why
		}
		r, err := t.Receive(chunk, f.lengthOf(chunk))
		if err != nil {
			return chunk, err
		}
		n, _, err := f.store(w, chunk, nil, r)
		if err != nil {
			return chunk, err
		}

		f.mu.Lock()
		f.arrive(w)
		if n > 0 {
			f.progress.Nearby += n
			f.progress.Holders[route.Holder] += n
			f.progress.Hops = max(f.progress.Hops, len(route.Relays)+1)
			h.setback = setback{slow: h.slow}
			for _, other := range f.holders {
				other.busySince = time.Time{} // being busy has cost nothing so far
			}
		}
		ask = nil
		depth := min(max(int(w.speed(f.job.Clock.Now())*depthSeconds/content.ChunkSize), firstDepth), maxInFlight/max(f.working(), 1))
		if room := depth - len(w.queue); room > depth/4 {
			ask = f.chunks.claim(w, f.chunks.pick(room, f.chunks.cursor, h.has))
		}
		finished := len(w.queue) == 0
		if !finished {
			chunk = w.queue[0]
		}
		f.mu.Unlock()
		commits.add(n)
		if finished {
			return 0, nil
		}
	}
}
