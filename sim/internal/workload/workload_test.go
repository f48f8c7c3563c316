package workload

import (
	"math"
	"testing"

	"passalong/sim/internal/scenario"
)

// The policies are told Rate and Tag, so the requests had better follow them.
func TestRequestsFollowTheStatedRatesAndTags(t *testing.T) {
	for name, change := range map[string]func(*scenario.Config){
		"pooled":     func(*scenario.Config) {},
		"by device":  func(c *scenario.Config) { c.Channel, c.Tastes, c.Rates, c.TasteShare = "pair", "device", "device", 0.6 },
		"by group":   func(c *scenario.Config) { c.Tastes, c.Rates, c.AccessRange = "group", "group", 3 },
		"shifted":    func(c *scenario.Config) { c.ShiftEvery, c.ShiftBy = 1e9, 3 },
		"correlated": func(c *scenario.Config) { c.Workload, c.Interval = "correlated", 1000 },
	} {
		const devices, items, requests = 4, 8, 200_000
		c := &scenario.Config{
			Devices: devices, Items: items, Zipf: 0.8, Interval: 2, Channel: "free", Tastes: "same", TasteShare: 1,
			Rates: "same", RateSpread: 5, GroupSize: 2, SessionShare: 0.8, SizeMin: 1, SizeMax: 1,
		}
		change(c)
		source, demand := Generate(c, 0, nil)
		if demand.Shift(1e9) && math.Abs(demand.Tag(items-3)/demand.Tag(0)-math.Pow(4, 0.8)) > 1e-9 {
			t.Errorf("%s: the last three items are not on top", name)
		}
		var counts [items][devices]float64
		for range requests {
			now := source.Due()
			d, item := source.Take()
			source.Done(d, now)
			counts[item][d]++
		}
		var total float64
		for item := range int32(items) {
			total += demand.TotalRate(item)
		}
		if c.Workload != "correlated" && math.Abs(source.Due()*total/requests-1) > 0.01 {
			t.Errorf("%s: %d requests took %v s at %v a second", name, requests, source.Due(), total)
		}
		for item := range int32(items) {
			var share float64
			for d := range int32(devices) {
				got, want := counts[item][d]/requests, demand.Rate(d, item)/total
				if share += got; math.Abs(got-want) > 0.004 {
					t.Errorf("%s: device %d and item %d make %v of the requests, want %v", name, d, item, got, want)
				}
			}
			if math.Abs(share-demand.Tag(item)) > 0.004 {
				t.Errorf("%s: item %d has %v of the requests, and the tag %v", name, item, share, demand.Tag(item))
			}
		}
	}
}
