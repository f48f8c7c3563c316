package provider_test

import (
	"context"
	"crypto/ed25519"
	"fmt"
	"slices"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/wire"
	"passalong/internal/provider"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/ledger"
)

// A shopper is an account with no wallet, which costs a benchmark nothing but its signatures.
type shopper struct {
	key     ed25519.PrivateKey
	account ledger.Account
	boxKey  []byte
}

func newShopper(seed uint64) shopper {
	key := providertest.Key(seed)
	return shopper{key, ledger.AccountOf(wire.Public(key)), wire.BoxOf(key).Public()}
}

func (s shopper) ask(ctx context.Context, t client.Transport, to ledger.Provider, r *wire.Request) (*wire.Answer, error) {
	r.BoxKey = s.boxKey
	answer, err := client.Ask(ctx, t, s.key, to, r)
	if err == nil && answer.Refusal != nil {
		err = client.Refused(client.Code(answer.Refusal.Code), answer.Refusal.Message)
	} else if err == nil && answer.Rejections != nil {
		err = fmt.Errorf("rejected: %v", answer.Rejections)
	}
	return answer, err
}

// buy orders an item, and returns a claim for all of it in favour of a holder.
func (s shopper) buy(ctx context.Context, t client.Transport, from ledger.Provider, id []byte, item provider.Item, holder ledger.Account) (*wire.Claim, error) {
	answer, err := s.ask(ctx, t, from, ordering(id, item))
	if err != nil {
		return nil, err
	}
	ticket, err := ledger.OpenTicket(from, answer.Grant.GetTicket())
	if err != nil {
		return nil, err
	}
	receipt, err := ticket.SignReceipt(s.key, ledger.Route{Holder: holder}, ticket.Size)
	return &wire.Claim{Ticket: ticket.Signed, Receipt: receipt.Signed}, err
}

func shelve(t testing.TB, s *server, n int) (items []provider.Item) {
	for i := range n {
		items = append(items, s.Sell(fmt.Sprint("Item ", i), atlas, dollar))
	}
	return items
}

// verifyRate returns how many signatures one core checks in a second.
func verifyRate(b *testing.B) float64 {
	const n = 10_000
	key, message := providertest.Key(1), make([]byte, 128)
	signature, start := ed25519.Sign(key, message), time.Now()
	for range n {
		if !ed25519.Verify(wire.Public(key), message, signature) {
			b.Fatal("the signature does not match")
		}
	}
	return n / time.Since(start).Seconds()
}

// BenchmarkSettle has four holders hand in 10,000 receipts over HTTP, 500 at a
// time. Each is for a purchase of its own, and each batch is on disk before its answer.
func BenchmarkSettle(b *testing.B) {
	onEachDatabase(b, benchmarkSettle)
}

func onEachDatabase(b *testing.B, benchmark func(b *testing.B, database string)) {
	b.Run("sqlite", func(b *testing.B) { benchmark(b, "") })
	b.Run("postgres", func(b *testing.B) { benchmark(b, providertest.Postgres(b)) })
}

func benchmarkSettle(b *testing.B, database string) {
	const holders, buyers, each, batch = 4, 200, 50, 500
	s, _ := market(b, database)
	s.Resume()
	ctx, items, direct := b.Context(), shelve(b, s, each), client.NewHTTP(s.URL)
	defer direct.Close()
	var bare float64
	b.ResetTimer()
	for round := range uint64(b.N) {
		b.StopTimer()
		seed, claims := round*(holders+buyers), make([][]*wire.Claim, holders)
		for i := range uint64(buyers) {
			buyer, holder := newShopper(seed+holders+i), newShopper(seed+i%holders).account
			must(buyer.ask(ctx, s, s.ID(), &wire.Request{}))(b)
			must(s.Credit(ctx, buyer.account, each*dollar))(b)
			for _, item := range items {
				claims[i%holders] = append(claims[i%holders], must(buyer.buy(ctx, s, s.ID(), wire.NewID(), item, holder))(b))
			}
		}
		bare += verifyRate(b)
		b.StartTimer()
		var group errgroup.Group
		for i, own := range claims {
			holder := newShopper(seed + uint64(i))
			group.Go(func() error {
				var seq int64
				for some := range slices.Chunk(own, batch) {
					request := handIn(some...)
					request.EntriesAfter, seq = seq, seq+batch
					if _, err := holder.ask(ctx, direct, s.ID(), request); err != nil {
						return err
					}
				}
				return nil
			})
		}
		testenv.Check(b, group.Wait())
		b.StopTimer()
		bare += verifyRate(b)
	}
	receipts := b.N * buyers * each
	equal(b, "funded", int(must(s.Report(ctx))(b).Rebates/rebate), receipts)
	rate, bare := float64(receipts)/b.Elapsed().Seconds(), bare/float64(2*b.N)
	b.ReportMetric(rate, "receipts/s")
	b.ReportMetric(bare, "verifications/s")
	b.ReportMetric(rate/bare, "ratio")
}

// BenchmarkCheckIn is the provider's work for an idle device, which asks for a statement and for the catalogue.
func BenchmarkCheckIn(b *testing.B) {
	onEachDatabase(b, func(b *testing.B, database string) {
		s, item := market(b, database)
		d, calls := s.Device(dollar), &forwarder{to: s}
		d.MustBuy(item.ID)
		must(d.Settle(b.Context(), calls))(b)
		must(d.Catalog.Refresh(b.Context(), calls))(b)
		for b.Loop() {
			for _, request := range calls.requests {
				must(s.Exchange(b.Context(), request))(b)
			}
		}
	})
}

// BenchmarkLedgerGrowth times the same work while one account's ledger grows to a million entries.
func BenchmarkLedgerGrowth(b *testing.B) {
	s, _ := market(b, "")
	testenv.Check(b, s.Set(b.Context(), "rates", "2/item,1/item"))
	ctx, buyer, holder := b.Context(), s.Device(9*dollar), s.Device(0)
	ticket := buyer.MustBuy(s.Sell("Film", make([]byte, 1_000_000), 2*dollar).ID)
	entries, receipted := int64(0), int64(0)
	for _, size := range []int64{100_000, 1_000_000} {
		for entries < size { // each receipt is worth about a millionth more than the last
			claims := make([]*wire.Claim, wire.MaxClaims)
			for i := range claims {
				receipted++
				claims[i] = &wire.Claim{Receipt: must(ticket.SignReceipt(buyer.Key, providertest.Route(holder), min(receipted, ticket.Size)))(b).Signed}
			}
			request := handIn(claims...)
			request.EntriesAfter = entries + wire.MaxClaims
			entries = must(ledger.OpenStatement(s.ID(), ask(b, s, holder.Key, request).Statement))(b).Seq
		}
		holder.MustSettle()
		for _, work := range []struct {
			name string
			run  func() error
		}{
			{"credit", func() error { _, err := s.Credit(ctx, holder.Account(), 1); return err }},
			{"device settle", func() error { _, err := holder.Settle(ctx, s); return err }},
			{"device status", func() error { _, err := holder.Status(ctx); return err }},
			{"device verify", func() error { _, err := holder.Verify(ctx); return err }},
			{"audit", func() error { _, err := s.Audit(ctx); return err }},
			{"backup", func() error { backUp(b, s, false); return nil }},
		} {
			b.Run(fmt.Sprint(size, "/", work.name), func(b *testing.B) {
				for b.Loop() {
					testenv.Check(b, work.run())
				}
			})
		}
	}
}
