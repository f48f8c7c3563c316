package engine

import (
	"math"
	"slices"

	"passalong/sim/internal/scheme"
)

// seek starts a download's next transfer and returns true, or lets it wait.
// blocking says that the device's next request waits for that transfer.
func (r *run) seek(dl *download, blocking bool) bool {
	if r.fleet.Holds(dl.device, dl.item) {
		if dl.missed { // a copy passed by while it waited
			r.finishFromCache(dl)
		} else {
			r.downloads.waiting.add(dl)
		}
		return false
	}
	away := r.now < dl.asked+dl.Away
	if !dl.heard && !away {
		dl.heard = true
		r.fleet.Overhear(dl.device, dl.item)
	}
	patient := (dl.timer || r.now < dl.asked+r.patience) && dl.left > dl.FromOrigin
	if patient || r.script != nil {
		near := len(r.fleet.HoldersNear(dl.device, dl.item, r.downloads.waiting.room)) > 0
		if r.script != nil && near {
			r.script.Held[dl.number] = true
		}
		if patient && (away || !near) {
			r.park(dl)
			return false
		}
	}
	r.startTransfer(dl, away || dl.left <= dl.FromOrigin, blocking)
	return true
}

func (r *run) finishFromCache(dl *download) {
	waited := r.now - dl.asked
	if len(dl.parts) > 0 {
		dl.end, waited = r.now, 0
	}
	r.fleet.Served(dl.device, dl.item)
	r.hit(dl.want, dl.left, waited)
	dl.left = 0
}

func (r *run) startTransfer(dl *download, fromOrigin, blocking bool) {
	t := r.newTrip(dl.want, partOfItem)
	t.download, t.blocking = dl, blocking
	dl.parts = append(dl.parts, delivery{share: dl.left})
	part := &dl.parts[len(dl.parts)-1]
	bytes := int64(math.Ceil(dl.left * float64(r.demand.Size(dl.item))))
	if fromOrigin {
		part.Holder, part.copy = scheme.Origin, r.fleet.Original(dl.item, dl.asked)
		r.net.Download(&t.Trip, bytes)
	} else {
		r.find(t, bytes, part)
		part.Relays, part.Keepers = slices.Clone(part.Relays), slices.Clone(part.Keepers)
	}
	dl.transfer, dl.end = t, never
	dl.transfers++
	dl.trips++
	if part.Holder != scheme.Origin {
		part.share -= dl.FromOrigin
		if len(part.Relays) > 1 && !r.linked(dl.device, part) {
			slices.Reverse(part.Relays) // a flooded reply names them from the holder's end
		}
		if r.downloads.timed {
			r.downloads.moving = append(r.downloads.moving, dl)
		}
	}
	r.dispatch(t)
	if !r.downloads.timed {
		r.endTransfer(dl, 1)
	}
}

// tripEnded notes the messages of a transfer whose last leg has been sent, and when it will arrive.
func (r *run) tripEnded(dl *download, t *trip) {
	dl.trips--
	dl.messages += t.Messages
	dl.energy += t.Energy
	dl.fetching += t.At - t.began
	switch {
	case !r.downloads.timed:
		dl.end = t.At
	case t == dl.transfer && dl.end == never:
		dl.end = t.At
		r.downloads.schedule(t.At, dl, dl.transfers)
	}
	t.download = nil
	r.countTraffic(dl)
}

// endTransfer ends a download's transfer when that much of it is done, and looks for the rest.
func (r *run) endTransfer(dl *download, done float64) {
	r.downloads.stopMoving(dl)
	part := &dl.parts[len(dl.parts)-1]
	dl.transfer = nil
	part.share *= done
	if done == 1 {
		r.refreshRelays(dl.item, part)
		r.offerKeepers(dl.item, r.demand.Size(dl.item), part)
	}
	const rounding = 1e-12
	switch dl.left -= part.share; {
	case dl.left < rounding:
		dl.left = 0
		return
	case dl.left < dl.FromOrigin+rounding:
		dl.FromOrigin = dl.left
	case part.share == 0:
		dl.parts = dl.parts[:len(dl.parts)-1]
	}
	r.seek(dl, false)
}

func (all *downloads) stopMoving(dl *download) {
	if dl.transfer == nil {
		return
	}
	if i := slices.Index(all.moving, dl); i >= 0 {
		all.moving = slices.Delete(all.moving, i, i+1)
	}
}

// linked reports whether every link on the way from a part's holder to device d is up.
func (r *run) linked(d int32, part *delivery) bool {
	for _, relay := range part.Relays {
		if !r.graph.Linked(d, relay) {
			return false
		}
		d = relay
	}
	return r.graph.Linked(d, part.Holder)
}

// cutTransfers ends the transfers that have lost a link. Each keeps the bytes that have arrived.
func (r *run) cutTransfers() {
	for _, dl := range slices.Clone(r.downloads.moving) {
		if dl.transfer == nil {
			continue // an earlier cut has closed it
		}
		part := &dl.parts[len(dl.parts)-1]
		if part.Holder == scheme.Origin || r.linked(dl.device, part) {
			continue
		}
		sending := r.net.SendingTime(part.share*float64(r.demand.Size(dl.item)), len(part.Relays)+1)
		var done float64
		if dl.end != never && sending > 0 {
			done = min(max(1-(dl.end-r.now)/sending, 0), 1)
			dl.fetching -= dl.end - r.now
			dl.energy -= (1 - done) * r.net.SendingEnergy(part.share*float64(r.demand.Size(dl.item)), len(part.Relays)+1)
		}
		dl.end = r.now
		r.endTransfer(dl, done)
		r.drain(dl.device)
	}
}
