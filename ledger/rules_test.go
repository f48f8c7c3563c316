package ledger

import (
	"bytes"
	"crypto/ed25519"
	"errors"
	"math"
	"math/big"
	"testing"
	"time"

	"pgregory.net/rapid"

	"passalong/internal/protocol/wire"
	"passalong/internal/testkit/testenv"
	"passalong/pricing"
)

func key(n uint64) ed25519.PrivateKey {
	return ed25519.NewKeyFromSeed(testenv.Bytes(n, ed25519.SeedSize))
}

func account(n uint64) Account { return AccountOf(wire.Public(key(n))) }

func TestHonestReceiptsNeverExceedTheBudgetAtAnySize(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		ticket := Ticket{
			Size:       rapid.Int64Range(1, 257<<30).Draw(t, "size"),
			Budget:     pricing.Money(rapid.Int64Range(0, math.MaxInt64).Draw(t, "budget")),
			RelayShare: Share(rapid.Int64Range(0, int64(Whole)).Draw(t, "share")),
		}
		total, routes := new(big.Int), int64(0)
		for left := ticket.Size; left > 0; routes++ {
			bytes, relays := left, rapid.IntRange(0, maxRelays).Draw(t, "relays")
			if routes < 5 {
				bytes = rapid.Int64Range(1, left).Draw(t, "bytes")
			}
			holder, relay, err := ticket.Shares(bytes, relays)
			if err != nil {
				t.Fatal(err)
			}
			total.Add(total, big.NewInt(int64(holder+relay*pricing.Money(relays))))
			left -= bytes
		}
		// Rounding keeps back less than a millionth for the worth, and for each share.
		if rest := total.Sub(big.NewInt(int64(ticket.Budget)), total); rest.Sign() < 0 || rest.Int64() >= routes*(2+maxRelays) {
			t.Fatalf("%v of the budget is left after %d routes", rest, routes)
		}
	})
}

func TestWindowIsAQuarterWithinItsBounds(t *testing.T) {
	for size, want := range map[int64]int64{1: 256 << 10, 1 << 20: 256 << 10, 10 << 20: 2560 << 10, 32 << 20: 8 << 20, 1 << 38: 8 << 20} {
		if got := Window(size); got != want {
			t.Errorf("the window for %d bytes is %d, not %d", size, got, want)
		}
	}
}

func TestBudgetOfAnOverflowingRebateIsHalfThePrice(t *testing.T) {
	if got := Budget(pricing.Rate{Amount: math.MaxInt64}, 1<<38, 101, 20); got != 30 {
		t.Fatalf("got %d millionths", got)
	}
}

func TestChainRefusesWhatDoesNotFollowOn(t *testing.T) {
	first := Entry{Seq: 1, Time: time.Unix(1, 0), Kind: Credit, Amount: 5, Balance: 5}
	chain := testenv.Must(Chain{Account: account(1)}.Append(first))(t)
	for name, e := range map[string]Entry{
		"repeated":    first,
		"after a gap": {Seq: 3, Amount: 1, Balance: 6},
		"wrong sum":   {Seq: 2, Amount: 1, Balance: 7},
		"overdrawn":   {Seq: 2, Amount: -6, Balance: -1},
	} {
		if _, err := chain.Append(e); !errors.Is(err, ErrInvalid) {
			t.Errorf("%s: %v", name, err)
		}
	}
	if other := testenv.Must(Chain{Account: account(2)}.Append(first))(t); other.Head == chain.Head {
		t.Error("two accounts share a chain")
	}
}

// FuzzReceipt reads any bytes as a receipt, and also signs them as one's body, as a cheating buyer can.
func FuzzReceipt(f *testing.F) {
	buyer := key(2)
	ticket := testenv.Must(Ticket{ID: TicketID{1}, Buyer: account(2), Size: 1 << 38, Budget: math.MaxInt64, RelayShare: 2500}.Sign(key(1)))(f)
	receipt := testenv.Must(ticket.SignReceipt(buyer, Route{account(3), []Account{account(4)}}, 1<<37))(f)
	var envelope wire.Signed
	testenv.Check(f, wire.Decode(receipt.Signed, &envelope))
	f.Add(receipt.Signed)
	f.Add(envelope.Body)
	f.Add(ticket.Signed)
	f.Fuzz(func(t *testing.T, data []byte) {
		if r, err := OpenReceipt(data); err == nil && r.Buyer == ticket.Buyer && (r.Bytes != receipt.Bytes || r.Route.String() != receipt.Route.String()) {
			t.Fatalf("forged: %+v", r)
		}
		signature := ed25519.Sign(buyer, append([]byte("passalong/1/receipt\x00"), data...))
		r, err := OpenReceipt(wire.Encode(&wire.Signed{Signer: wire.Public(buyer), Body: data, Signature: signature}))
		if err != nil {
			if !errors.Is(err, ErrInvalid) || bytes.Equal(data, envelope.Body) {
				t.Fatal(err)
			}
			return
		}
		payments, _ := ticket.Payments(r, 0, 0) // one for another ticket has none
		left := ticket.Budget
		for _, p := range payments {
			if left -= p.Funded; p.Funded < 0 || p.Excess != 0 || left < 0 || p.To == ticket.Buyer {
				t.Fatalf("%+v pays %+v", r, payments)
			}
		}
	})
}
