package engine

import (
	"passalong/pricing"
	"passalong/sim/internal/fleet"
	"passalong/sim/internal/measure"
	"passalong/sim/internal/scheme"
	"passalong/sim/internal/workload"
)

// want is one request.
type want struct {
	device, item int32
	asked        float64
	measured     bool
}

// delivery is the part of an item that one source sends.
type delivery struct {
	scheme.Answer
	copy  fleet.Copy
	stale bool
	share float64 // of the item's bytes
}

// request takes the request that is due.
func (r *run) request(measured bool) {
	if r.prefetcher != nil {
		r.prefetchRequests()
	}
	d, item := r.source.Take()
	if item == workload.NoItem {
		r.source.Done(d, r.now)
		return
	}
	if r.script != nil && r.script.Circumstances[r.downloads.begun].Free {
		measured = false
	}
	w := want{device: d, item: item, asked: r.now, measured: measured}
	r.measuring = measured
	if measured {
		r.tally.Asked++
	}
	switch {
	case r.downloads != nil:
		r.begin(w)
	case r.fleet.Access(d, item):
		r.hit(w, 1, 0)
		r.source.Done(d, r.now)
	default:
		r.fleet.Overhear(d, item)
		r.fetchAtOnce(w)
	}
}

// hit counts the share of a request that the device's own cache answered, after a wait.
func (r *run) hit(w want, share, waited float64) {
	if !w.measured {
		return
	}
	t := &r.tally
	t.Requests[measure.Local] += share
	t.Bytes[measure.Local] += share * float64(r.demand.Size(w.item))
	t.Items[w.item].Hits++
	t.Latency += waited
	if _, stale := r.fleet.CopyAt(w.device, w.item); stale {
		t.Stale += share
	}
}

// validate has a device ask the origin about a copy that has just expired.
func (r *run) validate() {
	d, copies := r.fleet.Validate()
	for range copies {
		t := r.newTrip(want{device: d, measured: r.measuring}, validation)
		r.scheme.Ask(&t.Trip, d)
		r.dispatch(t)
	}
}

// fetchAtOnce is the papers' model: caches change at the moment of the request, and
// its messages then decide only its latency.
func (r *run) fetchAtOnce(w want) {
	t := r.newTrip(w, wholeItem)
	t.blocking = true
	size, part := r.demand.Size(w.item), &r.part
	r.find(t, size, part)
	part.share = 1
	r.pay(w, size, part)
	r.refreshRelays(w.item, part)
	if r.store(w.device, w.item, size, part) && r.indexer != nil {
		r.indexer.Report(&t.Trip, w.device)
	}
	r.offerKeepers(w.item, size, part)
	r.dispatch(t)
}

// find has the scheme look for a source of that many bytes. The slices of part are good until the next call.
func (r *run) find(t *trip, bytes int64, part *delivery) {
	q := &r.lookup
	q.Device, q.Item, q.Size, q.Trip = t.device, t.item, bytes, &t.Trip
	q.Answer = &part.Answer
	part.Answer = scheme.Answer{Holder: scheme.Origin}
	r.scheme.Find(q)
	if part.Holder == scheme.Origin {
		part.copy, part.stale = r.fleet.Original(t.item, t.asked), false
	} else {
		part.copy, part.stale = r.fleet.CopyAt(part.Holder, t.item)
	}
}

// pay books a delivery: its rebate, and where its bytes came from.
func (r *run) pay(w want, size int64, part *delivery) {
	var paid pricing.Money
	place := measure.Origin
	if part.Holder != scheme.Origin {
		paid, place = r.fleet.Books.Pay(w.device, part.Holder, part.Relays, part.share, w.measured), measure.Zone
		if part.Remote {
			place = measure.Remote
		}
	}
	if !w.measured {
		return
	}
	t := &r.tally
	t.Requests[place] += part.share
	t.Bytes[place] += part.share * float64(size)
	t.Paid += paid
	t.PaidByByte += float64(paid) * (1 / float64(pricing.Unit)) * float64(size)
	t.Hops += part.share * float64(max(part.Hops, 1))
	if part.stale {
		t.Stale += part.share
	}
	if part.CutOff {
		t.CutOff += part.share
	}
}

// store offers a device the copy that it asked for, and reports whether it is new to its cache.
func (r *run) store(d, item int32, size int64, part *delivery) bool {
	return !part.TooNear && r.offer(d, item, size, part.Hops, part)
}

func (r *run) offer(d, item int32, size int64, hops int, part *delivery) bool {
	var a fleet.Arrival // filled field by field, which spares the copy of a literal
	a.Item, a.Size, a.Hops, a.Copy = item, size, hops, part.copy
	a.FromNeighbour, a.CompanionHolds = part.Holder != scheme.Origin, part.Companion
	a.Awaited = r.patience > 0 && r.awaited(d, item)
	added := r.fleet.Store(d, &a)
	if added && r.downloads != nil {
		r.wakeWaiters(d, item)
	}
	return added
}

func (r *run) refreshRelays(item int32, part *delivery) {
	if part.Refreshes {
		for _, d := range part.Relays {
			r.fleet.Refresh(d, item, part.copy)
		}
	}
}

func (r *run) offerKeepers(item int32, size int64, part *delivery) {
	for _, k := range part.Keepers {
		r.offer(k.Device, item, size, k.Hops, part)
	}
}
