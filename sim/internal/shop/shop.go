// Package shop replays a real shop's deliveries under other settings.
//
// The books do not say who was near whom. They do say who served whom, so devices that
// receipts connect form a site, and are taken to be together. Where an item came from the
// origin though the site held it, its buyer is taken to have been out of reach.
package shop

import (
	"context"
	"math"

	"passalong/pricing"
	"passalong/sim/internal/engine"
	"passalong/sim/internal/measure"
	"passalong/sim/internal/scenario"
	"passalong/sim/internal/workload"
)

// Delivery is how one item reached one device. Devices and items are numbered from 0.
type Delivery struct {
	Device, Item             int32
	At                       float64 // seconds since the first
	Size                     int64
	OriginBytes, NearbyBytes int64 // not both 0
	Carried                  bool
	MostRebate               pricing.Money
	Holders, Relays          []int32
}

// Shop is ready to be replayed. Replays can share it.
type Shop struct {
	// Sites counts those of two devices or more, and Alone the other devices.
	Sites, Alone int
	// Served counts the deliveries from neighbours, and OutOfReach those from the origin that the site held.
	Served, OutOfReach int

	downloadCost pricing.Rate
	sites        []*site
	sales        sales
}

// New reads who was in reach from a replay under today's settings.
func New(ctx context.Context, deliveries []Delivery, devices, items int, downloadCost pricing.Rate, today scenario.Config) (*Shop, error) {
	all := inOrder(deliveries)
	s := &Shop{downloadCost: downloadCost, sites: intoSites(all, connect(devices, deliveries))}
	s.sales.byItem = make([][]float64, items)
	for _, a := range all {
		if !a.free && !a.Carried {
			s.sales.all, s.sales.byItem[a.Item] = append(s.sales.all, a.arrives), append(s.sales.byItem[a.Item], a.arrives)
		}
	}
	var unknown []*engine.Circumstances // nobody held the item, so the books say nothing of who was near
	for _, site := range s.sites {
		if site.requests.Users == 1 {
			s.Alone++
			continue
		}
		s.Sites++
		script, _, err := s.play(ctx, site, today)
		if err != nil {
			return nil, err
		}
		for i, a := range site.arrivals {
			switch c := &site.circumstances[i]; {
			case a.NearbyBytes > 0:
				s.Served++
			case c.Away > 0 && script.Held[i]:
				s.OutOfReach++
			case c.Away > 0:
				unknown = append(unknown, c)
			}
		}
	}
	inReach := float64(s.Served) / float64(max(s.Served+s.OutOfReach, 1))
	for i, c := range unknown { // an even spread of them is in reach, as often as the rest were
		if math.Round(float64(i+1)*inReach) > math.Round(float64(i)*inReach) {
			c.Away = 0
		}
	}
	for _, site := range s.sites {
		site.endAbsences()
	}
	return s, nil
}

func (s *Shop) play(ctx context.Context, site *site, c scenario.Config) (*engine.Script, *measure.Tally, error) {
	replay := workload.NewReplay(&site.requests, site.requests.Users, "none")
	c.Devices, c.Items = site.requests.Users, len(site.items)
	c.SizeMin = site.requests.MeanSize()
	c.SizeMax = c.SizeMin
	tagged := &demand{Replay: replay, sales: &s.sales, items: site.items}
	script := &engine.Script{Source: replay.Start(), Circumstances: site.circumstances, Demand: tagged}
	tally, err := script.Play(ctx, c)
	return script, tally, err
}

// Bill is what the provider pays.
type Bill struct{ Downloads, Rebates pricing.Money }

// bill adds up in fractions of the smallest amount, since the books round only a sum of downloads.
type bill struct {
	downloadCost, rebate pricing.Rate
	downloads, rebates   float64
}

// price is Rate.Of, not rounded.
func price(r pricing.Rate, bytes float64, size int64) float64 {
	if r.PerItem {
		return float64(r.Amount) * (bytes / float64(size))
	}
	return float64(r.Amount) * bytes / 1e9
}

// add bills an arrival of which neighbours sent a share. Bytes beyond one copy were fetched again, from the origin.
func (b *bill) add(a *arrival, nearby float64) {
	again := float64(a.NearbyBytes+a.OriginBytes) - a.delivered()
	b.downloads += price(b.downloadCost, (1-nearby)*a.delivered()+again, a.Size)
	budget := min(math.Floor(price(b.rebate, float64(a.Size), a.Size)), float64(a.MostRebate))
	b.rebates += budget * nearby * a.delivered() / float64(a.Size)
}

func (b *bill) total() Bill {
	return Bill{Downloads: pricing.Money(math.Floor(b.downloads + 1e-6)), Rebates: pricing.Money(math.Round(b.rebates))}
}

// AsDelivered returns the bill for the bytes as they really moved, at that rebate.
func (s *Shop) AsDelivered(rebate pricing.Rate) Bill {
	b := bill{downloadCost: s.downloadCost, rebate: rebate}
	for _, site := range s.sites {
		for _, a := range site.arrivals {
			b.add(a, a.nearbyShare())
		}
	}
	return b.total()
}

// Replay runs every site under c.
func (s *Shop) Replay(ctx context.Context, c scenario.Config, rebate pricing.Rate) (*measure.Tally, Bill, error) {
	b, sum := bill{downloadCost: s.downloadCost, rebate: rebate}, &measure.Tally{}
	for _, site := range s.sites {
		script, tally, err := s.play(ctx, site, c)
		if err != nil {
			return nil, Bill{}, err
		}
		sum.Add(tally)
		for i, a := range site.arrivals {
			b.add(a, script.Nearby[i])
		}
	}
	return sum, b.total(), nil
}
