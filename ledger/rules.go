package ledger

import (
	"fmt"
	"strconv"

	"passalong/pricing"
)

// Share is a part of a rebate, in hundredths of a percent.
type Share int64

// Whole is a Share of 100%.
const Whole Share = 10_000

// String writes the share as a percentage, such as "25%".
func (s Share) String() string { return strconv.FormatFloat(float64(s)/100, 'f', -1, 64) + "%" }

// Budget returns the budget of a licence's ticket for a version of size sealed
// bytes: its rebate, cut so that together with the budgets already granted it
// is at most half of what was paid.
func Budget(rebate pricing.Rate, size int64, paid, granted pricing.Money) pricing.Money {
	room := max(paid/2-granted, 0)
	full, err := rebate.Of(size, size)
	if err != nil { // more than any price
		return room
	}
	return min(full, room)
}

// Left returns how many more bytes an honest buyer may sign for, when it has
// signed for so many on all routes together. With none left, or no budget,
// holders serve as a courtesy.
func (t Ticket) Left(signed int64) int64 {
	if t.Budget == 0 {
		return 0
	}
	return max(t.Size-signed, 0)
}

// Shares returns what a receipt for bytes is worth to its holder and to each of
// its relays. Each rounds down, so that receipts for Size bytes in all never
// come to more than the budget.
func (t Ticket) Shares(bytes int64, relays int) (holder, eachRelay pricing.Money, err error) {
	if bytes > t.Size || relays < 0 || relays > maxRelays {
		return 0, 0, fmt.Errorf("no receipt is for %d of %d bytes through %d relays", bytes, t.Size, relays)
	}
	worth, err := t.Budget.MulDiv(bytes, t.Size)
	if err != nil || relays == 0 {
		return worth, 0, err
	}
	if holder, err = worth.MulDiv(int64(Whole-t.RelayShare), int64(Whole)); err != nil {
		return 0, 0, err
	}
	eachRelay, err = worth.MulDiv(int64(t.RelayShare), int64(Whole)*int64(relays))
	return holder, eachRelay, err
}

// A Payment is what handing in a receipt owes to one account on its route.
type Payment struct {
	To     Account
	Funded pricing.Money // by the provider
	Excess pricing.Money // beyond the budget, so from the buyer
}

// Payments returns what r owes its holder and then its relays: the rise since
// the receipt for before bytes that was last paid on its route. The provider,
// who has funded so much of the ticket already, funds the rise as far as the
// budget goes. A receipt that is no higher than the last owes nothing.
func (t Ticket) Payments(r Receipt, before int64, funded pricing.Money) ([]Payment, error) {
	if err := t.Covers(r); err != nil || r.Bytes <= before {
		return nil, err
	}
	holder, relay, err := t.Shares(r.Bytes, len(r.Route.Relays))
	if err != nil {
		return nil, err
	}
	holderBefore, relayBefore, err := t.Shares(before, len(r.Route.Relays))
	if err != nil {
		return nil, err
	}
	room := max(t.Budget-funded, 0)
	payments := make([]Payment, 0, 1+len(r.Route.Relays))
	pay := func(to Account, rise pricing.Money) {
		part := min(rise, room)
		room -= part
		payments = append(payments, Payment{to, part, rise - part})
	}
	pay(r.Route.Holder, holder-holderBefore)
	for _, to := range r.Route.Relays {
		pay(to, relay-relayBefore)
	}
	return payments, nil
}

// MaxGaps is how many unpaid windows a holder forgives on one ticket. After
// that it goes on only if it serves courtesies.
const MaxGaps = 3

// Window returns how far a holder runs ahead of the receipts for an item of
// size sealed bytes: a quarter of it, at least 256 KiB and at most 8 MiB.
func Window(size int64) int64 { return min(max(size/4, 256<<10), 8<<20) }
