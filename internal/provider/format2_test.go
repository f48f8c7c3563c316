package provider_test

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"passalong/internal/device/wallet"
	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/content"
	"passalong/internal/protocol/pack"
	"passalong/internal/protocol/wire"
	"passalong/internal/provider/books"
	"passalong/internal/provider/operators"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/ledger"
)

// format2 is like format1, for books with names, corrections, operators and restores, and for a pack.
// The provider has just been restored. The wallet is Ben's, with providertest.Key(8): it has still to
// show a credit of 2.00 that the restore lost, and its order for Atlas waits for that.
const format2 = "testdata/format2"

func copyOf(t testing.TB, fixture string) string {
	dir := t.TempDir()
	testenv.Check(t, os.CopyFS(dir, os.DirFS(fixture)))
	return dir
}

func TestSecondFormatsStillOpen(t *testing.T) {
	check := func(t *testing.T, dir string) {
		s := providertest.Open(t, dir)
		checkSecondBooks(t, s)
		checkSecondPack(t, s)
		carryOnAfterRestore(t, s)
	}
	t.Run("folder", func(t *testing.T) { check(t, copyOf(t, filepath.Join(format2, "provider"))) })
	providertest.OnEachDatabase(t, func(t *testing.T, database providertest.Database) {
		dir := t.TempDir()
		equal(t, "missing content", must(restore(t, dir, filepath.Join(format2, "backup.tar"), database(t)))(t).Missing, 0)
		check(t, dir)
	})
}

func checkSecondBooks(t *testing.T, s *server) {
	ctx := t.Context()
	equal(t, "receipts audited", s.MustAudit().Receipts, 3)
	var accounts, entries []string
	for _, a := range must(s.Accounts(ctx))(t) {
		accounts = append(accounts, fmt.Sprintf("%q has %s and %d, owes %s, is due %s, frozen %t, moved %t",
			a.Name, a.Balance, a.Purchases, a.Owed, a.Due, a.Frozen, a.MovedTo != ""))
	}
	equal(t, "accounts", slices.Sorted(slices.Values(accounts)), []string{
		`"" has 0.00 and 0, owes 0.00, is due 0.00, frozen true, moved false`,
		`"" has 0.00 and 0, owes 0.00, is due 0.00, frozen true, moved true`,
		`"" has 0.00 and 0, owes 0.00, is due 0.20, frozen false, moved false`,
		`"" has 0.01 and 0, owes 0.00, is due 0.19, frozen false, moved false`,
		`"" has 0.20 and 0, owes 0.00, is due 0.00, frozen false, moved false`,
		`"" has 1.00 and 1, owes 0.00, is due 0.00, frozen false, moved false`,
		`"Ann" has 0.00 and 1, owes 0.39, is due 0.00, frozen false, moved false`,
		`"Ben" has 1.00 and 0, owes 0.00, is due 0.00, frozen false, moved false`,
	})
	for _, l := range must(s.Entries(ctx, books.Period{}, "", 100))(t).Rows {
		entry := fmt.Sprintln(l.Kind, l.Amount, l.Title, l.Reference, l.Operator)
		if l.Operator != "" {
			entry += l.Note
		} else if l.TakenBack {
			entry += "taken back"
		}
		entries = append(entries, strings.Join(strings.Fields(entry), " "))
	}
	equal(t, "entries", slices.Sorted(slices.Values(entries)), []string{
		"credit 1.00 Receipt 8 Amina fees", "credit 2.00 taken back", "credit 9.00 Receipt 7 Amina", "moved -1.00", "moved 1.00",
		"oversigned -0.01 Atlas", "payout -1.00 1", "purchase -1.00 Atlas", "purchase -1.00 Atlas taken back", "rebate 0.01 Atlas",
		"rebate 0.20 Atlas", "refund 1.00 Atlas", "reversal -9.00 Amina a slip", "voucher 1.01",
	})
	always := must(books.ParsePeriod("2000-01", "2999-12", s.Now().Location()))(t)
	report := must(s.ReportOf(ctx, always))(t)
	equal(t, "dated bytes", []int64{report.OriginBytes, report.NearbyBytes}, []int64{1200, 1200})
	equal(t, "accounts found by name", len(must(s.SearchAccounts(ctx, "ann", "", 10))(t).Rows), 1)
	equal(t, "whether a backup is noted", must(s.LastDone(ctx, books.BackupChore))(t).Time.IsZero(), false)
	must(s.Operators.SignIn(ctx, operators.Attempt{Name: "amina", Password: "rivers run to the sea", Address: "127.0.0.1"}))(t)
}

