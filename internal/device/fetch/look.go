package fetch

import (
	"context"
	"time"

	"passalong/p2p"
)

// keepLooking asks the neighbours now, and again whenever that may help.
func (f *Fetch) keepLooking(ctx context.Context) {
	search := f.job.Host.Search(f.job.Blob.Root(), f.job.Hops)
	ready := f.job.Host.Ready()
	timer := time.NewTimer(lookEvery)
	defer timer.Stop()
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
		f.lookOnce(ctx, search, ready == nil)
		timer.Reset(lookEvery)
		select {
		case <-ctx.Done():
			return
		case <-ready:
		case <-f.look:
		case <-timer.C:
		}
	}
}

func (f *Fetch) lookOnce(ctx context.Context, search *p2p.Search, conclusive bool) {
	f.mu.Lock()
	round := f.round
	f.mu.Unlock()
	heard := map[p2p.Peer]int{} // the relays on the shortest route to each
	search.Look(ctx, func(o p2p.Offer) {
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
	signal(f.wake)
}

func (f *Fetch) offered(o p2p.Offer) {
	paid := f.job.Purse.Paid(o.Route.Holder)
	f.mu.Lock()
	defer f.mu.Unlock()
	h := f.holders[o.Route.Holder]
	if h == nil {
		h = &holder{}
		f.holders[o.Route.Holder] = h
	}
	h.offer, h.offering, h.paid = o, true, paid
	if f.chooseAt.IsZero() {
		f.chooseAt = time.Now().Add(chooseAfter)
		time.AfterFunc(chooseAfter, func() { signal(f.wake) })
	}
}
