package provider_test

import (
	"bytes"
	"encoding/hex"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/content"
	"passalong/internal/protocol/wire"
	"passalong/internal/provider"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/ledger"
	"passalong/pricing"
)

// format1 holds what the first version wrote. Every later one must open it, so never write it again.
// Its keys are test keys: the buyer has providertest.Key(1), and the holder Key(2).
const format1 = "testdata/format1"

func messages(t testing.TB, format string) map[string][]byte {
	named := map[string][]byte{}
	for line := range strings.Lines(string(must(os.ReadFile(filepath.Join(format, "messages.txt")))(t))) {
		fields := strings.Fields(line)
		named[fields[0]] = must(hex.DecodeString(fields[1]))(t)
	}
	return named
}

func TestFirstFormatsStillOpen(t *testing.T) {
	t.Run("folder", func(t *testing.T) {
		carryOn(t, providertest.Open(t, copyOf(t, filepath.Join(format1, "provider"))))
	})
	providertest.OnEachDatabase(t, func(t *testing.T, database providertest.Database) {
		dir := t.TempDir()
		must(restore(t, dir, filepath.Join(format1, "backup.tar"), database(t)))(t)
		carryOn(t, providertest.Open(t, dir))
	})
}

// carryOn takes up the market where the fixture left it: half of one receipt is paid.
func carryOn(t *testing.T, s *server) {
	ctx, m := t.Context(), messages(t, format1)
	equal(t, "receipts audited", s.MustAudit().Receipts, 1)
	equal(t, "terms", must(client.OpenTerms(m["terms"]))(t).Rebate, pricing.Rate{Amount: rebate, PerItem: true})

	var before, now wire.Answer
	testenv.Check(t, wire.OpenFrom(s.ID(), m["answer"], &before))
	testenv.Check(t, wire.OpenFrom(s.ID(), must(s.Exchange(ctx, wire.Encode(&wire.Call{Kind: &wire.Call_Request{Request: m["request"]}})))(t), &now))
	equal(t, "the grant of a repeated order", wire.Encode(now.Grant), wire.Encode(before.Grant))
	equal(t, "chain", must(ledger.OpenStatement(s.ID(), now.Statement))(t).Chain, must(ledger.OpenStatement(s.ID(), m["statement"]))(t).Chain)

	buyer, holder := s.Blank(providertest.Key(1)), s.Blank(providertest.Key(2))
	testenv.Check(t, buyer.Restore(ctx, bytes.NewReader(m["wallet-backup"])))
	licence := must(buyer.LicenceFor(ctx, must(ledger.OpenLicence(s.ID(), m["licence"]))(t).Root))(t)
	d := must(s.Download(ctx, m["pass"], licence.Root, false, 0, -1))(t)
	equal(t, "opened", string(must(io.ReadAll(must(content.Unseal(d, licence.Key))(t)))(t)), "Maps.\n")
	testenv.Check(t, d.Finish(ctx, d.Length))

	var head wire.CatalogHead
	testenv.Check(t, wire.OpenFrom(s.ID(), m["catalogue"], &head))
	if buyer.MustList(licence.Item).Title != "Atlas" || buyer.Catalog.Serial() != head.Serial {
		t.Fatal("the catalogue has changed")
	}
	file := write(t, t.TempDir(), "Atlas.txt", "Maps.\n")
	equal(t, "the same file's id", must(s.Publish(ctx, provider.Publication{Price: dollar}, file))(t)[0].ID, licence.Item)
	write(t, filepath.Dir(file), "Atlas.txt", "")
	equal(t, "the same path's id", must(s.Publish(ctx, provider.Publication{Price: dollar}, file))(t)[0].ID, licence.Item)

	must(holder.Join(ctx, s, client.Link{}))(t)
	must(holder.Accept(ctx, must(holder.CheckTicket(m["ticket"]))(t), m["receipt"]))(t)
	equal(t, "settled", holder.MustSettle().Settled, rebate/2)
	equal(t, "balance with an old voucher", must(holder.Redeem(ctx, s, string(m["voucher"])))(t), rebate+dollar)
	s.MustAudit()
}

// FuzzRequest sends any bytes as a call, and as the body of a request that the holder has signed.
func FuzzRequest(f *testing.F) {
	s, m, key := providertest.Open(f, copyOf(f, filepath.Join(format1, "provider"))), messages(f, format1), providertest.Key(2)
	var order wire.Request
	must(wire.Peek(m["request"], &order))(f)
	f.Add(wire.Encode(&order))
	must(wire.Peek(messages(f, format2)["show"], &order))(f)
	f.Add(wire.Encode(&order))
	f.Add(wire.Encode(handIn(&wire.Claim{Ticket: m["ticket"], Receipt: m["receipt"]})))
	f.Add(wire.Encode(&wire.Request{StatementSeq: 1, Operation: &wire.Request_Present{Present: &wire.Present{Licences: [][]byte{m["licence"]}}}}))
	f.Add(wire.Encode(&wire.Call{Kind: &wire.Call_Catalog{Catalog: &wire.CatalogQuery{Head: m["catalogue"], Want: [][]byte{wire.Sum(nil)}}}}))
	f.Fuzz(func(t *testing.T, data []byte) {
		if _, err := s.Exchange(t.Context(), data); err != nil && !errors.Is(err, wire.ErrInvalid) {
			t.Fatal(err)
		}
		var r wire.Request
		if wire.Decode(data, &r) != nil {
			return
		}
		if statement, err := ledger.OpenStatement(s.ID(), ask(t, s, key, &r).Statement); err == nil && statement.Balance > rebate {
			t.Fatalf("a balance of %v", statement.Balance)
		}
	})
}
