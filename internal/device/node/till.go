package node

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"passalong/internal/protocol/peerwire"
	"passalong/ledger"
	"passalong/p2p"
)

// storeEvery bounds how many receipts a crash can take from a holder. The
// buyer sends the last one again, since it was never told that it was stored.
const storeEvery = time.Second

var errNoCourtesy = errors.New("it serves only against receipts")

func ledgerRoute(r p2p.Route) ledger.Route { return ledger.Route{Holder: r.Holder, Relays: r.Relays} }

// A tab is this device's account of one transfer that it serves or relays.
type tab struct {
	member *member
	claim  p2p.Claim
	ticket ledger.Ticket // zero for a courtesy

	free         bool  // a courtesy: there is no window
	base, signed int64 // the bytes of the route's receipts at the start, and now
	unstored     []byte
	stored       time.Time
}

// admit decides on a transfer by the fifth and sixth money rules.
func (m *member) admit(c p2p.Claim) (p2p.Tab, error) {
	t := &tab{member: m, claim: c, stored: time.Now()}
	if len(c.Ticket) == 0 {
		return t, t.Courtesy()
	}
	ticket, err := m.wallet.CheckTicket(c.Ticket)
	if err != nil {
		return nil, err
	}
	// Further along a route, the buyer's signature on the opening receipt is the proof.
	first := len(c.Route.Relays) == 0 || c.Route.Relays[0] == m.wallet.Account()
	if ticket.Root != c.Root || first && ticket.Buyer != c.From {
		return nil, errors.New("the ticket is for another item or another buyer")
	}
	t.ticket = ticket
	if t.signed, err = m.wallet.Receipted(m.ctx, ticket, ledgerRoute(c.Route)); err != nil {
		return nil, err
	}
	if err := t.take(c.Receipt); err != nil {
		return nil, err
	}
	t.base = t.signed
	gaps, err := m.wallet.Gaps(m.ctx, ticket)
	if err != nil {
		return nil, err
	}

	m.mu.Lock()
	gaps += len(m.tabs[ticket.ID]) // another open transfer of the ticket may be a gap that has not shown yet
	m.tabs[ticket.ID] = append(m.tabs[ticket.ID], t)
	m.mu.Unlock()
	if ticket.Budget == 0 || gaps >= ledger.MaxGaps {
		if err := t.Courtesy(); err != nil {
			return nil, errors.Join(err, t.Close(0))
		}
	}
	return t, nil
}

func (t *tab) Allowance() int64 {
	if t.free {
		return math.MaxInt64
	}
	t.member.mu.Lock()
	defer t.member.mu.Unlock()
	// One receipt must not pay for two transfers: a later one on the route takes them all.
	open := t.member.tabs[t.ticket.ID]
	if slices.ContainsFunc(open[slices.Index(open, t)+1:], func(later *tab) bool { return sameRoute(later.claim.Route, t.claim.Route) }) {
		return 0
	}
	return t.signed - t.base + ledger.Window(t.ticket.Size)
}

func sameRoute(a, b p2p.Route) bool { return a.Holder == b.Holder && slices.Equal(a.Relays, b.Relays) }

func (t *tab) Courtesy() error {
	if !t.member.node.Settings().Courtesy {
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
	receipt, err := t.member.wallet.Check(t.ticket, signed)
	if err != nil {
		return err
	}
	if !sameRoute(p2p.Route{Holder: receipt.Route.Holder, Relays: receipt.Route.Relays}, t.claim.Route) {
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
	if _, err := t.member.wallet.Accept(context.Background(), t.ticket, t.unstored); err != nil {
		t.member.note("storing a receipt", err)
		return errors.New("it could not store the receipt")
	}
	t.unstored, t.stored = nil, time.Now()
	return nil
}

func (t *tab) Close(sent int64) error {
	m := t.member
	err := t.store()
	if !t.free && sent > t.signed-t.base {
		m.note("recording a gap", m.wallet.AddGap(context.Background(), t.ticket))
	}
	m.mu.Lock()
	if m.tabs[t.ticket.ID] = slices.DeleteFunc(m.tabs[t.ticket.ID], func(open *tab) bool { return open == t }); len(m.tabs[t.ticket.ID]) == 0 {
		delete(m.tabs, t.ticket.ID)
	}
	m.mu.Unlock()
	if sent > 0 && t.claim.Route.Holder == m.wallet.Account() {
		m.shelf.Load().Served(t.claim.Root, t.claim.From)
	}
	if t.signed > 0 {
		signal(m.due)
	}
	m.changed()
	return err
}

// takeReceipt stores a receipt that a buyer delivers outside a transfer.
func (m *member) takeReceipt(ctx context.Context, _ p2p.Peer, request []byte, _ io.Writer) error {
	var p peerwire.Payment
	if err := proto.Unmarshal(request, &p); err != nil {
		return err
	}
	ticket, err := m.wallet.CheckTicket(p.GetTicket())
	if err != nil {
		return err
	}
	if _, err := m.wallet.Accept(ctx, ticket, p.GetReceipt()); err != nil {
		return err
	}
	signal(m.due)
	m.changed()
	return nil
}
