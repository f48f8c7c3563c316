package provider_test

import (
	"errors"
	"io"
	"sync"
	"testing"

	"passalong/internal/device/wallet"
	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/content"
	"passalong/internal/protocol/wire"
	"passalong/internal/provider"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/pricing"
)

func TestPurchaseOpensAndIsChargedOnce(t *testing.T) {
	contract(t, func(t *testing.T, s *server, item provider.Item) {
		ctx, buyer := t.Context(), s.Device(3*dollar)
		purchase := must(buyer.Buy(ctx, s, buyer.MustList(item.ID)))(t)
		equal(t, "charged", purchase.Charged, dollar)
		equal(t, "charged again", must(buyer.Buy(ctx, s, buyer.MustList(item.ID)))(t).Charged, 0)
		second := ask(t, s, buyer.Key, ordering(wire.NewID(), item)).Grant
		if second.Charged != 0 || second.Ticket != nil {
			t.Fatalf("a second order got a charge or a ticket: %v", second)
		}

		d := must(s.Download(ctx, must(buyer.Pass(ctx, item.Root))(t), item.Root, false, 0, -1))(t)
		equal(t, "opened", must(io.ReadAll(must(content.Unseal(d, purchase.Key))(t)))(t), atlas)
		testenv.Check(t, d.Finish(ctx, d.Length))
		equal(t, "balance", buyer.MustStatus().Balance, 2*dollar)
	})
}

func TestLostAnswersChargeAndPayOnce(t *testing.T) {
	contract(t, func(t *testing.T, s *server, item provider.Item) {
		ctx, lossy := t.Context(), providertest.Losing(s)
		buyer, holder := s.Device(0), s.Device(0)
		code := s.Voucher(3 * dollar)
		for range 2 {
			if _, err := buyer.Redeem(ctx, lossy, code); !errors.Is(err, wallet.ErrWaiting) {
				t.Fatalf("redeem: %v", err)
			}
			if _, err := buyer.Buy(ctx, lossy, buyer.MustList(item.ID)); !errors.Is(err, wallet.ErrWaiting) {
				t.Fatalf("buy: %v", err)
			}
			buyer.Reopen()
		}
		equal(t, "waiting", len(must(buyer.Waiting(ctx))(t)), 2)
		settled := buyer.MustSettle()
		equal(t, "bought, refused", []int{len(settled.Bought), len(settled.Refused)}, []int{1, 0})
		equal(t, "balance", settled.Balance, 2*dollar)

		ticket := buyer.MustBuy(item.ID)
		buyer.MustPay(ticket, ticket.Size, holder)
		if settled, err := holder.Settle(ctx, lossy); !errors.Is(err, client.ErrUnreachable) || settled.Pending != rebate {
			t.Fatalf("settle: %+v, %v", settled, err)
		}
		status := holder.MustStatus()
		equal(t, "balance, pending", []pricing.Money{status.Balance, status.Pending}, []pricing.Money{rebate, 0})
	})
}

func TestRefusalsChangeNoBalance(t *testing.T) {
	contract(t, func(t *testing.T, s *server, item provider.Item) {
		ctx := t.Context()
		poor, rich := s.Device(dollar-1), s.Device(0)
		code := s.Voucher(9 * dollar)
		must(rich.Redeem(ctx, s, code))(t)
		dearer, gone := s.Sell("Dearer", nil, dollar), s.Sell("Gone", nil, dollar)
		stale := rich.MustList(dearer.ID)
		s.Sell("Dearer", nil, 2*dollar)
		must(s.Withdraw(ctx, "gone"))(t)
		before := must(s.Accounts(ctx))(t)

		buy := func(d *device, l catalog.Listing) error { _, err := d.Buy(ctx, s, l); return err }
		redeem := func(d *device, code string) error { _, err := d.Redeem(ctx, s, code); return err }
		payout := func(d *device, m pricing.Money) error { _, err := s.Payout(ctx, d.Account(), m); return err }
		_, stranger := s.Credit(ctx, s.Blank(providertest.Key(99)).Account(), dollar)
		for text, err := range map[string]error{
			`not enough credit: "Atlas" costs $1.00, the balance is $0.999999`: buy(poor, poor.MustList(item.ID)),
			`the price of "Dearer" has gone up from $1.00 to $2.00`:            buy(rich, stale),
			`"Gone" is no longer on sale`:                                      buy(rich, rich.MustList(gone.ID)),
			`the provider has no item "no\x00such"`:                            buy(rich, catalog.Listing{ID: "no\x00such"}),
			`already been used, by this account`:                               redeem(rich, code),
			`the voucher has already been used`:                                redeem(poor, code),
			`has issued no such voucher`:                                       redeem(poor, wire.VoucherOf(atlas).Grouped()),
			`not a voucher code`:                                               redeem(poor, "hello"),
			`cannot pay out $1.00: the balance is $0.999999`:                   payout(poor, dollar),
			`no device with the account`:                                       stranger,
			`must be below the download cost`:                                  s.Set(ctx, "rebate", "0.50/item"),
			`must both be per byte or both per item`:                           s.Set(ctx, "rebate", "0.01/GB"),
		} {
			wantError(t, err, text)
		}
		equal(t, "accounts", must(s.Accounts(ctx))(t), before)
		equal(t, "left waiting", must(poor.Unsettled(ctx))(t) || must(rich.Unsettled(ctx))(t), false)
	})
}

