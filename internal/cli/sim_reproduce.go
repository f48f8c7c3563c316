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
			}
			verdict := "DOES NOT HOLD"
			if claim.Holds {
				verdict = "holds"
			}
			fmt.Fprintf(w, "%-13s  [%s] %s\n%15s%s\n", verdict, claim.Section, claim.Claim, "", claim.Measured)
		}
		fmt.Fprintf(w, "\n%s\n", r.Summary())
	})
}
