package cli

import (
	"fmt"
	"io"

	"passalong/internal/device/control"
	"passalong/internal/device/node"
	"passalong/internal/text/plain"
	"passalong/pricing"
)

type joinCmd struct {
	Link string `arg:"" help:"The provider's link, URL#fingerprint. A bare URL trusts whoever answers first."`
}

func (c joinCmd) Run(e *env) error {
	return report(e, reachFlags{}, control.Join, c.Link, func(w io.Writer, j node.Joined, _ pricing.Currency) {
		fmt.Fprintf(w, "Joined %s (fingerprint %s), which sells %s.\n", plain.Line(j.Name), j.Fingerprint, plain.Count(j.Items, "item"))
		fmt.Fprintf(w, "Your account is %s.\n", j.Account)
	})
}
