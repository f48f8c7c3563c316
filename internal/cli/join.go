package cli

import (
	"fmt"
	"io"

	"passalong/internal/device/control"
	"passalong/internal/device/node"
	"passalong/internal/protocol/client"
	"passalong/internal/text/plain"
	"passalong/pricing"
)

type joinCmd struct {
	Link string `arg:"" help:"The provider's link: URL#fingerprint, or a passalong:// link. A bare URL trusts whoever answers first."`
	reachFlags
}

func (c joinCmd) Run(e *env) error {
	return reportFor(e, c.reachFlags, forDevice, control.Join, c.Link, func(w io.Writer, j node.Joined, _ pricing.Currency) {
		fmt.Fprintf(w, "Joined %s (fingerprint %s), which sells %s.\n", plain.Line(j.Name), j.Fingerprint, plain.Count(j.Items, "item"))
		if j.ThroughNeighbour {
			fmt.Fprintln(w, "The provider is not in direct reach, so this went through a neighbour.")
		}
		fmt.Fprintf(w, "Your account is %s.\n", j.Account)
		if j.Further {
			fmt.Fprintf(w, "This device has several providers. To mean this one, add --provider %s to a command.\n", j.Fingerprint[:8])
		}
		if link, err := client.ParseAppLink(c.Link); err == nil && link.Voucher != "" {
			fmt.Fprintln(w, `The link also holds a voucher. To add it, give the same link to "passalong redeem".`)
		}
	})
}
