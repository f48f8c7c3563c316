package papers

import (
	"math"
	"strconv"

	"passalong/cache"
	"passalong/pricing"
	"passalong/sim/internal/fleet"
	"passalong/sim/internal/mobility"
	"passalong/sim/internal/radio"
	"passalong/sim/internal/random"
	"passalong/sim/internal/scenario"
	"passalong/sim/internal/scheme"
	"passalong/sim/internal/workload"
)

const (
	// zoneDevices is the paper's ρπr² of 6.1, as the whole number that its model takes it to be.
	zoneDevices = 6
	originHops  = 3
	zoneTrials  = 50_000
)

// judgeZoneModel sets section 6 beside the simulator's own zc scheme.
func judgeZoneModel(f *Findings) error {
	study, err := scenario.Builtin("zone")
	if err != nil {
		return err
	}
	rows, err := study.Rows()
	if err != nil {
		return err
	}
	c := rows[0].Config
	chances := []float64{0.01, 0.05, 0.1, 0.2, 0.5}
	axis := curve{key: "P", label: "Share of requests"}
	var measured, corrected, printed []pricing.ZoneResult
	for _, p := range chances {
		axis.xs = append(axis.xs, strconv.FormatFloat(p, 'f', -1, 64))
		model := pricing.ZoneModel{Hit: p, Density: zoneDevices / (math.Pi * c.Range * c.Range), Range: c.Range, Hops: originHops}
		right, err := model.Corrected()
		if err != nil {
			return err
		}
		wrong, err := model.Printed()
		if err != nil {
			return err
		}
		seen, err := simulateZones(c, p)
		if err != nil {
			return err
		}
		measured, corrected, printed = append(measured, seen), append(corrected, right), append(printed, wrong)
	}
	type result = pricing.ZoneResult
	line := func(name string, results []result, part func(result) float64) curve {
		return axis.given(name, func(i int) float64 { return part(results[i]) })
	}
	zone := func(r result) float64 { return r.ZoneHit }
	hops := func(r result) float64 { return r.Hops }
	f.claim("6", "Theorem 2: after a local miss, the zone has the item with the chance 1 − (1 − P)^(ρπr² − 1) (within 0.01).",
		agree(line("simulated", measured, func(r result) float64 { return r.ZoneHit / (1 - r.LocalHit) }), line("theorem", printed, zone), 0.01))
	total := line("printed", printed, func(r result) float64 { return r.Total })
	f.claim("6", "Equations 5 to 9 give the mean hops (within 0.02).", agree(line("simulated", measured, hops), line("printed", printed, hops), 0.02)).
		cannotHold("The chances of the four cases must sum to 1, and are, " + show(total) + ". " +
			"A zone hit lacks the factor 1 − P, and the origin has a stray P.")
	check := func(name string, distance float64, part func(result) float64) judgement {
		return agree(line("simulated "+name, measured, part), line("corrected", corrected, part), distance)
	}
	f.ours("6", "Corrected, they give the shares of hits (within 0.01) and the mean hops (within 0.02).", allOf(
		check("zone hits", 0.01, zone), check("remote hits", 0.01, func(r result) float64 { return r.RemoteHit }),
		check("origin", 0.01, func(r result) float64 { return r.Origin }), check("hops", 0.02, hops)))

	f.chart("Zone hits under the model's assumptions",
		line("simulated", measured, zone), line("corrected", corrected, zone), line("printed", printed, zone))
	axis.label = "Hops"
	f.chart("Mean hops under the model's assumptions",
		line("simulated", measured, hops), line("corrected", corrected, hops), line("printed", printed, hops))
	return nil
}

// layOutZones places devices as the model assumes: device 0 is originHops from the data
// centre, and each step on its route brings zoneDevices devices that have not been asked.
// Those that are not on the route stand aside, in range of one device on it.
func layOutZones(c *scenario.Config) {
	c.Mobility, c.Positions = "static", nil
	gap := 0.9 * c.Range
	c.Width, c.Height = 2*originHops*gap, 2*gap
	for hop := range originHops {
		x := float64(hop) * gap
		c.Positions = append(c.Positions, scenario.Point{X: x, Y: gap})
		aside := zoneDevices
		if hop == 0 {
			aside-- // the device that asks
		}
		if hop < originHops-1 {
			aside-- // the next on the route
		}
		for range aside {
			c.Positions = append(c.Positions, scenario.Point{X: x})
		}
	}
	c.Devices = len(c.Positions)
}

// simulateZones gives each device each item with the chance p, and has device 0 look for them all.
func simulateZones(c scenario.Config, p float64) (r pricing.ZoneResult, err error) {
	layOutZones(&c)
	c.Items, c.Slots, c.CacheSize, c.Policy, c.Lambda = zoneTrials, 1, 0, string(cache.LRU), 0
	c.TTL, c.UpdateEvery, c.Channel = 0, 0, "free"
	graph := mobility.NewField(&c, random.New(c.Seed, 0, random.Movement))
	_, demand := workload.Generate(&c, 0, graph.Positions())
	devices, err := fleet.New(&c, 0, graph, demand, cache.AdmitAll)
	if err != nil {
		return r, err
	}
	zc := scheme.New(&scheme.World{Config: &c, Graph: graph, Net: radio.New(&c, graph), Fleet: devices})
	rng := random.New(c.Seed, 0, random.Requests)
	const share = 1.0 / zoneTrials
	for item := range int32(zoneTrials) {
		for d := range int32(c.Devices) {
			if rng.Float() < p {
				devices.Store(d, &fleet.Arrival{Item: item})
			}
		}
		if devices.Holds(0, item) {
			r.LocalHit += share
			continue
		}
		q := scheme.Lookup{Item: item, Trip: new(radio.Trip), Answer: &scheme.Answer{Holder: scheme.Origin}}
		switch zc.Find(&q); {
		case q.Holder == scheme.Origin:
			r.Origin += share
		case q.Remote:
			r.RemoteHit += share
			q.Hops-- // the paper counts the hops to the zone, and not the one within it
		default:
			r.ZoneHit += share
		}
		r.Hops += share * float64(q.Hops)
	}
	r.Total = r.LocalHit + r.ZoneHit + r.RemoteHit + r.Origin
	return r, nil
}
