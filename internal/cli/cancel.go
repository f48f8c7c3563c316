package cli

import (
	"fmt"
	"io"

	"passalong/internal/device/control"
	"passalong/internal/device/wallet"
	"passalong/pricing"
)

type cancelCmd struct {
	itemArg
	reachFlags
}

func (c cancelCmd) Run(e *env) error {
	return reportFor(e, c.reachFlags, c.chooseProvider, control.Cancel, c.Item, func(w io.Writer, c wallet.Cancellation, _ pricing.Currency) {
		switch {
		case c.TooLate:
			fmt.Fprintf(w, "Too late: the order for %q had reached the provider, so you own it. Only the provider can refund it.\n", c.Title)
		case c.Confirmed:
			fmt.Fprintf(w, "The order for %q is cancelled. Nothing was charged.\n", c.Title)
		default:
			fmt.Fprintf(w, "The order for %q is cancelled, unless it had already reached the provider, which is out of reach now.\n", c.Title)
		}
	})
}
