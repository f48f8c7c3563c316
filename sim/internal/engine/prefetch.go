package engine

import (
	"passalong/sim/internal/memory"
	"passalong/sim/internal/mobility"
	"passalong/sim/internal/workload"
)

const (
	// fewDevices is how many fit the processor's cache, so that prefetching would only cost time.
	fewDevices = 200
	// What is read further ahead than these is gone again before it is used.
	requestsAhead, eventsAhead = 8, 15
)

// A prefetcher tells the field and the fleet which events are next. Package memory says why.
type prefetcher struct {
	field          *mobility.Field
	guesser        workload.Guesser // may be nil
	requests       int
	devices, items [eventsAhead]int32
}

func (r *run) startPrefetching() {
	if field, placed := r.graph.(*mobility.Field); placed {
		r.prefetcher = &prefetcher{field: field}
		r.prefetcher.guesser, _ = r.source.(workload.Guesser)
		field.Forewarn = r.fleet.PrefetchLinks
	}
}

// prefetchRequests is called before each request is taken.
func (r *run) prefetchRequests() {
	p := r.prefetcher
	p.requests++
	if p.guesser == nil || p.requests%requestsAhead != 0 {
		return
	}
	devices, items := p.devices[:requestsAhead], p.items[:requestsAhead]
	p.guesser.Guess(devices, items)
	r.prefetchQueues(devices)
	p.field.Prefetch(devices)
	r.fleet.PrefetchRequests(devices, items)
}

// prefetchArrivals is called before the events that are due are taken. Most of them end a download.
func (r *run) prefetchArrivals() {
	if r.downloads.events.Near(0).download.prefetched {
		return
	}
	p, n := r.prefetcher, 0
	for i := range min(eventsAhead, r.downloads.events.Len()) {
		if dl := r.downloads.events.Near(i).download; !dl.prefetched {
			dl.prefetched, p.devices[n], p.items[n] = true, dl.device, dl.item
			n++
		}
	}
	r.prefetchQueues(p.devices[:n])
	r.fleet.PrefetchArrivals(p.devices[:n], p.items[:n])
}

func (r *run) prefetchQueues(devices []int32) {
	if r.downloads == nil {
		return
	}
	var sum int
	for _, d := range devices {
		if first := r.downloads.queues[d].first; first != nil {
			sum += len(first.parts) + first.messages
		}
	}
	memory.Keep(sum)
}
