// Package engine runs simulations: it ties mobility, workload, devices, a scheme
// and the measures together, and spreads independent runs over the cores.
package engine

import (
	"context"
	"errors"
	"math"

	"passalong/internal/text/hint"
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

// run is one simulation in progress. Caches change at the moment of a request;
// its messages then take their time, which decides its latency.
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

	now       float64
	measuring bool // the latest request was measured
	lookup    scheme.Lookup
	underway  agenda.Queue[*errand]
	idle      []*errand
	waiting   *waitingRoom // nil without patience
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
	if p.replay != nil {
		return p.replay.Start(), p.replay
	}
	return workload.Generate(&p.Config, number, places)
}

// Run simulates one of the row's independent runs. Config.Lambda must be a number.
func (p *Plan) Run(ctx context.Context, number int) (*measure.Tally, error) {
	c := &p.Config
	r := &run{c: c, graph: p.graph(number)}
	r.source, r.demand = p.workload(number, r.graph.Positions())
	r.net = radio.New(c, r.graph)
	r.tally.Items = make([]measure.Item, c.Items)
	var err error
	if r.fleet, err = fleet.New(c, number, r.graph, r.demand, scheme.Admission(c)); err != nil {
		return nil, err
	}
	r.scheme = scheme.New(&scheme.World{Config: c, Graph: r.graph, Net: r.net, Fleet: r.fleet})
	r.indexer, _ = r.scheme.(scheme.Indexer)
	if c.Patience > 0 && c.Scheme != "none" {
		r.waiting = newWaitingRoom(c.Devices)
	}
	if err := r.loop(ctx); err != nil {
		return nil, err
	}
	if r.tally.Total() == 0 {
		return nil, hint.With(errors.New("the run ended before it measured a request"), "raise duration, or lower warmup or interval")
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
	watched := r.waiting != nil || r.fleet.Watches()
	watch, change := r.link, r.graph.Next()
	for made, events := int64(0), 0; ; events++ {
		if events%4096 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		request, deadline, expiry := never, never, never
		if made < requests {
			if request = r.source.Due(); request > end {
				request = never
			}
		}
		if r.waiting != nil {
			deadline = r.waiting.due()
		}
		if r.c.Validate && request != never {
			expiry = r.fleet.NextValidation()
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
		case change <= next && watched:
			r.setTime(change)
			r.graph.Step(watch)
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
			r.takeTurn()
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
	if r.c.ShiftEvery > 0 && r.demand.Shift(now) {
		r.fleet.Retag()
	}
}

func (r *run) link(a, b int32, up bool) {
	r.fleet.Link(a, b, up)
	if up && r.waiting != nil {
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
	t.Distinct, t.Common = r.fleet.Variety()
	t.Cornered, t.Correlating = r.fleet.Cornered()
}
