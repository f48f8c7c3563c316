package engine

import (
	"context"

	"passalong/sim/internal/measure"
	"passalong/sim/internal/scenario"
	"passalong/sim/internal/workload"
)

// Circumstances is what is known of a recorded request, beyond who asked for what.
type Circumstances struct {
	// Away is for how many seconds after the request no neighbour is in reach.
	Away float64
	// FromOrigin is the share of the item that the origin sends, whoever is near.
	FromOrigin float64
	// Free says that the request is not measured.
	Free bool
}

// Script is the recorded requests of devices that are together, and what became of each.
type Script struct {
	Source        workload.Source
	Demand        workload.Demand
	Circumstances []Circumstances // of each request

	// Play fills these in for each request.
	Nearby []float64 // the share that neighbours sent
	Held   []bool    // a neighbour held the item, in reach or not
}

// Play runs the script once, and measures all of it.
func (s *Script) Play(ctx context.Context, c scenario.Config) (*measure.Tally, error) {
	n := len(s.Circumstances)
	s.Nearby, s.Held = make([]float64, n), make([]bool, n)
	c.Requests, c.Duration, c.Warmup = int64(n), 0, 0
	p, err := (&Plan{Config: c, script: s}).withLambda()
	if err != nil {
		return nil, err
	}
	return p.Run(ctx, 0)
}
