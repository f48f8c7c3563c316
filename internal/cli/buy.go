package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"passalong/internal/device/control"
	"passalong/internal/device/node"
	"passalong/internal/device/wallet"
	"passalong/internal/protocol/ids"
	"passalong/pricing"
)

// itemArg names one item.
type itemArg struct {
	Item string `arg:"" help:"An item's id, a unique start of one, or its title."`
}

func (a itemArg) chooseProvider(s session) error { return s.forItem(a.Item) }
func (a itemArg) chooseSeller(s session) error   { return s.ask(control.ForPurchase, a.Item) }

type buyCmd struct {
	itemArg
	reachFlags
}

func (c buyCmd) Run(e *env) error {
	err := reportFor(e, c.reachFlags, c.chooseProvider, control.Buy, control.Order{Item: c.Item}, func(w io.Writer, b node.Bought, c pricing.Currency) {
		if b.Charged > 0 {
			fmt.Fprintf(w, "Bought %q for %s. The balance is %s.\n", b.Title, c.Format(b.Charged), c.Format(b.Balance))
		} else {
			fmt.Fprintf(w, "You own %q. Nothing was charged.\n", b.Title)
		}
		fmt.Fprintf(w, "Save it here with: passalong get %s -o .\n", b.ID)
	})
	if errors.Is(err, context.Canceled) {
		return cmp.Or(c.stillWaiting(*e), err)
	}
	return err
}

// stillWaiting returns an error that says so if an interrupted order was stored, and will go through.
func (c buyCmd) stillWaiting(e env) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(e.ctx), 5*time.Second)
	defer cancel()
	e.ctx = ctx
	var waiting []wallet.Waiting
	_ = e.onDevice(c.reachFlags, func(s session) (err error) { // without an answer, "interrupted" is all that is known
		if err = c.chooseProvider(s); err == nil {
			waiting, err = call(s, control.Waiting, control.None{})
		}
		return err
	})
	var orders []string
	var last ids.ItemID
	for _, w := range waiting {
		if !w.Voucher {
			orders, last = append(orders, strconv.Quote(w.Title)), w.Item
		}
	}
	if orders == nil {
		return nil
	}
	return advise(fmt.Errorf("interrupted, but the order for %s is waiting, and goes through with the next settlement", strings.Join(orders, " and ")),
		fmt.Sprintf(`"passalong cancel %s" withdraws it, unless the provider already has it`, last))
}
