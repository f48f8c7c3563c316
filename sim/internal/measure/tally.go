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
	Asked      int64
	Requests   [places]float64 // a request that several sources answer is divided by their bytes
	Bytes      [places]float64
	Paid       pricing.Money // in rebates; a download costs pricing.Unit
	PaidByByte float64       // each rebate, in downloads, times its item's size

	Messages            int64
	Hops, Stale, CutOff float64
	Latency             float64 // seconds, waiting for a holder included
	Energy              float64 // µJ
	Validating          float64 // seconds

	// Items is indexed by item.
	Items []Item

	// The devices at the end of the run.
	Honest, Selfish, Rational, FreeRiders Earnings
	Lambda                                float64
	Distinct, Common                      int
	AllRelatedShare                       float64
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

// Add counts in a run of other honest devices, whose copies never expire. Lambda becomes that of the run with more requests.
func (t *Tally) Add(u *Tally) {
	if u.Asked > t.Asked {
		t.Lambda = u.Lambda
	}
	if t.Asked > 0 {
		t.Common = 0 // the runs number their items apart
	} else {
		t.Common = u.Common
	}
	for p := range places {
		t.Requests[p] += u.Requests[p]
		t.Bytes[p] += u.Bytes[p]
	}
	t.Asked, t.Paid, t.PaidByByte = t.Asked+u.Asked, t.Paid+u.Paid, t.PaidByByte+u.PaidByByte
	t.Messages, t.Hops, t.Latency, t.Energy = t.Messages+u.Messages, t.Hops+u.Hops, t.Latency+u.Latency, t.Energy+u.Energy
	t.Items, t.Distinct = append(t.Items, u.Items...), t.Distinct+u.Distinct
	t.Honest = Earnings{Devices: t.Honest.Devices + u.Honest.Devices, Total: t.Honest.Total + u.Honest.Total}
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
