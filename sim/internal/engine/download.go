package engine

import (
	"slices"

	"passalong/sim/internal/agenda"
	"passalong/sim/internal/scheme"
)

// downloads is the requests that take time, because they wait for a holder or because
// transfers are timed.
//
// They all look for copies at once, but a device's cache takes them in the order in which
// they were made, and as of the time when they were made. So its hits are those of a device
// that does not wait, and waiting changes only who sends what the cache lacks. What was
// fetched for a request that turns out to be a hit is not counted.
type downloads struct {
	queues  []queue // by device
	open    int     // in all queues
	events  agenda.Queue[event]
	ripe    []event // room for those of one moment
	waiting waitingRoom
	moving  []*download // those whose transfer a broken link would cut
	timed   bool
	begun   int
	spare   []*download
}

type queue struct{ first, last *download }

// event ends a download's transfer of that number, or wakes the download if that is 0.
type event struct {
	download *download
	number   int // the download's, since it may have been reused
	transfer int
}

func (all *downloads) schedule(at float64, dl *download, transfer int) {
	all.events.Push(at, event{download: dl, number: dl.number, transfer: transfer})
}

type download struct {
	want
	Circumstances
	number int // among the run's requests
	next   *download

	prefetched    bool
	heldWhenAsked bool
	heard         bool // by the neighbours
	missed        bool // its turn has come, and the cache lacked the item
	parked, timer bool // it is in the waiting room; its deadline is on the agenda
	closed        bool // it has left its queue

	parts     []delivery // the last is under way while transfer is set
	left      float64    // the share of the item that no finished part has brought
	transfer  *trip
	transfers int
	trips     int     // with legs still to send
	end       float64 // of the latest transfer; never until its last leg has been sent
	fetching  float64 // seconds
	messages  int
	energy    float64
}

func newDownloads(devices int, timed bool) *downloads {
	return &downloads{queues: make([]queue, devices), waiting: newWaitingRoom(devices), timed: timed}
}

// due returns the time of the next event, or +Inf.
func (all *downloads) due() float64 {
	for all.open == 0 && all.events.Due() != never {
		all.events.Pop()
	}
	return all.events.Due()
}

// begin queues a request behind its device's earlier ones.
func (r *run) begin(w want) {
	all := r.downloads
	if len(all.spare) == 0 {
		all.spare = append(all.spare, new(download))
	}
	dl := all.spare[len(all.spare)-1]
	all.spare = all.spare[:len(all.spare)-1]
	*dl = download{want: w, number: all.begun, left: 1, parts: dl.parts[:0]}
	all.begun++
	if r.script != nil {
		dl.Circumstances = r.script.Circumstances[dl.number]
	}
	dl.heldWhenAsked = r.fleet.Holds(w.device, w.item)
	q := &all.queues[w.device]
	if q.first == nil {
		q.first = dl
	} else {
		q.last.next = dl
	}
	q.last = dl
	all.open++
	if q.first == dl && r.takeTurn(dl) {
		r.close(dl)
		r.source.Done(w.device, r.now)
		return
	}
	if !r.seek(dl, true) {
		r.source.Done(w.device, r.now)
	}
	r.drain(w.device)
}

// happen takes the events that are due, in the order of their requests. Otherwise, where two
// waits end together, the later request could give up just before the earlier one brings its item.
func (r *run) happen() {
	all := r.downloads
	if r.prefetcher != nil {
		r.prefetchArrivals()
	}
	all.ripe = all.ripe[:0]
	for all.events.Due() <= r.now {
		all.ripe = append(all.ripe, all.events.Pop())
	}
	slices.SortStableFunc(all.ripe, func(a, b event) int { return a.number - b.number })
	for _, e := range all.ripe {
		r.take(e)
	}
}

func (r *run) take(e event) {
	switch dl := e.download; {
	case e.number != dl.number:
	case e.transfer == 0:
		dl.timer = dl.timer && r.now < dl.asked+r.patience
		r.wake(dl)
	case e.transfer == dl.transfers && dl.transfer != nil:
		r.endTransfer(dl, 1)
		r.drain(dl.device)
	}
}

// takeTurn shows a request to its device's cache, and reports whether that answered it.
func (r *run) takeTurn(dl *download) bool {
	r.fleet.Backdate(dl.asked)
	dl.missed = !r.fleet.Access(dl.device, dl.item)
	r.fleet.Backdate(r.now)
	if dl.missed {
		return false
	}
	waited := r.now - dl.asked
	if dl.heldWhenAsked {
		waited = 0
	}
	r.hit(dl.want, 1, waited)
	return true
}

// drain closes a device's requests in order, as far as they have their answers.
func (r *run) drain(d int32) {
	for q := &r.downloads.queues[d]; q.first != nil; {
		dl := q.first
		if !dl.missed {
			if r.takeTurn(dl) {
				r.close(dl)
				continue
			}
			if dl.parked { // perhaps for a copy that has been evicted since
				r.downloads.waiting.remove(dl)
				r.seek(dl, false)
			}
		}
		if dl.left > 0 {
			return
		}
		r.deliver(dl)
		r.close(dl)
	}
}

// deliver pays for the parts of a whole item, and offers it to the cache.
func (r *run) deliver(dl *download) {
	if len(dl.parts) == 0 {
		return
	}
	size, largest := r.demand.Size(dl.item), &dl.parts[0]
	var nearby float64
	for i := range dl.parts {
		part := &dl.parts[i]
		r.pay(dl.want, size, part)
		if part.Holder != scheme.Origin {
			nearby += part.share
		}
		if part.share > largest.share {
			largest = part
		}
	}
	if r.script != nil {
		r.script.Nearby[dl.number] = nearby
	}
	r.fleet.Backdate(dl.asked)
	added := r.store(dl.device, dl.item, size, largest)
	r.fleet.Backdate(r.now)
	if added && r.indexer != nil {
		t := r.newTrip(dl.want, indexReport)
		r.indexer.Report(&t.Trip, dl.device)
		r.dispatch(t)
	}
}

// close takes the first download out of its queue.
func (r *run) close(dl *download) {
	all := r.downloads
	if dl.parked {
		all.waiting.remove(dl)
	}
	all.stopMoving(dl)
	all.queues[dl.device].first, all.open = dl.next, all.open-1
	dl.closed, dl.transfer, dl.next = true, nil, nil
	r.countTraffic(dl)
}

// countTraffic counts a download's messages and times, once it is closed and they have all been sent.
// The next request may then reuse it.
func (r *run) countTraffic(dl *download) {
	if !dl.closed || dl.trips > 0 {
		return
	}
	r.downloads.spare = append(r.downloads.spare, dl)
	if dl.missed && dl.measured && len(dl.parts) > 0 {
		r.tally.Messages += int64(dl.messages)
		r.tally.Energy += dl.energy
		r.countFetch(dl.want, dl.end, dl.fetching)
	}
}
