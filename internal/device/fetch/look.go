package fetch

import (
	"context"
	"time"

	"passalong/p2p"
)

// keepLooking asks the neighbours now, and again whenever that may help.
func (f *Fetch) keepLooking(ctx context.Context) {
	ready := f.job.Neighbours.Ready()
	for {
		select {
		case <-ready:
			ready = nil
		default:
		}
		select {
		case <-f.look:
		default:
		}
		f.lookOnce(ctx, ready == nil)
		select {
		case <-ctx.Done():
			return
		case <-ready:
		case <-f.look:
		case <-f.job.Clock.After(f.lookPause()):
		}
	}
}

// lookPause grows with the crowd, whose members tell of their chunks unasked.
func (f *Fetch) lookPause() time.Duration {
	f.mu.Lock()
	defer f.mu.Unlock()
	return lookEvery * time.Duration(1+len(f.crowd.members)/2)
}

func (f *Fetch) lookOnce(ctx context.Context, conclusive bool) {
	f.mu.Lock()
	round := f.round
	f.mu.Unlock()
	heard := map[p2p.Peer]int{} // the relays on the shortest route to each
	f.job.Neighbours.Look(ctx, func(o Offer) {
		if relays, again := heard[o.Route.Holder]; !again || len(o.Route.Relays) < relays {
			heard[o.Route.Holder] = len(o.Route.Relays)
			f.offered(o)
		}
	})
	f.mu.Lock()
	defer f.mu.Unlock()
	for id, h := range f.holders {
		if _, ok := heard[id]; !ok && h.worker == nil {
			h.offering = false
		}
	}
	f.settled = f.settled || conclusive && round == f.round
	f.wake.Send()
}

func (f *Fetch) offered(o Offer) {
	paid := f.job.Payer.Paid(o.Route.Holder)
	f.mu.Lock()
	defer f.mu.Unlock()
	h := f.holder(o.Route.Holder)
	if h.member != nil && len(o.Route.Relays) > 0 {
		return
	}
	h.offer, h.offering, h.paid = o, true, paid
	if f.chooseAt.IsZero() {
		f.chooseAt = f.job.Clock.Now().Add(chooseAfter)
		f.planDue = f.job.Clock.After(chooseAfter)
		f.wake.Send()
	}
}
