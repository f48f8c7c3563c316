package earnings_test

import (
	"math"
	"testing"

	"passalong/internal/device/earnings"
	"passalong/internal/device/tasks"
	"passalong/internal/device/wallet"
	"passalong/internal/protocol/ids"
	"passalong/internal/testkit/devicetest"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/ledger"
	"passalong/p2p"
	"passalong/pricing"
)

// A sale is a holder's earnings, and a buyer with a ticket.
type sale struct {
	*earnings.Earnings
	t      *testing.T
	holder *devicetest.Base
	buyer  *providertest.Device
	ticket ledger.Ticket
	route  ledger.Route
	window int64
}

func newSale(t *testing.T) *sale {
	server := providertest.New(t, "")
	s := &sale{t: t, holder: devicetest.New(t, server, ""), buyer: server.Device(10 * pricing.Unit)}
	s.ticket = s.buyer.MustBuy(server.Sell("atlas", testenv.Bytes(1, 2<<20), pricing.Unit).ID)
	s.route, s.window = providertest.Route(s.holder.Device), ledger.Window(s.ticket.Size)
	s.Earnings = earnings.New(earnings.Config{
		Tasks: s.holder.Tasks, Wallet: s.holder.Wallet, Provider: server, Settings: s.holder.Settings, Due: tasks.NewSignal(),
		Served: func(ids.Root, p2p.Peer) {}, Bought: func(wallet.Licence) {}, Changed: func() {},
	})
	return s
}

func (s *sale) claim() p2p.Claim {
	latest := testenv.Must(s.buyer.Latest(s.t.Context(), s.ticket, s.route))(s.t)
	return p2p.Claim{Root: s.ticket.Root, Route: p2p.Route(s.route), From: s.buyer.Account(), Ticket: s.ticket.Signed, Receipt: latest.Signed}
}

func (s *sale) pay(tab p2p.Tab, n int64) {
	receipt, _, err := s.buyer.Sign(s.t.Context(), s.ticket, s.route, n)
	testenv.Check(s.t, err)
	testenv.Check(s.t, tab.Pay(receipt.Signed))
}

func TestHolderStaysOneWindowAheadAndIsPaidOnce(t *testing.T) {
	s := newSale(t)
	tab := testenv.Must(s.Admit(s.claim()))(t)
	for _, paid := range []int64{0, 1000} {
		s.pay(tab, paid)
		if got := tab.Allowance(); got != paid+s.window {
			t.Errorf("after receipts for %d bytes, it may send %d", paid, got)
		}
	}
	s.pay(tab, s.ticket.Size)
	testenv.Check(t, tab.Close(s.ticket.Size))
	for _, want := range []pricing.Money{s.ticket.Budget, 0} {
		if got := testenv.Must(s.Settle(t.Context()))(t); got.Settled != want || got.Pending != 0 {
			t.Errorf("settled %+v, want %s", got, want)
		}
	}
}

func TestOneReceiptPaysForOneTransfer(t *testing.T) {
	s := newSale(t)
	first, second := testenv.Must(s.Admit(s.claim()))(t), testenv.Must(s.Admit(s.claim()))(t)
	if a, b := first.Allowance(), second.Allowance(); a != 0 || b != s.window {
		t.Errorf("two transfers on one route may send %d and %d", a, b)
	}
}

func TestBuyerThatNeverPaysGetsOnlyACourtesy(t *testing.T) {
	s := newSale(t)
	s.holder.Set("courtesy", "false")
	for range ledger.MaxGaps {
		testenv.Check(t, testenv.Must(s.Admit(s.claim()))(t).Close(s.window))
	}
	if _, err := s.Admit(s.claim()); err == nil {
		t.Error("it is served again")
	}
	s.holder.Set("courtesy", "true")
	if tab := testenv.Must(s.Admit(s.claim()))(t); tab.Allowance() != math.MaxInt64 {
		t.Errorf("a courtesy has the window %d", tab.Allowance())
	}
}

func TestTicketServesOnlyItsBuyerAndItsItem(t *testing.T) {
	s := newSale(t)
	otherBuyer, otherItem := s.claim(), s.claim()
	otherBuyer.From = s.holder.Account()
	otherItem.Root[0]++
	for _, c := range []p2p.Claim{otherBuyer, otherItem} {
		if _, err := s.Admit(c); err == nil {
			t.Errorf("%s got %s", c.From, c.Root)
		}
	}
}
