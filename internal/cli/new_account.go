package cli

import (
	"fmt"
	"io"

	"passalong/internal/device/control"
	"passalong/internal/device/node"
	"passalong/internal/text/plain"
	"passalong/pricing"
)

type newAccountCmd struct {
	Force bool `help:"Do it even if no other device has been noticed using the account."`
}

func (newAccountCmd) Help() string {
	return "A cloned disk or a copied data folder gives two devices one account. The old account keeps its balance and purchases."
}

func (c newAccountCmd) Run(e *env) error {
	return report(e, reachFlags{}, control.NewAccount, c.Force, func(w io.Writer, r node.Renewed, _ pricing.Currency) {
		fmt.Fprintf(w, "This device's account at %s is now %s.\n", plain.Line(r.Name), r.Account)
		fmt.Fprintf(w, "The old one keeps its balance and purchases. Its key and books are in %s.\n", plain.Line(r.Previous))
	})
}
