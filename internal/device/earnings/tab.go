package earnings

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"passalong/internal/device/wallet"
	"passalong/ledger"
	"passalong/p2p"
)

// storeEvery bounds how many receipts a crash can take from a holder. The
// buyer sends the last one again, since it was never told that it was stored.
const storeEvery = time.Second

var errNoCourtesy = errors.New("it serves only against receipts")

// A tab is this device's account of one transfer that it serves or relays.
type tab struct {
	earnings *Earnings
	wallet   *wallet.Wallet
	claim    p2p.Claim
	ticket   ledger.Ticket // zero for a courtesy

	free         bool  // a courtesy: there is no window
	base, signed int64 // the bytes of the route's receipts at the start, and now
	unstored     []byte
	stored       time.Time
}

// Admit decides on a transfer by the fifth and sixth money rules.
func (e *Earnings) Admit(c p2p.Claim) (p2p.Tab, error) {
	ctx, books := e.cfg.Tasks.Context(), e.cfg.Wallet
	t := &tab{earnings: e, wallet: books, claim: c, stored: time.Now()}
	if len(c.Ticket) == 0 {
		return t, t.Courtesy()
	}
	ticket, err := books.CheckTicket(c.Ticket)
	if err != nil {
		return nil, err
	}
	// Further along a route, the buyer's signature on the opening receipt is the proof.
	first := len(c.Route.Relays) == 0 || c.Route.Relays[0] == books.Account()
	if ticket.Root != c.Root || first && ticket.Buyer != c.From {
		return nil, errors.New("the ticket is for another item or another buyer")
	}
	t.ticket = ticket
	if t.signed, err = books.Receipted(ctx, ticket, ledger.Route(c.Route)); err != nil {
		return nil, err
	}
	if err := t.take(c.Receipt); err != nil {
		return nil, err
	}
	t.base = t.signed
	gaps, err := books.Gaps(ctx, ticket)
	if err != nil {
		return nil, err
	}
	gaps += e.open(t) // another open transfer of the ticket may be a gap that has not shown yet
	if ticket.Budget == 0 || gaps >= ledger.MaxGaps {
		if err := t.Courtesy(); err != nil {
			return nil, errors.Join(err, t.Close(0))
		}
	}
	return t, nil
}

// open adds t to the open tabs, and returns how many others its ticket has.
func (e *Earnings) open(t *tab) int {
	e.mu.Lock()
	defer e.mu.Unlock()
	others := e.tabs[t.ticket.ID]
	e.tabs[t.ticket.ID] = append(others, t)
	return len(others)
}

func (e *Earnings) forget(t *tab) {
	e.mu.Lock()
	defer e.mu.Unlock()
	rest := slices.DeleteFunc(e.tabs[t.ticket.ID], func(open *tab) bool { return open == t })
	if len(rest) == 0 {
		delete(e.tabs, t.ticket.ID)
	} else {
		e.tabs[t.ticket.ID] = rest
	}
}

// overtaken reports whether a later transfer is open on t's route.
func (e *Earnings) overtaken(t *tab) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	open := e.tabs[t.ticket.ID]
	later := open[slices.Index(open, t)+1:]
	return slices.ContainsFunc(later, func(other *tab) bool { return sameRoute(other.claim.Route, t.claim.Route) })
}

func sameRoute(a, b p2p.Route) bool { return a.Holder == b.Holder && slices.Equal(a.Relays, b.Relays) }

func (t *tab) Allowance() int64 {
	if t.free {
		return math.MaxInt64
	}
	// One receipt must not pay for two transfers: the later one takes them all.
	if t.earnings.overtaken(t) {
		return 0
	}
	return t.signed - t.base + ledger.Window(t.ticket.Size)
}

func (t *tab) Courtesy() error {
	if !t.earnings.cfg.Settings().Courtesy {
		return errNoCourtesy
	}
	t.free = true
	return nil
}

func (t *tab) Pay(signed []byte) error {
	if err := t.take(signed); err != nil || time.Since(t.stored) < storeEvery {
		return err
	}
	return t.store()
}

func (t *tab) take(signed []byte) error {
	if t.ticket.Signed == nil {
		return errors.New("a receipt needs a ticket")
	}
	receipt, err := t.wallet.Check(t.ticket, signed)
	if err != nil {
		return err
	}
	if !sameRoute(p2p.Route(receipt.Route), t.claim.Route) {
		return errors.New("the receipt is for another route")
	}
	if receipt.Bytes > t.signed {
		t.signed, t.unstored = receipt.Bytes, signed
	}
	return nil
}

func (t *tab) store() error {
	if t.unstored == nil {
		return nil
	}
	// A receipt is money: it is stored even while the device stops.
	if _, err := t.wallet.Accept(context.Background(), t.ticket, t.unstored); err != nil {
		t.earnings.cfg.Tasks.Warn("storing a receipt", err)
		return errors.New("it could not store the receipt")
	}
	t.unstored, t.stored = nil, time.Now()
	return nil
}

func (t *tab) Close(sent int64) error {
	cfg := t.earnings.cfg
	err := t.store()
	if !t.free && sent > t.signed-t.base {
		cfg.Tasks.Warn("recording a gap", t.wallet.AddGap(context.Background(), t.ticket))
	}
	t.earnings.forget(t)
	if sent > 0 && t.claim.Route.Holder == t.wallet.Account() {
		cfg.Served(t.claim.Root, t.claim.From)
	}
	if t.signed > 0 {
		cfg.Due.Send()
	}
	cfg.Changed()
	return err
}
