package cli

import (
	"fmt"
	"io"

	"passalong/internal/device/control"
	"passalong/internal/device/node"
	"passalong/internal/text/plain"
)

type settleCmd struct{ reachFlags }

type settledJSON struct {
	node.Settled
	furtherAnswers[node.Settled]
}

func (c settleCmd) Run(e *env) error {
	value := func(first node.Settled, further furtherAnswers[node.Settled]) settledJSON {
		return settledJSON{first, further}
	}
	return reportEach(e, c.reachFlags, control.Settle, value, func(w io.Writer, s node.Settled, p node.Provider) {
		say := func(format string, args ...any) {
			if p.Name != "" {
				fmt.Fprint(w, plain.Line(p.Name), ": ")
			}
			fmt.Fprintf(w, format+"\n", args...)
		}
		for _, title := range s.Bought {
			say("The waiting order for %q went through.", title)
		}
		for _, why := range s.Refused {
			say("Refused: %s", plain.Line(why))
		}
		if s.WentBack {
			say("Warning: %s", wentBack)
		}
		money := p.Currency.Format
		say("Settled %s, with %s pending. The balance is %s.", money(s.Settled), money(s.Pending), money(s.Balance))
	})
}
