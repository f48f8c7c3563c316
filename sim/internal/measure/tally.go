// Package measure counts what happens in a run, and turns the counts of independent
// runs into means with 95% intervals.
package measure

import "passalong/pricing"

// Place is where a request was answered.
type Place uint8

// The places. Zone and Remote together are "nearby".
const (
	Local  Place = iota
	Zone         // a neighbour, or a member of the requester's cluster
	Remote       // a device further along the route
	Origin
	places
)

// Tally is the counts of the measured part of one run.
type Tally struct {
	Requests   [places]int64
	Bytes      [places]float64
	Paid       pricing.Money // in rebates; a download costs pricing.Unit
	PaidByByte float64       // each rebate, in downloads, times its item's size

	Hops, Messages int64
	Stale, CutOff  int64
	Latency        float64 // seconds, waiting for a holder included
	Energy         float64 // µJ
	Validating     float64 // seconds

	// Items is indexed by item.
	Items []Item

	// The devices at the end of the run.
	Honest, Selfish, Rational, FreeRiders Earnings
	Distinct, Common                      int
	Cornered                              float64
	Correlating                           bool
}

// Item is the counts for one item.
type Item struct {
	Hits, Fetches int64   // local hits, and all other requests
	Delay         float64 // seconds, of the fetches
}

// Earnings is what the devices of one kind earned together.
type Earnings struct {
	Devices int
	Total   pricing.Money
}

// Total returns the number of measured requests.
func (t *Tally) Total() int64 {
	return t.Requests[Local] + t.Requests[Zone] + t.Requests[Remote] + t.Requests[Origin]
}

// delaySavings is Σ(hits·d − validations·c) / Σ(requests·d), where d is the mean delay
// of an item's fetches, or of all fetches for an item that was never fetched.
func (t *Tally) delaySavings() float64 {
	var saved, spent, fetches, unknown float64
	for _, it := range t.Items {
		if it.Fetches == 0 {
			unknown += float64(it.Hits)
			continue
		}
		saved += float64(it.Hits) * it.Delay / float64(it.Fetches)
		spent, fetches = spent+it.Delay, fetches+float64(it.Fetches)
	}
	if spent == 0 {
		return 1
	}
	saved += unknown * spent / fetches
	return (saved - t.Validating) / (saved + spent)
}
