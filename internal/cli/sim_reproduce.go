package cli

import (
	"fmt"
	"io"

	"passalong/sim"
)

type simReproduceCmd struct {
	Papers []string `arg:"" optional:"" help:"Only these papers, by the names in \"passalong sim list\"."`
	HTML   string   `placeholder:"FILE" help:"Also save a page with the claims and their charts."`
}

func (c *simReproduceCmd) Run(e *env) error {
	if err := checkReportPaths(c.HTML); err != nil {
		return err
	}
	bar := runsBar{env: e}
	r, err := sim.Reproduce(e.ctx, c.Papers, bar.show)
	bar.clear()
	if err != nil {
		return err
	}
	if err := saveReport(c.HTML, r.WriteHTML); err != nil {
		return err
	}
	return emit(e, r.Claims, func(w io.Writer) {
		for i, claim := range r.Claims {
			if i == 0 || claim.Paper != r.Claims[i-1].Paper {
				fmt.Fprintf(w, "== %s\n", claim.Paper)
			} else if claim.Ours && !r.Claims[i-1].Ours {
				fmt.Fprintln(w, "-- with our corrections and defaults, not counted")
			}
			fmt.Fprintf(w, "%-22s  [%s] %s\n%24s%s\n", claim.Verdict, claim.Section, claim.Claim, "", claim.Measured)
			if claim.Reason != "" {
				fmt.Fprintf(w, "%24s%s\n", "", claim.Reason)
			}
		}
		fmt.Fprintf(w, "\n%s\n", r.Summary())
	})
}
