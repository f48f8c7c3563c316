package provider_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"testing"

	"passalong/internal/device/wallet"
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/wire"
	"passalong/internal/provider"
	"passalong/internal/provider/books"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/ledger"
)

// resigned returns an envelope whose body has been changed under its old signature.
func resigned(t testing.TB, signed []byte, change func(*wire.Receipt)) []byte {
	var envelope wire.Signed
	var m wire.Receipt
	testenv.Check(t, errors.Join(wire.Decode(signed, &envelope), wire.Decode(envelope.Body, &m)))
	change(&m)
	envelope.Body = wire.Encode(&m)
	return wire.Encode(&envelope)
}

func TestForgedAndStolenReceiptsPayNothing(t *testing.T) {
	contract(t, func(t *testing.T, s *server, item provider.Item) {
		buyer, holder, thief := s.Device(dollar), s.Device(0), s.Device(0)
		ticket := buyer.MustBuy(item.ID)
		toHolder, toThief := buyer.MustPay(ticket, ticket.Size/2, holder), must(ticket.SignReceipt(buyer.Key, providertest.Route(thief), 1))(t)
		provider, me := must(s.ID().Key())(t), wire.Public(thief.Key)
		homemade := must(ledger.Ticket{ID: ledger.TicketID{1}, Buyer: buyer.Account(), Size: 1, Budget: dollar}.Sign(thief.Key))(t)
		throughThief := must(ticket.SignReceipt(buyer.Key, providertest.Route(holder, thief), 4))(t)

		for name, c := range map[string]*wire.Claim{
			"stolen":           {Receipt: toHolder.Signed},
			"readdressed":      {Receipt: resigned(t, toHolder.Signed, func(m *wire.Receipt) { m.Holder = me })},
			"relay added":      {Receipt: resigned(t, toHolder.Signed, func(m *wire.Receipt) { m.Relays = [][]byte{me} })},
			"relay promoted":   {Receipt: resigned(t, throughThief.Signed, func(m *wire.Receipt) { m.Holder, m.Relays = me, nil })},
			"inflated":         {Receipt: resigned(t, toThief.Signed, func(m *wire.Receipt) { m.Bytes = ticket.Size })},
			"above the size":   {Receipt: wire.Sign(buyer.Key, &wire.Receipt{Provider: provider, Ticket: ticket.ID[:], Holder: me, Bytes: ticket.Size + 1})},
			"another's ticket": {Receipt: wire.Sign(holder.Key, &wire.Receipt{Provider: provider, Ticket: ticket.ID[:], Holder: me, Bytes: 9})},
			"other provider":   {Receipt: wire.Sign(buyer.Key, &wire.Receipt{Provider: me, Ticket: ticket.ID[:], Holder: me, Bytes: 9})},
			"relay twice":      {Receipt: wire.Sign(buyer.Key, &wire.Receipt{Provider: provider, Ticket: ticket.ID[:], Holder: me, Relays: [][]byte{me}, Bytes: 9})},
			"home-made ticket": {Ticket: homemade.Signed, Receipt: wire.Sign(buyer.Key, &wire.Receipt{Provider: provider, Ticket: homemade.ID[:], Holder: me, Bytes: 1})},
			"not a receipt":    {Receipt: ticket.Signed},
		} {
			if answer := ask(t, s, thief.Key, handIn(c)); answer.Settled != 0 || len(answer.Rejections) != 1 {
				t.Errorf("%s: the provider settled %d, and rejected %v", name, answer.Settled, answer.Rejections)
			}
			if _, err := thief.Accept(t.Context(), ticket, c.Receipt); !errors.Is(err, ledger.ErrInvalid) {
				t.Errorf("%s: a wallet answers %v", name, err)
			}
		}
		if _, err := holder.CheckTicket(homemade.Signed); !errors.Is(err, ledger.ErrInvalid) {
			t.Errorf("a wallet takes a home-made ticket: %v", err)
		}
		equal(t, "funded", must(s.Report(t.Context()))(t).Rebates, 0)
		mixed := ask(t, s, holder.Key, handIn(&wire.Claim{Receipt: []byte("junk")}, &wire.Claim{Receipt: toHolder.Signed}))
		equal(t, "paid beside a bad claim", mixed.Settled, int64(rebate/2))
	})
}