func TestNewVersionsAreFreeAndShareHalfThePrice(t *testing.T) {
	contract(t, func(t *testing.T, s *server, item provider.Item) {
		buyer := s.Device(dollar)
		var budgets []pricing.Money
		for version := range uint64(4) {
			budgets = append(budgets, buyer.MustBuy(item.ID).Budget)
			s.Sell("Atlas.txt", testenv.Bytes(version+2, 10), 5*dollar)
		}
		equal(t, "budgets", budgets, []pricing.Money{rebate, rebate, 10 * cent, 0})
		must(s.Withdraw(t.Context(), "Atlas"))(t)
		buyer.MustBuy(item.ID)
		equal(t, "version", must(buyer.Licence(t.Context(), item.ID))(t).Version, 5)
		equal(t, "balance", buyer.MustStatus().Balance, 0)
	})
}

// Two openings of one folder stand for two servers.
func TestRacingServersChargeAndPayOnce(t *testing.T) {
	contract(t, func(t *testing.T, s *server, item provider.Item) {
		ctx, servers := t.Context(), []*server{s, providertest.Open(t, s.Dir)}
		race := func(run func(i int, to *server)) {
			var all sync.WaitGroup
			for i := range 8 {
				all.Go(func() { run(i, servers[i%2]) })
			}
			all.Wait()
		}
		send := func(to *server, from *device, r *wire.Request) {
			r.BoxKey = wire.BoxOf(from.Key).Public()
			if _, err := client.Ask(ctx, to, from.Key, s.ID(), r); err != nil {
				t.Error(err)
			}
		}
		buyer, a, b := s.Device(2*dollar), s.Device(0), s.Device(0)
		ticket := buyer.MustBuy(item.ID)

		others := []provider.Item{s.Sell("One", nil, dollar), s.Sell("Two", nil, dollar)}
		race(func(i int, to *server) { send(to, buyer, ordering(append(make([]byte, 15), byte(i/2)), others[i/4])) })
		equal(t, "balance", buyer.MustStatus().Balance, 0)
		equal(t, "purchases", len(must(buyer.Licences(ctx))(t)), 2)

		// Each is holder on one route and relay on the other, so both lock both accounts.
		claims := []*wire.Claim{
			{Receipt: buyer.MustPay(ticket, ticket.Size/2, a, b).Signed},
			{Receipt: buyer.MustPay(ticket, ticket.Size/2, b, a).Signed},
		}
		race(func(i int, to *server) { send(to, []*device{a, b}[i/4], handIn(claims[i/2%2], claims[1-i/2%2])) })
		equal(t, "earned", []pricing.Money{a.MustStatus().Earned, b.MustStatus().Earned}, []pricing.Money{rebate / 2, rebate / 2})

		code := s.Voucher(dollar)
		race(func(i int, to *server) { _, _ = []*device{a, b}[i/4].Redeem(ctx, to, code) }) // all but one are refused
		equal(t, "balances", a.MustStatus().Balance+b.MustStatus().Balance, rebate+dollar)
	})
}
