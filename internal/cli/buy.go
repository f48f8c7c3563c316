package cli

import (
	"fmt"
	"io"

	"passalong/internal/device/control"
	"passalong/internal/device/node"
	"passalong/pricing"
)

// itemArg names one item.
type itemArg struct {
	Item string `arg:"" help:"An item's id, a unique start of one, or its title."`
}

type buyCmd struct {
	itemArg
	reachFlags
}

func (c buyCmd) Run(e *env) error {
	return report(e, c.reachFlags, control.Buy, control.Order{Item: c.Item}, func(w io.Writer, b node.Bought, c pricing.Currency) {
		if b.Charged > 0 {
			fmt.Fprintf(w, "Bought %q for %s. The balance is %s.\n", b.Title, c.Format(b.Charged), c.Format(b.Balance))
		} else {
			fmt.Fprintf(w, "You own %q. Nothing was charged.\n", b.Title)
		}
		fmt.Fprintf(w, "Save it here with: passalong get %s -o .\n", b.ID)
	})
}
