package cli

import (
	"fmt"
	"io"

	"passalong/internal/device/control"
	"passalong/internal/device/node"
	"passalong/internal/text/plain"
	"passalong/pricing"
)

type settleCmd struct{ reachFlags }

func (c settleCmd) Run(e *env) error {
	return report(e, c.reachFlags, control.Settle, control.None{}, func(w io.Writer, s node.Settled, c pricing.Currency) {
		for _, title := range s.Bought {
			fmt.Fprintf(w, "The waiting order for %q went through.\n", title)
		}
		for _, why := range s.Refused {
			fmt.Fprintln(w, "Refused:", plain.Line(why))
		}
		if s.WentBack {
			fmt.Fprintln(w, "Warning:", wentBack)
		}
		fmt.Fprintf(w, "Settled %s, with %s pending. The balance is %s.\n", c.Format(s.Settled), c.Format(s.Pending), c.Format(s.Balance))
	})
}
