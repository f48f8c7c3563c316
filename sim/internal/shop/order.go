package shop

import (
	"cmp"
	"slices"

	"passalong/sim/internal/agenda"
)

// arrival is a delivery in the replay.
type arrival struct {
	Delivery
	free    bool  // the books show only that the device served it
	serves  []int // the arrivals that it sent bytes to
	rank    int   // orders arrivals of one moment; 0 until it is placed
	arrives float64
}

func (a *arrival) delivered() float64 { return float64(min(a.Size, a.NearbyBytes+a.OriginBytes)) }

// nearbyShare is the part of what was delivered that neighbours sent.
func (a *arrival) nearbyShare() float64 {
	if a.NearbyBytes == 0 {
		return 0
	}
	return min(float64(a.NearbyBytes)/a.delivered(), 1)
}

// inOrder returns the deliveries in the order in which they can have happened. The books date a
// purchase and not its transfer, so one from neighbours waits until one of its holders has the item.
// A holder whose own copy is not on record gets it free, just in time.
func inOrder(deliveries []Delivery) []arrival {
	type copyOf struct{ device, item int32 }
	all, places := make([]arrival, len(deliveries)), map[copyOf]int{}
	for i, d := range deliveries {
		all[i], places[copyOf{d.Device, d.Item}] = arrival{Delivery: d}, i
	}
	for i, d := range deliveries {
		for _, holder := range d.Holders {
			h, known := places[copyOf{holder, d.Item}]
			if !known {
				h, all = len(all), append(all, arrival{Delivery: Delivery{Device: holder, Item: d.Item, Size: d.Size, At: d.At}, free: true})
				places[copyOf{holder, d.Item}] = h
			}
			if all[h].free {
				all[h].At = min(all[h].At, d.At)
			}
			all[h].serves = append(all[h].serves, i)
		}
	}
	place(all)
	slices.SortFunc(all, func(a, b arrival) int { return cmp.Or(cmp.Compare(a.arrives, b.arrives), a.rank-b.rank) })
	return all
}

// place gives each arrival its time. Devices that shared one download all served each other,
// and there the earliest stands for the download.
func place(all []arrival) {
	byTime := make([]int, len(all))
	for i := range all {
		byTime[i] = i
	}
	slices.SortStableFunc(byTime, func(a, b int) int { return cmp.Compare(all[a].At, all[b].At) })
	var ready agenda.Queue[int]
	placed := 0
	spread := func() {
		for ready.Due() != never {
			at, a := ready.Due(), &all[ready.Pop()]
			if a.rank != 0 {
				continue
			}
			placed++
			a.rank, a.arrives = placed, at
			for _, i := range a.serves {
				ready.Push(max(at, all[i].At), i)
			}
		}
	}
	for _, i := range byTime {
		if len(all[i].Holders) == 0 {
			ready.Push(all[i].At, i)
		}
	}
	spread()
	for _, i := range byTime {
		ready.Push(all[i].At, i)
		spread()
	}
}
