package sim

import (
	"context"
	"fmt"
	"io"

	"passalong/sim/internal/papers"
	"passalong/sim/internal/report"
)

// Claim is something that a paper states, beside what was measured.
type Claim struct {
	Paper    string `json:"paper"`   // the name of its built-in scenario
	Section  string `json:"section"` // of the paper
	Claim    string `json:"claim"`
	Measured string `json:"measured"`
	Holds    bool   `json:"holds"`
}

// Reproduction is the outcome of the papers' experiments.
type Reproduction struct {
	Claims []Claim

	sections []report.Section
}

// Reproduce runs the experiments of the named papers on all cores, or of all five if
// none is named, which takes minutes. A paper has the name of its built-in scenario.
// progress, which may be nil, is called as [Options.Progress] is.
func Reproduce(ctx context.Context, names []string, progress func(done, total int)) (*Reproduction, error) {
	findings, err := papers.Reproduce(ctx, names, progress)
	if err != nil {
		return nil, err
	}
	r := &Reproduction{}
	for _, f := range findings {
		for _, v := range f.Verdicts {
			r.Claims = append(r.Claims, Claim{f.Paper, v.Section, v.Claim, v.Measured, v.Holds})
		}
		r.sections = append(r.sections, f.Section)
	}
	return r, nil
}

// Summary says how many of the claims hold.
func (r *Reproduction) Summary() string {
	held := 0
	for _, c := range r.Claims {
		if c.Holds {
			held++
		}
	}
	return fmt.Sprintf("%d of %d claims hold.", held, len(r.Claims))
}

// WriteHTML writes one self-contained page: each paper's claims, charts and scenario.
func (r *Reproduction) WriteHTML(w io.Writer) error {
	return report.Page{Title: "The papers' claims, beside what was measured", Intro: r.Summary() + " " + papers.Rules, Sections: r.sections}.Write(w)
}