// checkSecondPack reads the catalogue from the pack, and opens its item with Ann's licence from the books.
func checkSecondPack(t *testing.T, s *server) {
	ctx, ann := t.Context(), s.Blank(providertest.Key(1))
	stick := must(pack.Open(os.DirFS(filepath.Join(format2, "pack")), s.ID()))(t)
	must(ann.Catalog.Refresh(ctx, stick))(t)
	packed := must(ann.Catalog.ByRoot(ctx, stick.Items()[0].Root))(t)
	details := catalog.Details{Authors: []string{"A. Mwangi", "Zoë Li"}, Collection: "Maps/Year 7", Language: "fr-CA", Description: "Rivers.\nSeas."}
	equal(t, "the details in the pack", packed.Details, details)
	equal(t, "the details in the books", must(s.Items(ctx))(t)[0].Details, details)

	must(ann.Join(ctx, s, client.Link{}))(t)
	ann.MustSettle()
	sealed := stick.Sealed(packed.Root)
	defer sealed.Close()
	opened := must(content.Unseal(io.LimitReader(sealed, packed.SealedSize), must(ann.LicenceFor(ctx, packed.Root))(t).Key))(t)
	equal(t, "the packed item", must(io.ReadAll(opened))(t), atlas)
}

func TestSecondFormatOfRequestsGetsTheSameAnswers(t *testing.T) {
	ctx, m, s := t.Context(), messages(t, format2), providertest.Open(t, copyOf(t, filepath.Join(format2, "provider")))
	answers := func(request, answer string) (before, now *wire.Answer) {
		before, now = new(wire.Answer), new(wire.Answer)
		testenv.Check(t, wire.OpenFrom(s.ID(), m[answer], before))
		testenv.Check(t, wire.OpenFrom(s.ID(), must(s.Exchange(ctx, wire.Encode(&wire.Call{Kind: &wire.Call_Request{Request: m[request]}})))(t), now))
		equal(t, "whether both answer the "+request, bytes.Equal(before.RequestHash, now.RequestHash) && before.KnewOperation && now.KnewOperation, true)
		return before, now
	}
	before, now := answers("order", "postponed")
	equal(t, "postponed", []bool{before.Postponed, now.Postponed}, []bool{true, true})
	before, now = answers("show", "shown")
	equal(t, "taken back", []int64{before.Shown.TakenBack, now.Shown.TakenBack}, []int64{1, 1})
}

// carryOnAfterRestore wants Ben's wallet to finish what it began.
func carryOnAfterRestore(t *testing.T, s *server) {
	ctx, m := t.Context(), messages(t, format2)
	ben := must(wallet.Open(copyOf(t, filepath.Join(format2, "wallet")), providertest.Key(8)))(t)
	defer func() { testenv.Check(t, ben.Close()) }()
	must(ben.Settle(ctx, s))(t)
	must(ben.Verify(ctx))(t)
	equal(t, "Ben's purchases", len(must(ben.Licences(ctx))(t)), 1)
	_, err := ben.Redeem(ctx, s, string(m["cancelled-voucher"]))
	wantRefusal(t, err, client.BadVoucher)
	equal(t, "Ben's balance", must(ben.Redeem(ctx, s, string(m["voucher"])))(t), (1+2-1+5)*dollar)
	again := books.Payment{Kind: ledger.Credit, Account: ben.Account(), Amount: 2 * dollar, Reference: "Receipt 9"}
	equal(t, "whether the lost credit is known by its reference", must(s.Book(ctx, again))(t).Repeated, true)
	s.MustAudit()
}
