// Package sim tells a provider what sharing would save. It simulates devices that
// move, ask for items and serve each other, with the cache policies and the pricing
// that real devices run.
//
// [Load] a [Scenario], change or sweep its keys with [Scenario.Set], and [Run] it. The
// same scenario always gives the same [Result], on any number of cores. [Reproduce]
// runs the experiments of the five papers that the schemes and policies come from,
// and [Replay] runs one cache on a trace.
package sim

import (
	"context"
	"fmt"

	"passalong/internal/text/problem"
	"passalong/sim/internal/engine"
)

// Options says how to run a scenario. The zero value runs all of it, silently.
type Options struct {
	// Shard and Shards select one of that many consecutive parts of the rows,
	// counted from 1. A row's figures do not depend on the part that it is in.
	Shard, Shards int
	// Progress is called at the start and after each finished run, one call at a time.
	Progress func(done, total int)
}

// Run simulates every row of the scenario on all cores. It checks all rows before it starts any.
func Run(ctx context.Context, s *Scenario, opts Options) (*Result, error) {
	if opts.Shards == 0 && opts.Shard == 0 {
		opts.Shard, opts.Shards = 1, 1
	}
	if opts.Shard < 1 || opts.Shard > opts.Shards {
		return nil, problem.Usage(fmt.Errorf("there is no shard %d of %d: they count from 1", opts.Shard, opts.Shards))
	}
	rows, err := s.study.Rows()
	if err != nil {
		return nil, err
	}
	var planner engine.Planner
	plans := make([]*engine.Plan, len(rows))
	for i, row := range rows {
		if plans[i], err = planner.Plan(row.Config); err != nil {
			return nil, err
		}
	}
	from, to := boundary(opts.Shard-1, opts.Shards, len(rows)), boundary(opts.Shard, opts.Shards, len(rows))
	outcomes, err := engine.Sweep(ctx, plans[from:to], opts.Progress)
	if err != nil {
		return nil, err
	}
	result := &Result{Swept: s.study.Swept(), Rows: []Row{}, name: s.Name(), toml: s.TOML()}
	for i, o := range outcomes {
		result.Rows = append(result.Rows, newRow(rows[from+i].Settings, o))
	}
	result.Notes = append(planner.Notes(), result.idleKeys(s.study.Idle(rows))...)
	return result, nil
}

// boundary returns how many rows the first shards have. The first parts get the spare rows.
func boundary(first, shards, rows int) int {
	return first*(rows/shards) + min(first, rows%shards)
}
