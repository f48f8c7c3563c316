package cli

import (
	"fmt"
	"io"

	"passalong/internal/device/control"
	"passalong/internal/device/node"
	"passalong/pricing"
)

type keepCmd struct{ itemArg }

func (c keepCmd) Run(e *env) error {
	return reportFor(e, reachFlags{}, c.chooseSeller, control.Keep, c.Item, func(w io.Writer, o node.Owned, _ pricing.Currency) {
		fmt.Fprintf(w, "%q is kept until you release it.\n", o.Title)
		if o.State == node.Absent {
			fmt.Fprintf(w, "It is not on this device now. Fetch it with: passalong get %s\n", o.ID)
		}
	})
}

type releaseCmd struct{ itemArg }

func (c releaseCmd) Run(e *env) error {
	return reportFor(e, reachFlags{}, c.chooseSeller, control.Release, c.Item, func(w io.Writer, o node.Owned, _ pricing.Currency) {
		fmt.Fprintf(w, "%q is left to the cache's policy. Fetching it again is free.\n", o.Title)
	})
}
