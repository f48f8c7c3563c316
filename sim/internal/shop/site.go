package shop

import (
	"math"
	"slices"
	"sort"

	"passalong/pricing"
	"passalong/sim/internal/engine"
	"passalong/sim/internal/workload"
)

var never = math.Inf(1)

// site is devices that receipts connect, with their arrivals in order. It numbers its devices and items anew.
type site struct {
	arrivals      []*arrival
	requests      workload.Trace
	items         []int32 // the shop's number of each
	circumstances []engine.Circumstances
}

// connect returns, for each device, one that stands for all that it has traded with, directly or not.
func connect(devices int, deliveries []Delivery) []int32 {
	leaders := make([]int32, devices)
	for d := range leaders {
		leaders[d] = int32(d)
	}
	find := func(d int32) int32 {
		for leaders[d] != d {
			leaders[d] = leaders[leaders[d]]
			d = leaders[d]
		}
		return d
	}
	for _, d := range deliveries {
		for _, other := range slices.Concat(d.Holders, d.Relays) {
			leaders[find(other)] = find(d.Device)
		}
	}
	for d := range leaders {
		leaders[d] = find(int32(d))
	}
	return leaders
}

func intoSites(all []arrival, leaders []int32) (sites []*site) {
	byLeader := map[int32]*site{}
	for i := range all {
		leader := leaders[all[i].Device]
		if byLeader[leader] == nil {
			byLeader[leader] = &site{}
			sites = append(sites, byLeader[leader])
		}
		byLeader[leader].arrivals = append(byLeader[leader].arrivals, &all[i])
	}
	for _, s := range sites {
		s.number()
	}
	return sites
}

// number writes the site's requests, and what the books say of each. An item that came from
// the origin alone is taken, for now, to have had no neighbour in reach.
func (s *site) number() {
	devices, items := map[int32]int32{}, map[int32]int32{}
	var credit []float64 // by item: what neighbours sent of its first copy, which a replay takes from the origin
	for _, a := range s.arrivals {
		if _, known := devices[a.Device]; !known {
			devices[a.Device] = int32(len(devices))
		}
		item, known := items[a.Item]
		if !known {
			item = int32(len(items))
			items[a.Item], s.items, s.requests.Sizes = item, append(s.items, a.Item), append(s.requests.Sizes, a.Size)
			credit = append(credit, a.nearbyShare())
		}
		s.requests.Requests = append(s.requests.Requests, workload.Request{At: a.arrives, User: devices[a.Device], Item: item})
		c := engine.Circumstances{Free: a.free}
		switch {
		case a.free || a.Carried:
			c.FromOrigin = 1
		case a.NearbyBytes == 0:
			c.Away = never
		case known:
			taken := min(credit[item], 1-a.nearbyShare())
			c.FromOrigin, credit[item] = 1-a.nearbyShare()-taken, credit[item]-taken
		}
		s.circumstances = append(s.circumstances, c)
	}
	s.requests.Users = len(devices)
}

// endAbsences brings a device that was out of reach back when the books next show it trading with
// a neighbour. They do not order what happened in one second, so a trade in the same second counts.
func (s *site) endAbsences() {
	trades := map[int32][]float64{}
	for _, a := range s.arrivals {
		if a.NearbyBytes > 0 {
			for _, d := range slices.Concat(a.Holders, a.Relays, []int32{a.Device}) {
				trades[d] = append(trades[d], a.arrives)
			}
		}
	}
	for i, a := range s.arrivals {
		times := trades[a.Device]
		if next, _ := slices.BinarySearch(times, a.arrives); next < len(times) && s.circumstances[i].Away == never {
			s.circumstances[i].Away = max(times[next]-a.arrives, 1)
		}
	}
}

// sales is when the whole shop sold, in order: each item, and anything.
type sales struct {
	byItem [][]float64
	all    []float64
}

// demand is a site's items, with the tags that the provider had counted by then over all sites.
type demand struct {
	*workload.Replay
	sales        *sales
	items        []int32
	from, until  float64 // the purchases that were counted
	total, again float64
}

func between(times []float64, from, until float64) float64 {
	return float64(sort.SearchFloat64s(times, until) - sort.SearchFloat64s(times, from))
}

func (d *demand) Tag(item int32) float64 {
	return between(d.sales.byItem[d.items[item]], d.from, d.until) / max(d.total, 1)
}

func (d *demand) Shift(t float64) bool {
	if t < d.again {
		return false
	}
	d.from, d.until = t-pricing.TagWindow.Seconds(), t
	d.total = between(d.sales.all, d.from, d.until)
	d.again = t + pricing.RetagPause(int64(d.total)).Seconds()
	return true
}
