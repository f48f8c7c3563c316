package cli

import (
	"fmt"
	"io"
	"strings"

	"passalong/internal/device/control"
	"passalong/pricing"
)

type redeemCmd struct {
	Code []string `arg:"" help:"The voucher's code. Letter case, spaces and dashes do not matter."`
	reachFlags
}

func (c redeemCmd) Run(e *env) error {
	return report(e, c.reachFlags, control.Redeem, strings.Join(c.Code, " "), func(w io.Writer, r control.Redeemed, c pricing.Currency) {
		fmt.Fprintf(w, "Redeemed. The balance is %s.\n", c.Format(r.Balance))
	})
}
