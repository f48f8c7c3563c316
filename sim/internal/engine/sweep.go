package engine

import (
	"context"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"

	"passalong/cache"
	"passalong/sim/internal/measure"
	"passalong/sim/internal/scenario"
)

// Outcome is what the runs of one row gave.
type Outcome struct {
	Config   scenario.Config // as it ran
	Measures map[string]measure.Estimate
	ItemHits []float64
}

// Sweep runs every plan's runs on all cores. Each run has random streams of its own,
// and results are combined in order, so they do not depend on the number of cores.
// progress, which may be nil, is called at the start and after each run, one call at a time.
func Sweep(ctx context.Context, plans []*Plan, progress func(done, total int)) ([]Outcome, error) {
	var (
		mu          sync.Mutex
		done, total int
		outcomes    = make([]Outcome, len(plans))
	)
	for _, p := range plans {
		total += p.Config.Runs
	}
	if progress != nil {
		progress(0, total)
	}
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, p := range plans {
		ready := sync.OnceValues(p.withLambda)
		samples, left := make([]measure.Sample, p.Config.Runs), p.Config.Runs
		for number := 0; number < len(samples) && running.Err() == nil; number++ {
			group.Go(func() error {
				plan, err := ready()
				if err != nil {
					return err
				}
				tally, err := plan.Run(running, number)
				if err != nil {
					return err
				}
				samples[number] = tally.Sample(plan.Config.ItemHits)
				mu.Lock()
				defer mu.Unlock()
				left--
				if left == 0 {
					outcomes[i] = Outcome{plan.Config, measure.Summarise(samples), measure.ItemHits(samples)}
					outcomes[i].Config.Lambda = samples[0].Lambda
				}
				done++
				if progress != nil {
					progress(done, total)
				}
				return nil
			})
		}
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return outcomes, ctx.Err()
}

// withLambda returns a copy of the plan in which λ is a number.
func (p *Plan) withLambda() (*Plan, error) {
	lambda, err := p.Lambda()
	ready := *p
	ready.Config.Lambda = lambda
	ready.retunes = p.Config.Lambda == scenario.Best && p.Config.Tags == "past" && p.Config.Policy == string(cache.Split)
	return &ready, err
}
