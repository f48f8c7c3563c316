package engine

import (
	"passalong/pricing"
	"passalong/sim/internal/fleet"
	"passalong/sim/internal/measure"
	"passalong/sim/internal/radio"
	"passalong/sim/internal/scheme"
)

// want is one request.
type want struct {
	device, item int32
	asked        float64
	measured     bool
}

// errand is a trip and what it is for.
type errand struct {
	radio.Trip
	want
	began      float64
	blocking   bool // the device's next request waits for it
	validation bool // it fetches nothing
}

// request takes the request that is due.
func (r *run) request(measured bool) {
	d, item := r.source.Take()
	w := want{d, item, r.now, measured}
	r.measuring = measured
	if r.fleet.Access(d, item) {
		r.hit(w)
		r.source.Done(d, r.now)
		return
	}
	r.fleet.Overhear(d, item)
	if r.waiting != nil && len(r.fleet.HoldersNear(d, item, r.waiting.room)) == 0 {
		r.waiting.add(w, r.now+r.c.Patience)
		r.source.Done(d, r.now)
		return
	}
	r.fetch(w, true)
}

// hit counts a request that the device's own cache answered.
func (r *run) hit(w want) {
	if !w.measured {
		return
	}
	t := &r.tally
	t.Requests[measure.Local]++
	t.Bytes[measure.Local] += float64(r.demand.Size(w.item))
	t.Items[w.item].Hits++
	t.Latency += r.now - w.asked
	if _, stale := r.fleet.CopyAt(w.device, w.item); stale {
		t.Stale++
	}
}

// validate has a device ask the origin about a copy that has just expired.
func (r *run) validate() {
	d, copies := r.fleet.Validate()
	for range copies {
		e := r.newErrand(want{device: d, measured: r.measuring})
		e.validation = true
		r.scheme.Ask(&e.Trip, d)
		r.dispatch(e)
	}
}

// fetch has the scheme find an item, pays for it, and offers it to the caches on its way.
func (r *run) fetch(w want, blocking bool) {
	e := r.newErrand(w)
	e.blocking = blocking
	q := &r.lookup
	q.Device, q.Item, q.Size, q.Trip = w.device, w.item, r.demand.Size(w.item), &e.Trip
	q.Answer = scheme.Answer{Holder: scheme.Origin}
	r.scheme.Find(q)

	var a fleet.Arrival // filled field by field, which spares the copy of a literal
	a.Item, a.Size, a.Hops = w.item, q.Size, q.Hops
	a.FromNeighbour, a.CompanionHolds = q.Holder != scheme.Origin, q.Companion
	var paid pricing.Money
	var stale bool
	if a.FromNeighbour {
		a.Copy, stale = r.fleet.CopyAt(q.Holder, w.item)
		paid = r.fleet.Books.Pay(w.device, q.Holder, q.Relays, w.measured)
	} else {
		a.Copy = r.fleet.Original(w.item)
	}
	if w.measured {
		r.count(q, paid, stale)
	}
	if q.Refreshes {
		for _, d := range q.Relays {
			r.fleet.Refresh(d, w.item, a.Copy)
		}
	}
	if r.store(w.device, &a) && r.indexer != nil {
		r.indexer.Report(&e.Trip, w.device)
	}
	for _, k := range q.Keepers {
		a.Hops = k.Hops
		r.store(k.Device, &a)
	}
	r.dispatch(e)
}

func (r *run) store(d int32, a *fleet.Arrival) bool {
	added := r.fleet.Store(d, a)
	if added && r.waiting != nil {
		r.stocked(d, a.Item)
	}
	return added
}

func (r *run) count(q *scheme.Lookup, paid pricing.Money, stale bool) {
	t, place := &r.tally, measure.Zone
	if q.Holder == scheme.Origin {
		place = measure.Origin
	} else if q.Remote {
		place = measure.Remote
	}
	t.Requests[place]++
	t.Bytes[place] += float64(q.Size)
	t.Paid += paid
	t.PaidByByte += float64(paid) * (1 / float64(pricing.Unit)) * float64(q.Size)
	t.Hops += int64(max(q.Hops, 1))
	if stale {
		t.Stale++
	}
	if q.CutOff {
		t.CutOff++
	}
}

func (r *run) newErrand(w want) *errand {
	if len(r.idle) == 0 {
		r.idle = append(r.idle, new(errand))
	}
	e := r.idle[len(r.idle)-1]
	r.idle = r.idle[:len(r.idle)-1]
	e.want, e.began, e.blocking, e.validation = w, r.now, false, false
	e.Begin(r.now)
	return e
}

// advance sends the legs of the earliest errand that start before anything else happens.
func (r *run) advance(other float64) {
	e := r.underway.Pop()
	r.net.Play(&e.Trip, min(other, r.underway.Due()))
	r.dispatch(e)
}

// dispatch queues an errand's next leg, or counts the errand if it has none.
func (r *run) dispatch(e *errand) {
	if !e.Over() {
		r.underway.Push(e.At, e)
		return
	}
	if t := &r.tally; e.measured {
		t.Messages += int64(e.Messages)
		t.Energy += e.Energy
		if e.validation {
			t.Validating += e.At - e.began
		} else {
			t.Latency += e.At - e.asked
			t.Items[e.item].Fetches++
			t.Items[e.item].Delay += e.At - e.began
		}
	}
	if e.blocking {
		r.source.Done(e.device, e.At)
	}
	r.idle = append(r.idle, e)
}
