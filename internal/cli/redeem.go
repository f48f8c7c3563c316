package cli

import (
	"fmt"
	"io"
	"strings"

	"passalong/internal/device/control"
	"passalong/pricing"
)

type redeemCmd struct {
	Code []string `arg:"" help:"The voucher's code, or its passalong:// link. Letter case, spaces and dashes do not matter."`
	reachFlags
}

func (c redeemCmd) Run(e *env) error {
	voucher := strings.Join(c.Code, " ")
	choose := func(s session) error { return s.forVoucher(voucher) }
	return reportFor(e, c.reachFlags, choose, control.Redeem, voucher, func(w io.Writer, r control.Redeemed, c pricing.Currency) {
		fmt.Fprintf(w, "Redeemed. The balance is %s.\n", c.Format(r.Balance))
	})
}
