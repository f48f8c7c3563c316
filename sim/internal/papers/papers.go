// Package papers runs the experiments of the five papers, and judges their claims.
package papers

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"passalong/sim/internal/engine"
	"passalong/sim/internal/measure"
	"passalong/sim/internal/report"
	"passalong/sim/internal/scenario"
)

// paper first tells a lab what to run. Once that has run, the function it returned judges it.
type paper struct {
	title string
	plan  func(*lab) func(*Findings) error
}

// all is keyed by the papers' built-in scenarios.
var all = map[string]paper{
	"split": {`Nagaraju and Praneetha, "Propagate Cooperative Caching on MANETS"`, splitCache},
	"zone":  {`Chand, Joshi and Misra, "Cooperative caching in mobile ad hoc networks based on data utility"`, zoneCooperative},
	"cluster": {`Boddu and Joseph, "Improving Data Accessibility and Query Delay ` +
		`in Cluster based Cooperative Caching (CBCC) in MANET using LFU-MIN"`, lfuMin},
	"group":       {`Chow, Leong and Chan, "Group-based Cooperative Cache Management for Mobile Clients in a Mobile Environment"`, groCoca},
	"correlation": {`Islam and Shaikh, "Exploiting Correlation Among Data Items for Cache Replacement in Ad-hoc Networks"`, correlation},
}

// Findings is one paper's verdicts and charts.
type Findings struct {
	Paper string
	report.Section
}

// Reproduce runs the named papers' experiments, or everyone's.
func Reproduce(ctx context.Context, names []string, progress func(done, total int)) ([]Findings, error) {
	if len(names) == 0 {
		names = scenario.Names()
	}
	var (
		l        lab
		findings []Findings
		judges   []func(*Findings) error
	)
	for _, name := range names {
		study, err := scenario.Builtin(name)
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(findings, func(f Findings) bool { return f.Paper == study.Name }) {
			continue
		}
		l.base = study.Name
		judges = append(judges, all[l.base].plan(&l))
		findings = append(findings, Findings{l.base, report.Section{Heading: all[l.base].title, Code: scenario.Source(l.base)}})
	}
	if err := l.run(ctx, progress); err != nil {
		return nil, err
	}
	for i, judge := range judges {
		if err := judge(&findings[i]); err != nil {
			return nil, err
		}
		verdicts := findings[i].Verdicts
		findings[i].Verdicts = slices.Concat(report.Select(verdicts, false), report.Select(verdicts, true))
	}
	return findings, nil
}

// lab collects the rows of all experiments, so that one sweep keeps every core busy
// and a row that several experiments share runs once.
type lab struct {
	base     string // the scenario that sweep starts from
	planner  engine.Planner
	plans    []*engine.Plan
	known    map[string]int // by configuration, an index into plans
	outcomes []engine.Outcome
	err      error
}

// sweep is one line of a chart: an outcome for each value of a key.
type sweep struct {
	lab       *lab
	name, key string
	xs        []string
	rows      []int
}

// sweep plans the base scenario with the assignments applied. The last one is the swept key.
func (l *lab) sweep(name string, assignments ...string) sweep {
	key, list, _ := strings.Cut(assignments[len(assignments)-1], "=")
	s := sweep{lab: l, name: name, key: key, xs: strings.Split(list, ",")}
	if l.err == nil {
		s.rows, l.err = l.add(assignments)
	}
	return s
}

func (l *lab) add(assignments []string) (indices []int, err error) {
	study, err := scenario.Builtin(l.base)
	if err != nil {
		return nil, err
	}
	for _, a := range assignments {
		if err := study.Assign(a); err != nil {
			return nil, err
		}
	}
	rows, err := study.Rows()
	if err != nil {
		return nil, err
	}
	if l.known == nil {
		l.known = map[string]int{}
	}
	for _, row := range rows {
		id := fmt.Sprint(row.Config)
		if _, ok := l.known[id]; !ok {
			plan, err := l.planner.Plan(row.Config)
			if err != nil {
				return nil, err
			}
			l.known[id], l.plans = len(l.plans), append(l.plans, plan)
		}
		indices = append(indices, l.known[id])
	}
	return indices, nil
}

func (l *lab) run(ctx context.Context, progress func(done, total int)) error {
	if l.err == nil {
		l.outcomes, l.err = engine.Sweep(ctx, l.plans, progress)
	}
	return l.err
}

func (s sweep) outcome(i int) engine.Outcome { return s.lab.outcomes[s.rows[i]] }

// of returns one measure along the sweep. "hit" is everything that the origin did not serve.
func (s sweep) of(name string) curve {
	c := curve{name: s.name, key: s.key, xs: s.xs, label: measure.Label(name)}
	for i := range s.rows {
		e := s.outcome(i).Measures[name]
		if name == "hit" {
			origin := s.outcome(i).Measures["origin"]
			e, c.label = measure.Estimate{Mean: 1 - origin.Mean, CI95: origin.CI95}, "Share of requests from any cache"
		}
		c.ys = append(c.ys, e)
	}
	return c
}

// each returns one measure along several sweeps.
func each(name string, sweeps ...sweep) (curves []curve) {
	for _, s := range sweeps {
		curves = append(curves, s.of(name))
	}
	return curves
}

func (f *Findings) chart(title string, curves ...curve) {
	chart := report.Chart{Title: title, XLabel: curves[0].key, YLabel: curves[0].label, X: curves[0].xs}
	for _, c := range curves {
		chart.Series = append(chart.Series, report.Series{Name: c.name, Y: c.ys})
	}
	f.Charts = append(f.Charts, chart)
}
