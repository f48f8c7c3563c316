package provider_test

import (
	"testing"
	"time"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/wire"
	"passalong/internal/provider"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/ledger"
	"passalong/pricing"
)

func TestReceiptPaysOnlyItsRise(t *testing.T) {
	contract(t, func(t *testing.T, s *server, item provider.Item) {
		buyer, holder := s.Device(dollar), s.Device(0)
		ticket := buyer.MustBuy(item.ID)
		first := buyer.MustPay(ticket, ticket.Size/4, holder)
		equal(t, "first", holder.MustSettle().Settled, rebate/4)
		last := buyer.MustPay(ticket, ticket.Size, holder)
		equal(t, "rest", holder.MustSettle().Settled, rebate*3/4)
		replay := handIn(&wire.Claim{Receipt: last.Signed}, &wire.Claim{Receipt: first.Signed}, &wire.Claim{Receipt: last.Signed})
		equal(t, "replayed", ask(t, s, holder.Key, replay).Settled, 0)
		equal(t, "the buyer's balance", buyer.MustStatus().Balance, 0)
	})
}

func TestRelaysShareUnderTheTermsOfTheTicket(t *testing.T) {
	contract(t, func(t *testing.T, s *server, item provider.Item) {
		buyer, holder, near, far := s.Device(dollar), s.Device(0), s.Device(0), s.Device(0)
		ticket := buyer.MustBuy(item.ID)
		testenv.Check(t, s.Set(t.Context(), "relay_share", "90%"))
		testenv.Check(t, s.Set(t.Context(), "rebate", "0.01/item"))
		buyer.MustPay(ticket, ticket.Size, holder, near, far)
		equal(t, "the first relay's share", near.MustSettle().Settled, rebate/8)
		equal(t, "earned", []pricing.Money{holder.MustStatus().Earned, far.MustStatus().Earned}, []pricing.Money{rebate * 3 / 4, rebate / 8})
		equal(t, "kind", must(far.Entries(t.Context(), 0, 1))(t)[0].Kind, ledger.Relay)
	})
}

func TestShortfallIsCollectedOldestFirstAndBlocksMeanwhile(t *testing.T) {
	contract(t, func(t *testing.T, s *server, item provider.Item) {
		ctx, buyer := t.Context(), s.Device(dollar+5*cent)
		ticket := buyer.MustBuy(item.ID)
		holders := []*device{s.Device(0), s.Device(0), s.Device(0)}
		earned := func() (list []pricing.Money) {
			for _, h := range holders {
				list = append(list, h.MustStatus().Earned)
			}
			return list
		}
		for _, h := range holders {
			overSign(t, buyer, ticket, h)
		}
		equal(t, "earned", earned(), []pricing.Money{rebate, 5 * cent, 0})
		equal(t, "pending", holders[1].MustStatus().Pending, 15*cent)
		equal(t, "owed", buyer.MustStatus().Owed, 35*cent)

		free := s.Sell("Free", nil, 0)
		_, err := buyer.Buy(ctx, s, buyer.MustList(free.ID))
		wantRefusal(t, err, client.Shortfall)
		_, err = s.Payout(ctx, buyer.Account(), 1)
		wantError(t, err, "owes $0.35")

		equal(t, "balance", must(s.Credit(ctx, buyer.Account(), 20*cent))(t), 0)
		equal(t, "earned after a credit", earned(), []pricing.Money{rebate, rebate, 5 * cent})

		// What the cheat earns by serving is collected at its next payout.
		other := s.Device(dollar)
		other.MustPay(other.MustBuy(item.ID), ticket.Size, buyer)
		buyer.MustSettle()
		_, err = s.Payout(ctx, buyer.Account(), rebate)
		wantError(t, err, "the balance is $0.05")
		equal(t, "earned in the end", earned(), []pricing.Money{rebate, rebate, rebate})
		equal(t, "funded on two tickets", must(s.Report(ctx))(t).Rebates, 2*rebate)
		buyer.MustBuy(free.ID)
	})
}

func TestWrongClocksChangeNoPayment(t *testing.T) {
	contract(t, func(t *testing.T, s *server, item provider.Item) {
		buyer, holder := s.Device(dollar), s.Device(0)
		ticket := buyer.MustBuy(item.ID)
		for _, years := range []int{1, -1, 80, -60} {
			s.Now = func() time.Time { return time.Now().AddDate(years, 0, 0) }
			buyer.MustPay(ticket, ticket.Size/4, holder)
			equal(t, "settled", holder.MustSettle().Settled, rebate/4)
			must(s.Retag(t.Context()))(t)
			buyer.MustList(item.ID)
		}
		must(holder.Verify(t.Context()))(t)
	})
}

func TestMoreReceiptsAndEntriesThanOneMessageHolds(t *testing.T) {
	if testing.Short() {
		t.Skip("it signs thousands of receipts")
	}
	contract(t, func(t *testing.T, s *server, item provider.Item) {
		const routes = 2600
		buyer, holder := s.Device(1000*dollar), s.Device(0)
		ticket := buyer.MustBuy(item.ID)
		for i := range uint64(routes) {
			route := providertest.Route(holder)
			route.Relays = []ledger.Account{ledger.AccountOf(testenv.Bytes(i, 32))}
			must(holder.Accept(t.Context(), ticket, must(ticket.SignReceipt(buyer.Key, route, ticket.Size))(t).Signed))(t)
		}
		equal(t, "settled", holder.MustSettle().Settled, routes*rebate*3/4)
		equal(t, "the buyer's balance", buyer.MustStatus().Balance, 999*dollar-(routes-1)*rebate)
		equal(t, "entries verified", must(buyer.Verify(t.Context()))(t).Entries, 2+2*(routes-1))
	})
}