func TestCrowdOfNewIdentitiesGetsOneBudgetAndNoContent(t *testing.T) {
	contract(t, func(t *testing.T, s *server, item provider.Item) {
		ctx, buyer := t.Context(), s.Device(dollar)
		ticket, free := buyer.MustBuy(item.ID), s.Sell("Free", atlas, 0)
		licence, providerKey := must(buyer.Licence(ctx, item.ID))(t), must(s.ID().Key())(t)
		for i := range uint64(20) {
			key := providertest.Key(1000 + i)
			receipt := must(ticket.SignReceipt(buyer.Key, ledger.Route{Holder: ledger.AccountOf(wire.Public(key))}, ticket.Size))(t)
			ask(t, s, key, handIn(&wire.Claim{Receipt: receipt.Signed}))

			equal(t, "a free item's budget", must(ledger.OpenTicket(s.ID(), ask(t, s, key, ordering(wire.NewID(), free)).Grant.Ticket))(t).Budget, 0)
			borrowed := ordering(wire.NewID(), item)
			borrowed.GetOrder().Licence = licence.Signed
			equal(t, "an order with another's licence", ask(t, s, key, borrowed).Refusal.GetCode(), string(client.NoCredit))
			if _, opens := wire.BoxOf(key).Open(licence.WrappedKey); opens {
				t.Fatal("a stranger unwrapped the key")
			}
			for code, shown := range map[client.Code][]byte{client.NotOwned: licence.Signed, client.NotFunded: nil} {
				_, err := s.Download(ctx, wire.Sign(key, &wire.Pass{Provider: providerKey, Root: item.Root[:], Licence: shown}), item.Root, false, 0, -1)
				wantRefusal(t, err, code)
			}
		}
		report := must(s.Report(ctx))(t)
		equal(t, "funded", report.Rebates, rebate)
		equal(t, "nearby bytes", report.NearbyBytes, ticket.Size)
	})
}

func TestColludingPairIsCappedAndPointedOut(t *testing.T) {
	contract(t, func(t *testing.T, s *server, _ provider.Item) {
		ctx := t.Context()
		cheat, honest, holder := s.Device(4*dollar), s.Device(4*dollar), s.Device(0)
		for i := range 4 {
			item := s.Sell(fmt.Sprint("Part ", i), atlas, 30*cent)
			for _, buyer := range []*device{cheat, honest} {
				buyer.MustPay(buyer.MustBuy(item.ID), item.SealedSize, holder)
				if buyer == cheat || i == 0 { // the honest buyer evicted one
					download(t, s, must(buyer.Pass(ctx, item.Root))(t), item)
				}
			}
		}
		holder.MustSettle()
		report := must(s.Report(ctx))(t)
		equal(t, "rebates", report.Rebates, report.Sales/2)
		equal(t, "suspects", report.Suspects, []books.Suspect{{Account: cheat.Account(), Rebated: 4, Doubled: 4, Rebates: 60 * cent}})
	})
}

func TestLookAlikeProviderIsRefused(t *testing.T) {
	ctx := t.Context()
	s, item := market(t, "")
	twin, _ := market(t, "")
	d := s.Device(dollar)
	listing, code := d.MustList(item.ID), s.Voucher(dollar)

	_, join := d.Join(ctx, twin, twin.LinkAt("http://127.0.0.1:2"))
	_, byLink := s.Blank(providertest.Key(50)).Join(ctx, twin, s.LinkAt("http://127.0.0.1:2"))
	_, refresh := d.Catalog.Refresh(ctx, twin)
	_, buy := d.Buy(ctx, twin, listing)
	_, redeem := d.Redeem(ctx, twin, code)
	_, settle := d.Settle(ctx, twin)
	for _, err := range []error{join, byLink, refresh, buy, redeem, settle} {
		wantError(t, err, "the provider's key has changed")
	}
	pin, _ := d.Provider()
	equal(t, "pinned", pin.URL+" "+string(pin.Provider), "http://127.0.0.1:1 "+string(s.ID()))
	equal(t, "balance once the real one is back", d.MustStatus().Balance, dollar)

	// An impostor that repeats the real provider's signed terms cannot answer a request.
	hello := wire.Encode(&wire.Call{Kind: &wire.Call_Hello{Hello: &wire.Hello{}}})
	parrot := client.TransportFunc(func(ctx context.Context, _ []byte) ([]byte, error) { return s.Exchange(ctx, hello) })
	if _, err := d.Join(ctx, parrot, s.LinkAt("http://127.0.0.1:2")); !errors.Is(err, client.ErrUnreachable) {
		t.Fatalf("joining a parrot: %v", err)
	}
}

