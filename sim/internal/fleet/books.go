package fleet

import (
	"math"

	"passalong/pricing"
	"passalong/sim/internal/mobility"
	"passalong/sim/internal/random"
	"passalong/sim/internal/scenario"
)

// Books chooses who serves, and pays them. A download costs one pricing.Unit.
type Books struct {
	// Earned is each device's rebates in the measured part of the run.
	Earned []pricing.Money

	rebate, relays pricing.Money // Cr, and the part of it that relays divide
	rng            random.Stream
	places         []mobility.Point    // nil unless the nearest holder serves
	paid           []map[int32]float64 // by buyer and holder; nil unless the least paid serves
}

func newBooks(c *scenario.Config, run int, g mobility.Graph) *Books {
	b := &Books{Earned: make([]pricing.Money, c.Devices), rng: random.New(c.Seed, run, random.Holders)}
	b.rebate = pricing.Money(math.Round(c.RebateRatio * float64(pricing.Unit)))
	b.relays = pricing.Money(math.Round(c.RelayShare * float64(b.rebate)))
	switch c.Holder {
	case "nearest":
		b.places = g.Positions()
	case "least-paid":
		b.paid = make([]map[int32]float64, c.Devices)
	}
	return b
}

// Choose picks one of the holders that have answered asker for buyer. Ties, and
// distances between devices that have no place, are settled by lot.
func (b *Books) Choose(buyer, asker int32, holders []int32) int32 {
	if len(holders) == 1 {
		return holders[0]
	}
	if b.places == nil && b.paid == nil {
		return holders[b.rng.IntN(len(holders))]
	}
	best, least, ties := holders[0], math.Inf(1), 0
	for _, h := range holders {
		var cost float64
		if b.places != nil {
			cost = mobility.Squared(b.places[asker], b.places[h])
		} else {
			cost = b.paid[buyer][h]
		}
		if cost < least {
			best, least, ties = h, cost, 1
		} else if cost == least {
			ties++
			if b.rng.IntN(ties) == 0 {
				best = h
			}
		}
	}
	return best
}

// Pay credits the holder and relays of a share of an item if it is measured, and returns
// what that costs the provider. As in the real books, each part rounds down.
func (b *Books) Pay(buyer, holder int32, relays []int32, share float64, measured bool) pricing.Money {
	if b.paid != nil {
		if b.paid[buyer] == nil {
			b.paid[buyer] = map[int32]float64{}
		}
		b.paid[buyer][holder] += share
	}
	if !measured {
		return 0
	}
	rebate := pricing.Money(share * float64(b.rebate))
	if len(relays) == 0 {
		b.Earned[holder] += rebate
		return rebate
	}
	forRelays := pricing.Money(share * float64(b.relays))
	b.Earned[holder] += rebate - forRelays
	for _, r := range relays {
		b.Earned[r] += forRelays / pricing.Money(len(relays))
	}
	return rebate - forRelays%pricing.Money(len(relays))
}
