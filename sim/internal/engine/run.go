// Package engine runs simulations: it ties mobility, workload, devices, a scheme
// and the measures together, and spreads independent runs over the cores.
package engine

import (
	"context"
	"math"

	"passalong/pricing"
	"passalong/sim/internal/agenda"
	"passalong/sim/internal/fleet"
	"passalong/sim/internal/measure"
	"passalong/sim/internal/mobility"
	"passalong/sim/internal/radio"
	"passalong/sim/internal/random"
	"passalong/sim/internal/scenario"
	"passalong/sim/internal/scheme"
	"passalong/sim/internal/workload"
)

// run is one simulation in progress.
type run struct {
	c       *scenario.Config
	graph   mobility.Graph
	net     *radio.Network
	fleet   *fleet.Fleet
	scheme  scheme.Scheme
	indexer scheme.Indexer // the scheme, if it is one
	source  workload.Source
	demand  workload.Demand
	tally   measure.Tally

	now        float64
	measuring  bool // the latest request was measured
	lookup     scheme.Lookup
	part       delivery
	underway   agenda.Queue[*trip]
	idle       []*trip
	downloads  *downloads  // nil where every request is answered at once
	prefetcher *prefetcher // may be nil
	patience   float64
	script     *Script
	neighbours float64 // the usual number, where split takes λ from the present tags; otherwise −1
	shifting   bool    // the tags change with time
}

func (p *Plan) graph(number int) mobility.Graph {
	switch c := &p.Config; {
	case p.contacts != nil:
		return mobility.NewRecorded(p.contacts)
	case c.Placed():
		return mobility.NewField(c, random.New(c.Seed, number, random.Movement))
	default:
		return mobility.NewTogether(c.Devices)
	}
}

func (p *Plan) workload(number int, places []mobility.Point) (workload.Source, workload.Demand) {
	switch {
	case p.script != nil:
		return p.script.Source, p.script.Demand
	case p.replay != nil:
		return p.replay.Start(), p.replay
	}
	return workload.Generate(&p.Config, number, places)
}

// Run simulates one of the row's independent runs. Config.Lambda must be a number.
func (p *Plan) Run(ctx context.Context, number int) (*measure.Tally, error) {
	c := &p.Config
	r := &run{c: c, graph: p.graph(number), script: p.script, neighbours: -1, shifting: c.ShiftEvery > 0 || c.Tags == "past"}
	r.source, r.demand = p.workload(number, r.graph.Positions())
	switch {
	case c.Tags == "none":
		r.demand = workload.Untagged(r.demand)
	case c.Tags == "past" && p.script == nil:
		r.source, r.demand = workload.CountingSales(r.source, r.demand, c.Devices, c.Items)
	}
	r.net = radio.New(c, r.graph)
	r.tally.Items = make([]measure.Item, c.Items)
	var err error
	if r.fleet, err = fleet.New(c, number, r.graph, r.demand, scheme.Admission(c)); err != nil {
		return nil, err
	}
	if p.retunes {
		r.neighbours = p.usualNeighbours()
	}
	r.scheme = scheme.New(&scheme.World{Config: c, Graph: r.graph, Net: r.net, Fleet: r.fleet})
	r.indexer, _ = r.scheme.(scheme.Indexer)
	if c.Scheme != "none" {
		r.patience = c.Patience
	}
	if timed := c.Transfers == "timed"; timed || r.patience > 0 || p.script != nil {
		r.downloads = newDownloads(c.Devices, timed)
	}
	if p.prefetches {
		r.startPrefetching()
	}
	if err := r.loop(ctx); err != nil {
		return nil, err
	}
	if err := r.fleet.Err(); err != nil {
		return nil, err
	}
	if r.tally.Asked == 0 && p.script == nil {
		return nil, errNothingMeasured
	}
	r.closeBooks()
	return &r.tally, nil
}

var never = math.Inf(1)

// loop takes events in order of time until the last request has its answer. Of those at
// one moment, changes of the graph come first.
func (r *run) loop(ctx context.Context) error {
	requests, end := r.c.Requests, never
	unmeasured, measuredFrom := int64(r.c.Warmup*float64(requests)), r.c.Warmup*r.c.Duration
	if r.c.Duration > 0 {
		requests, end = math.MaxInt64, r.c.Duration
	}
	watched := r.patience > 0 || r.fleet.Watches()
	watch, change := r.link, r.graph.Next()
	for made, events := int64(0), 0; ; events++ {
		if events%4096 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		request, deadline, expiry := never, never, never
		if made < requests {
			request = r.source.Due()
			if request > end {
				request = never
			}
		}
		if r.downloads != nil {
			deadline = r.downloads.due()
		}
		if r.c.Validate && request != never {
			expiry = max(r.fleet.NextValidation(), r.now)
		}
		other := request
		if expiry < other {
			other = expiry
		}
		if deadline < other {
			other = deadline
		}
		next, leg := other, r.underway.Due()
		if leg < next {
			next = leg
		}
		switch {
		case next == never:
			return nil
		case change <= next && (watched || r.downloads != nil && len(r.downloads.moving) > 0):
			r.setTime(change)
			if watched {
				r.graph.Step(watch)
			} else {
				r.graph.Skip(change)
			}
			if r.downloads != nil {
				r.cutTransfers()
			}
			change = r.graph.Next()
		case change <= next:
			r.graph.Skip(next)
			change = r.graph.Next()
		case leg == next:
			r.advance(other)
		case expiry == next:
			r.setTime(next)
			r.validate()
		case deadline == next:
			r.setTime(next)
			r.happen()
		default:
			r.setTime(next)
			r.request(made >= unmeasured && next >= measuredFrom)
			made++
		}
	}
}

func (r *run) setTime(now float64) {
	r.now = now
	r.fleet.SetTime(now)
	if r.shifting && r.demand.Shift(now) {
		r.fleet.Retag()
		r.retune()
	}
}

// retune has split take λ from the present tags, as a real device does.
func (r *run) retune() {
	if c := r.c; r.neighbours >= 0 {
		r.fleet.Lambda = pricing.DeviceLambda(c.RebateRatio, workload.Tags(r.demand, c.Items), int64(c.Held()), r.neighbours)
	}
}

func (r *run) link(a, b int32, up bool) {
	r.fleet.Link(a, b, up)
	if up && r.patience > 0 {
		r.meet(a, b)
		r.meet(b, a)
	}
}

func (r *run) closeBooks() {
	t := &r.tally
	byKind := [...]*measure.Earnings{fleet.Honest: &t.Honest, fleet.Selfish: &t.Selfish, fleet.Rational: &t.Rational, fleet.FreeRider: &t.FreeRiders}
	for d, kind := range r.fleet.Kinds {
		byKind[kind].Devices++
		byKind[kind].Total += r.fleet.Books.Earned[d]
	}
	t.Lambda = r.fleet.Lambda
	t.Distinct, t.Common = r.fleet.Variety()
	t.AllRelatedShare, t.Correlating = r.fleet.AllRelatedShare()
}