// A forwarder is a neighbour that keeps all that it passes on.
type forwarder struct {
	to                client.Transport
	requests, answers [][]byte
}

func (f *forwarder) Exchange(ctx context.Context, request []byte) ([]byte, error) {
	answer, err := f.to.Exchange(ctx, request)
	f.requests, f.answers = append(f.requests, request), append(f.answers, answer)
	return answer, err
}

func TestForwarderReadsNoSecretAndGainsNothingByReplay(t *testing.T) {
	contract(t, func(t *testing.T, s *server, item provider.Item) {
		ctx, buyer, neighbour := t.Context(), s.Device(0), s.Device(0)
		regretted, code := s.Sell("Regretted", nil, dollar), s.Voucher(5*dollar)

		// The neighbour holds a voucher back, and sends it as its own.
		f := &forwarder{to: providertest.Offline}
		if _, err := buyer.Redeem(ctx, f, code); !errors.Is(err, wallet.ErrWaiting) {
			t.Fatal(err)
		}
		var call wire.Call
		var stolen wire.Request
		testenv.Check(t, wire.Decode(f.requests[0], &call))
		must(wire.Open(call.GetRequest(), &stolen))(t)
		equal(t, "a stolen voucher", ask(t, s, neighbour.Key, &stolen).Refusal.GetCode(), string(client.BadVoucher))

		f.to = s
		poor := s.Device(0)
		_, err := poor.Buy(ctx, f, poor.MustList(regretted.ID))
		wantRefusal(t, err, client.NoCredit)
		must(s.Credit(ctx, poor.Account(), dollar))(t)
		purchase := must(buyer.Buy(ctx, f, buyer.MustList(item.ID)))(t)

		seen := bytes.Join(append(f.requests, f.answers...), nil)
		for _, secret := range [][]byte{purchase.Key[:], []byte(code), []byte(must(wire.ParseVoucher(code))(t)), buyer.Key.Seed()} {
			if bytes.Contains(seen, secret) {
				t.Fatalf("the forwarder saw %q", secret)
			}
		}
		before := must(s.Accounts(ctx))(t)
		for _, request := range f.requests {
			must(s.Exchange(ctx, request))(t)
		}
		equal(t, "accounts after replays", must(s.Accounts(ctx))(t), before)

		stale := client.TransportFunc(func(context.Context, []byte) ([]byte, error) { return f.answers[len(f.answers)-1], nil })
		if _, err := buyer.Settle(ctx, stale); !errors.Is(err, client.ErrUnreachable) {
			t.Fatalf("an old answer passed for a new one: %v", err)
		}
	})
}

func TestForwarderCanChangeNothing(t *testing.T) {
	s, item := market(t, "")
	ctx, buyer := t.Context(), s.Device(dollar)
	listing, f := buyer.MustList(item.ID), &forwarder{to: providertest.Offline}
	if _, err := buyer.Buy(ctx, f, listing); !errors.Is(err, wallet.ErrWaiting) {
		t.Fatal(err)
	}
	for i := range f.requests[0] {
		altered := bytes.Clone(f.requests[0])
		altered[i] ^= 1
		if _, err := s.Exchange(ctx, altered); !errors.Is(err, wire.ErrInvalid) {
			t.Fatalf("a request with byte %d changed: %v", i, err)
		}
	}
	for part := range 20 {
		_, err := buyer.Buy(ctx, client.TransportFunc(func(ctx context.Context, request []byte) ([]byte, error) {
			answer, err := s.Exchange(ctx, request)
			answer[len(answer)*part/20] ^= 1
			return answer, err
		}), listing)
		if !errors.Is(err, wallet.ErrWaiting) {
			t.Fatalf("a changed answer: %v", err)
		}
	}
	equal(t, "charged", must(buyer.Buy(ctx, s, listing))(t).Charged, dollar)
}
