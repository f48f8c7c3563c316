package provider_test

import (
	"crypto/ed25519"
	"errors"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/provider"
	"passalong/internal/provider/books"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/internal/text/problem"
	"passalong/ledger"
	"passalong/pricing"
)

type (
	server = providertest.Server
	device = providertest.Device
)

const (
	cent   = pricing.Unit / 100
	dollar = pricing.Unit
	// rebate is every ticket's budget in a market whose prices allow it.
	rebate = 20 * cent
)

func must[T any](value T, err error) func(testing.TB) T { return testenv.Must(value, err) }

// market returns a provider with round rates, and its first item, which costs a dollar.
func market(t testing.TB, database string) (*server, provider.Item) {
	t.Helper()
	s := providertest.New(t, database)
	testenv.Check(t, s.Set(t.Context(), "rates", "0.50/item,0.20/item"))
	return s, s.Sell("Atlas.txt", atlas, dollar)
}

// atlas seals to a size that divides by four.
var atlas = testenv.Bytes(1, 1000)

// contract runs a test that both databases must pass, and audits the books after it.
func contract(t *testing.T, test func(t *testing.T, s *server, item provider.Item)) {
	providertest.OnEachDatabase(t, func(t *testing.T, database providertest.Database) {
		s, item := market(t, database(t))
		test(t, s, item)
		s.MustAudit()
	})
}

func equal[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}

func wantRefusal(t testing.TB, err error, code client.Code) {
	t.Helper()
	if refusal, ok := errors.AsType[*client.Refusal](err); !ok || refusal.Code != code {
		t.Fatalf("got %v, want the refusal %s", err, code)
	}
}

// wantError checks that err is one line that holds text, and has a code for front ends to word.
func wantError(t testing.TB, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) || strings.Contains(err.Error(), "\n") || len(problem.All(err)) == 0 {
		t.Fatalf("got %v, want one line with %q and a code", err, text)
	}
}

// ask sends a request that no wallet would.
func ask(t testing.TB, s *server, key ed25519.PrivateKey, r *wire.Request) *wire.Answer {
	t.Helper()
	r.BoxKey = wire.BoxOf(key).Public()
	return must(client.Ask(t.Context(), s, key, s.ID(), r))(t)
}

func handIn(claims ...*wire.Claim) *wire.Request {
	return &wire.Request{Operation: &wire.Request_Settle{Settle: &wire.Settle{Claims: claims}}}
}

func ordering(id []byte, item provider.Item) *wire.Request {
	return &wire.Request{Operation: &wire.Request_Order{Order: &wire.Order{Id: id, Item: string(item.ID), Price: int64(item.Price)}}}
}

// overSign gives a holder a receipt for the whole ticket, behind the back of the buyer's wallet.
func overSign(t testing.TB, buyer *device, ticket ledger.Ticket, holder *device) {
	t.Helper()
	receipt := must(ticket.SignReceipt(buyer.Key, providertest.Route(holder), ticket.Size))(t)
	must(holder.Accept(t.Context(), ticket, receipt.Signed))(t)
}

func backUp(t testing.TB, s *server, withContent bool) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "backup.tar")
	testenv.Check(t, s.Backup(t.Context(), path, withContent))
	return path
}

func restore(t testing.TB, dir, backup, database string) (provider.Restored, error) {
	t.Helper()
	return provider.Restore(t.Context(), dir, backup, provider.Places{Database: database})
}

func restoreBytes(t testing.TB, dir string, backup []byte) (provider.Restored, error) {
	t.Helper()
	return restore(t, dir, write(t, t.TempDir(), "backup.tar", string(backup)), "")
}

func refund(t testing.TB, s *server, account ids.Account, item provider.Item) books.Booked {
	t.Helper()
	booked, _, err := s.Refund(t.Context(), account, string(item.ID), "")
	return must(booked, err)(t)
}
