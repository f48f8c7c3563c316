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
	// Verdict is "holds", "does not hold", "cannot hold as printed" or "not tested".
	Verdict string `json:"verdict"`
	// Reason is the arithmetic, a reason with the run that tested it, or a guess that says it is one.
	Reason string `json:"reason,omitempty"`
	// Ours says that it rests on a correction or a default of Passalong's, so it is not the paper's claim.
	Ours bool `json:"ours"`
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
			r.Claims = append(r.Claims, Claim{
				Paper: f.Paper, Section: v.Section, Claim: v.Claim, Measured: v.Measured,
				Holds: v.Outcome == report.Holds, Verdict: string(v.Outcome), Reason: v.Reason, Ours: v.Ours,
			})
		}
		r.sections = append(r.sections, f.Section)
	}
	return r, nil
}

// Summary counts the papers' own claims by their verdicts.
func (r *Reproduction) Summary() string {
	counts, all := map[report.Outcome]int{}, 0
	for _, c := range r.Claims {
		if !c.Ours {
			counts[report.Outcome(c.Verdict)]++
			all++
		}
	}
	return fmt.Sprintf("%d of %d claims hold. Do not hold: %d. Cannot hold as printed: %d. Not tested: %d.",
		counts[report.Holds], all, counts[report.Fails], counts[report.CannotHold], counts[report.Untested])
}

// WriteHTML writes one self-contained page: each paper's claims, charts and scenario.
func (r *Reproduction) WriteHTML(w io.Writer) error {
	return report.Page{Title: "The papers' claims, beside what was measured", Intro: r.Summary() + " " + papers.Rules, Sections: r.sections}.Write(w)
}
