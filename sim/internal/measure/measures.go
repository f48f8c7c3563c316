package measure

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"passalong/pricing"
)

// Measure is one figure of a run. Its function returns NaN where it does not apply.
type Measure struct {
	Name  string
	Label string // for an axis
	of    func(t *Tally) float64
}

func downloads(m pricing.Money) float64 { return float64(m) / float64(pricing.Unit) }

func each(count func(t *Tally) float64) func(*Tally) float64 {
	return func(t *Tally) float64 { return count(t) / float64(t.Asked) }
}

func share(at ...Place) func(*Tally) float64 {
	return each(func(t *Tally) (sum float64) {
		for _, p := range at {
			sum += t.Requests[p]
		}
		return sum
	})
}

func eachByte(count func(t *Tally) float64) func(*Tally) float64 {
	return func(t *Tally) float64 {
		return count(t) / (t.Bytes[Local] + t.Bytes[Zone] + t.Bytes[Remote] + t.Bytes[Origin])
	}
}

func mean(kinds ...Earnings) float64 {
	var devices, total float64
	for _, e := range kinds {
		devices, total = devices+float64(e.Devices), total+downloads(e.Total)
	}
	return total / devices
}

// All lists the measures in the order of a result's columns.
func All() []Measure {
	type T = Tally
	cost := each(func(t *T) float64 { return t.Requests[Origin] + downloads(t.Paid) })
	return []Measure{
		{"cost", "Cost of a request (Cd)", cost},
		{"saving", "Share of the cost saved", func(t *T) float64 { return 1 - cost(t) }},
		{"nearby_saving", "Saved by neighbours (Cd a request)",
			each(func(t *T) float64 { return t.Requests[Zone] + t.Requests[Remote] - downloads(t.Paid) })},
		{"local_hit", "Share of requests from own cache", share(Local)},
		{"nearby_hit", "Share of requests from nearby", share(Zone, Remote)},
		{"origin", "Share of requests from the origin", share(Origin)},
		{"zone_hit", "Share of requests from the zone or cluster", share(Zone)},
		{"remote_hit", "Share of requests from further along the route", share(Remote)},
		{"byte_cost", "Cost of a byte (Cd)", eachByte(func(t *T) float64 { return t.Bytes[Origin] + t.PaidByByte })},
		{"local_byte_hit", "Share of bytes from the device's own cache", eachByte(func(t *T) float64 { return t.Bytes[Local] })},
		{"nearby_byte_hit", "Share of bytes from other devices", eachByte(func(t *T) float64 { return t.Bytes[Zone] + t.Bytes[Remote] })},
		{"origin_byte", "Share of bytes from the origin", eachByte(func(t *T) float64 { return t.Bytes[Origin] })},
		{"latency_ms", "Latency (ms)", each(func(t *T) float64 { return t.Latency * 1e3 })},
		{"messages", "Messages for each request", each(func(t *T) float64 { return float64(t.Messages) })},
		{"mean_hops", "Hops that an item travels", each(func(t *T) float64 { return t.Hops })},
		{"energy_mj", "Energy for each request (mJ)", each(func(t *T) float64 { return t.Energy / 1e3 })},
		{"delay_savings", "Delay savings ratio", (*T).delaySavings},
		{"stale_hit", "Share of requests given an outdated version", each(func(t *T) float64 { return t.Stale })},
		{"cut_off", "Share of requests with no route to the data centre", each(func(t *T) float64 { return t.CutOff })},
		{"distinct_items", "Different items cached at the end", func(t *T) float64 { return float64(t.Distinct) }},
		{"common_items", "Items that every device holds at the end", func(t *T) float64 { return float64(t.Common) }},
		{"all_related", "Share of evictions with no unrelated item to evict", func(t *T) float64 {
			if !t.Correlating {
				return math.NaN()
			}
			return t.AllRelatedShare
		}},
		{"rebates_paid", "Rebates that the provider paid (Cd)", func(t *T) float64 { return downloads(t.Paid) }},
		{"rebates_earned", "Rebates that devices earned (Cd)", func(t *T) float64 {
			return downloads(t.Honest.Total + t.Selfish.Total + t.Rational.Total + t.FreeRiders.Total)
		}},
		{"honest_rebate", "An honest device's earnings (Cd)", func(t *T) float64 { return mean(t.Honest) }},
		{"selfish_rebate", "A selfish device's earnings (Cd)", func(t *T) float64 { return mean(t.Selfish, t.Rational) }},
		{"rational_rebate", "A rational selfish device's earnings (Cd)", func(t *T) float64 { return mean(t.Rational) }},
		{"free_rider_rebate", "A free rider's earnings (Cd)", func(t *T) float64 { return mean(t.FreeRiders) }},
		{"measured_requests", "Requests measured in one run", func(t *T) float64 { return float64(t.Asked) }},
	}
}

// Label returns the label of the measure of that name, or "".
func Label(name string) string {
	for _, m := range All() {
		if m.Name == name {
			return m.Label
		}
	}
	return ""
}

// Sample is one run's value of each measure of All, and its counts by item if they were asked for.
type Sample struct {
	Values []float64
	Items  []Item
	Lambda float64 // at the end
}

// Sample returns the run's figures.
func (t *Tally) Sample(byItem bool) Sample {
	s := Sample{Lambda: t.Lambda}
	for _, m := range All() {
		s.Values = append(s.Values, m.of(t))
	}
	if byItem {
		s.Items = t.Items
	}
	return s
}

// Estimate is a mean over independent runs, and half the width of its 95% interval.
type Estimate struct {
	Mean, CI95 float64
}

// Summarise returns the estimate of each measure that applies, by name.
func Summarise(runs []Sample) map[string]Estimate {
	estimates := map[string]Estimate{}
	for i, m := range All() {
		var values []float64
		for _, r := range runs {
			if !math.IsNaN(r.Values[i]) {
				values = append(values, r.Values[i])
			}
		}
		if len(values) > 0 {
			estimates[m.Name] = estimate(values)
		}
	}
	return estimates
}

// estimate uses Student's t. One value has no interval, which is given as 0.
func estimate(values []float64) Estimate {
	var e Estimate
	var squares float64
	for i, x := range values {
		step := x - e.Mean
		e.Mean += step / float64(i+1)
		squares += step * (x - e.Mean)
	}
	if n := float64(len(values)); squares > 0 {
		x := mathext.InvRegIncBeta((n-1)/2, 0.5, 0.05)
		e.CI95 = math.Sqrt((n-1)*(1-x)/x) * math.Sqrt(squares/(n-1)/n)
	}
	return e
}

// ItemHits returns each item's local hit ratio over all runs, 0 for one that nobody asked for.
func ItemHits(runs []Sample) []float64 {
	var ratios []float64
	for i := range runs[0].Items {
		var hits, all int64
		for _, r := range runs {
			hits, all = hits+r.Items[i].Hits, all+r.Items[i].Hits+r.Items[i].Fetches
		}
		ratios = append(ratios, float64(hits)/float64(max(all, 1)))
	}
	return ratios
}
