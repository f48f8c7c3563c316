package engine

import "passalong/sim/internal/radio"

// purpose is what a trip's messages are for.
type purpose uint8

const (
	wholeItem   purpose = iota // a request that is fetched at once
	partOfItem                 // one of a download's transfers
	validation                 // a question to the origin
	indexReport                // news of a cache for its cluster's head
)

// trip is messages on their way, and what they are for.
type trip struct {
	radio.Trip
	want
	purpose  purpose
	began    float64
	blocking bool      // the device's next request waits for it
	download *download // for partOfItem
}

func (r *run) newTrip(w want, p purpose) *trip {
	if len(r.idle) == 0 {
		r.idle = append(r.idle, new(trip))
	}
	t := r.idle[len(r.idle)-1]
	r.idle = r.idle[:len(r.idle)-1]
	t.want, t.purpose, t.began, t.blocking = w, p, r.now, false
	t.Begin(r.now)
	return t
}

// advance sends the legs of the earliest trip that start before anything else happens.
func (r *run) advance(other float64) {
	t := r.underway.Pop()
	r.net.Play(&t.Trip, min(other, r.underway.Due()))
	r.dispatch(t)
}

// dispatch queues a trip's next leg, or counts the trip if it has none.
func (r *run) dispatch(t *trip) {
	if !t.Over() {
		r.underway.Push(t.At, t)
		return
	}
	if t.purpose == partOfItem {
		r.tripEnded(t.download, t)
	} else if t.measured {
		r.tally.Messages += int64(t.Messages)
		r.tally.Energy += t.Energy
		switch t.purpose {
		case validation:
			r.tally.Validating += t.At - t.began
		case wholeItem:
			r.countFetch(t.want, t.At, t.At-t.began)
		}
	}
	if t.blocking {
		r.source.Done(t.device, t.At)
	}
	r.idle = append(r.idle, t)
}

// countFetch counts the times of a request that the device's own cache did not answer.
func (r *run) countFetch(w want, end, fetching float64) {
	t := &r.tally
	t.Latency += end - w.asked
	t.Items[w.item].Fetches++
	t.Items[w.item].Delay += fetching
}
