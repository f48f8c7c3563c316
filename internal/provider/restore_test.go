package provider_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"passalong/internal/device/catalogdb"
	"passalong/internal/provider"
	"passalong/internal/provider/books"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/ledger"
)

func TestOlderBackupLosesNoPurchaseAndNoRebate(t *testing.T) {
	contract(t, func(t *testing.T, s *server, item provider.Item) {
		ctx, buyer, holder := t.Context(), s.Device(3*dollar), s.Device(0)
		backup := backUp(t, s, false)
		later := s.Sell("Later", atlas, dollar)
		for _, it := range []provider.Item{item, later} {
			buyer.MustPay(buyer.MustBuy(it.ID), it.SealedSize, holder)
		}
		equal(t, "earned", holder.MustStatus().Earned, 2*rebate)
		before := must(s.Accounts(ctx))(t)

		restored := must(restore(t, s.Dir, backup, ""))(t)
		for _, d := range []*device{holder, buyer} {
			if !d.MustSettle().WentBack || d.MustSettle().WentBack || d.MustStatus().WentBack.IsZero() {
				t.Fatal("a device must say once that its statement went back, and remember it")
			}
			must(d.Verify(ctx))(t)
		}
		equal(t, "earned again", holder.MustStatus().Earned, 2*rebate)
		download(t, s, must(buyer.Pass(ctx, later.Root))(t), later)

		// Published again, the lost item is the same one, and free to its owner.
		again := s.Sell("Later", atlas, dollar)
		equal(t, "id", again.ID, later.ID)
		equal(t, "budget", buyer.MustBuy(again.ID).Budget, 0)
		equal(t, "the buyer's balance", buyer.MustStatus().Balance, dollar)
		equal(t, "came back", s.MustAudit().Recovery.TakenBack, []books.TakenBack{{Kind: ledger.Purchase, Entries: 2, Amount: 2 * dollar}})

		must(restore(t, s.Dir, restored.Previous, ""))(t)
		for i := range before {
			before[i].Behind = books.Awaited
		}
		equal(t, "accounts after undoing the restore", must(s.Accounts(ctx))(t), before)
	})
}

func TestDevicesAcceptTheCatalogueOfAProviderRestoredElsewhere(t *testing.T) {
	providertest.OnEachDatabase(t, func(t *testing.T, database providertest.Database) {
		s, item := market(t, "")
		ctx, d, backup := t.Context(), s.Device(dollar), backUp(t, s, true)
		for i := range 5 {
			d.MustList(s.Sell(fmt.Sprint("Lost ", i), nil, dollar).ID)
		}
		dir := filepath.Join(t.TempDir(), "new")
		equal(t, "missing content", must(restore(t, dir, backup, database(t)))(t).Missing, 0)
		revived := providertest.Open(t, dir)
		revived.Sell("New", nil, dollar)
		equal(t, "changed", must(d.Catalog.Refresh(ctx, revived))(t), true)
		equal(t, "items", must(d.Catalog.Count(ctx, catalogdb.Selection{}))(t), 2)
		must(d.Buy(ctx, revived, must(d.Catalog.ByID(ctx, item.ID))(t)))(t)
		download(t, revived, must(d.Pass(ctx, item.Root))(t), item)
	})
}

func TestBackupIsConsistentWhileOrdersComeIn(t *testing.T) {
	contract(t, func(t *testing.T, s *server, item provider.Item) {
		ctx, d := t.Context(), s.Device(0)
		var stop atomic.Bool
		done := make(chan error)
		go func() {
			var err error
			for i := 0; i < 5000 && err == nil && !stop.Load(); i++ {
				_, err = s.Credit(ctx, d.Account(), cent)
			}
			done <- err
		}()
		backups := []string{backUp(t, s, false), backUp(t, s, false)}
		stop.Store(true)
		testenv.Check(t, <-done)
		for _, backup := range backups { // a restore audits what it is given
			equal(t, "missing content", must(restore(t, t.TempDir(), backup, ""))(t).Missing, 1)
		}
	})
}

func TestDamagedBooksAreSetAsideByARestore(t *testing.T) {
	for name, damage := range map[string]func(dir string) error{
		"overwritten": func(dir string) error { return os.WriteFile(filepath.Join(dir, "provider.db"), atlas, 0o600) },
		"emptied":     func(dir string) error { return os.Truncate(filepath.Join(dir, "provider.db"), 0) },
		"deleted":     func(dir string) error { return os.Remove(filepath.Join(dir, "provider.db")) },
		"no key":      func(dir string) error { return os.Remove(filepath.Join(dir, "provider.key")) },
	} {
		t.Run(name, func(t *testing.T) {
			s, _ := market(t, "")
			dir, backup := t.TempDir(), backUp(t, s, true)
			must(restore(t, dir, backup, ""))(t)
			testenv.Check(t, damage(dir))
			_, err := provider.Open(t.Context(), dir)
			wantError(t, err, "provider")
			_, err = provider.Init(t.Context(), dir, provider.Defaults("Another"), "")
			wantError(t, err, "already")
			must(restore(t, dir, backup, ""))(t)
			equal(t, "items", must(providertest.Open(t, dir).Items(t.Context()))(t), must(s.Items(t.Context()))(t))
		})
	}
}

func TestBadBackupsChangeNothing(t *testing.T) {
	s, _ := market(t, "")
	other, _ := market(t, "")
	d := s.Device(0)
	good := must(os.ReadFile(backUp(t, s, false)))(t)
	must(s.Credit(t.Context(), d.Account(), dollar))(t)
	for text, data := range map[string][]byte{
		"does not start as one does": atlas,
		"cut short":                  good[:len(good)/2],
		"has format 3":               slices.Concat(good[:512], []byte("3"), good[513:]),
		"is not a database":          bytes.Replace(good, []byte("SQLite format"), []byte("SQLite forget"), 1),
		"holds another provider":     must(os.ReadFile(backUp(t, other, false)))(t),
	} {
		_, err := restoreBytes(t, s.Dir, data)
		wantError(t, err, text)
	}
	equal(t, "balance", d.MustStatus().Balance, dollar)
}

// trade fills every table that outlasts a publication, and returns a device with a shortfall.
func trade(t testing.TB, s *server, item provider.Item) *device {
	ctx, buyer, lost := t.Context(), s.Device(0), s.Device(0)
	earlier := backUp(t, s, false)
	must(s.Credit(ctx, lost.Account(), 2*dollar))(t)
	lost.MustBuy(item.ID)
	must(restore(t, s.Dir, earlier, ""))(t)
	lost.MustSettle()
	heir := s.Device(0).Account()
	must(s.MoveAccount(ctx, lost.Account(), heir))(t)
	refund(t, s, heir, item)
	must(s.Book(ctx, books.Payment{Kind: ledger.Payout, Account: heir, Amount: dollar, Reference: "1"}))(t)

	must(buyer.Redeem(ctx, s, s.Voucher(dollar+cent)))(t)
	ticket := buyer.MustBuy(item.ID)
	download(t, s, must(buyer.Pass(ctx, item.Root))(t), item)
	for range 3 {
		holder := s.Device(0)
		overSign(t, buyer, ticket, holder)
		holder.MustSettle()
	}
	return buyer
}

func rowCounts(t *testing.T, s *server, tables []string) map[string]int {
	counts, db := map[string]int{}, s.Books()
	for _, table := range tables {
		var n int
		testenv.Check(t, db.QueryRow(`SELECT count(*) FROM `+table).Scan(&n))
		counts[table] = n
	}
	return counts
}

func tablesOf(t *testing.T, s *server) []string {
	var names string
	testenv.Check(t, s.Books().QueryRow(`SELECT group_concat(name, ' ') FROM sqlite_schema WHERE type = 'table' AND name NOT GLOB 'sqlite_*' AND name NOT GLOB 'goose_*'`).Scan(&names))
	return strings.Fields(names)
}

func TestBackupHoldsEveryTable(t *testing.T) {
	s, item := market(t, "")
	testenv.Check(t, s.NameAccount(t.Context(), trade(t, s, item).Account(), "Ann"))
	s.NoteChore(t.Context(), books.BackupChore, nil)
	testenv.Check(t, s.Operators.Add(t.Context(), "Amina", "rivers run to the sea"))
	dir, tables := t.TempDir(), tablesOf(t, s)
	must(restore(t, dir, backUp(t, s, false), ""))(t)
	must(s.Books().Exec(`INSERT INTO restores VALUES (2, 0)`))(t) // as that restore did in its copy
	want := rowCounts(t, s, tables)
	for table, n := range want {
		if n == 0 && !slices.Contains([]string{"stale_pages", "shown_pages", "guesses", "forms", "sign_ins"}, table) {
			t.Errorf("the test puts nothing in %s", table)
		}
	}
	equal(t, "rows", rowCounts(t, providertest.Open(t, dir), tables), want)
}

func TestMoveToPostgresKeepsEverything(t *testing.T) {
	database := providertest.Postgres(t)
	s, item := market(t, "")
	ctx, buyer, dir := t.Context(), trade(t, s, item), t.TempDir()
	_, err := provider.Move(ctx, s.Dir, database)
	wantError(t, err, "another process is using")

	must(s.Books().Exec(`VACUUM INTO ?`, filepath.Join(dir, "provider.db")))(t)
	write(t, dir, "provider.key", string(must(os.ReadFile(filepath.Join(s.Dir, "provider.key")))(t)))
	testenv.Check(t, os.CopyFS(filepath.Join(dir, "content"), os.DirFS(filepath.Join(s.Dir, "content"))))
	must(provider.Move(ctx, dir, database))(t)
	moved, tables := providertest.Open(t, dir), tablesOf(t, s)
	equal(t, "rows", rowCounts(t, moved, tables), rowCounts(t, s, tables))
	equal(t, "audit", moved.MustAudit(), s.MustAudit())
	equal(t, "report", must(moved.Report(ctx))(t), must(s.Report(ctx))(t))
	equal(t, "went back", must(buyer.Settle(ctx, moved))(t).WentBack, false)
	_, err = provider.Init(ctx, t.TempDir(), provider.Defaults("Another"), database)
	wantError(t, err, "already holds the books")
}

func TestKeyAndURLSurviveAnEditor(t *testing.T) {
	providertest.OnEachDatabase(t, func(t *testing.T, database providertest.Database) {
		s := providertest.New(t, database(t))
		for _, name := range []string{"provider.key", "database.url"} {
			if text, err := os.ReadFile(filepath.Join(s.Dir, name)); err == nil {
				write(t, s.Dir, name, "\ufeff"+strings.ReplaceAll(string(text), "\n", "\r\n"))
			}
		}
		equal(t, "id", providertest.Open(t, s.Dir).ID(), s.ID())
		write(t, s.Dir, "database.url", "\n")
		_, err := provider.Open(t.Context(), s.Dir)
		wantError(t, err, "database.url is empty")
	})
}

func TestAuditFindsTampering(t *testing.T) {
	contract(t, func(t *testing.T, s *server, item provider.Item) {
		trade(t, s, item)
		db := s.Books()
		for _, c := range []struct{ table, column, where string }{
			{"accounts", "balance", "earned > 0"}, {"accounts", "earned", "true"}, {"accounts", "owed", "true"}, {"accounts", "due", "true"},
			{"accounts", "licences", "true"}, {"entries", "time", "seq = 1"}, {"entries", "amount", "kind = 'rebate'"}, {"entries", "txn", "kind = 'purchase'"},
			{"postings", "amount", "book = 'sales'"}, {"vouchers", "amount", "true"}, {"purchases", "paid", "true"}, {"tickets", "budget", "true"},
			{"routes", "bytes", "true"}, {"routes", "excess", "true"}, {"routes", "funded", "true"}, {"debts", "amount", "true"},
			{"refunds", "amount", "true"}, {"entries", "txn", "kind = 'moved' AND amount > 0"},
		} {
			add := func(n int) {
				must(db.Exec(fmt.Sprintf(`UPDATE %s SET %s = %[2]s + %d WHERE %s`, c.table, c.column, n, c.where)))(t)
			}
			add(1)
			if _, err := s.Audit(t.Context()); !errors.Is(err, books.ErrUnsound) {
				t.Errorf("a change to %s.%s: %v", c.table, c.column, err)
			}
			add(-1)
			s.MustAudit()
		}
		for _, overspent := range []string{`UPDATE tickets SET funded = budget + 1`, `UPDATE accounts SET balance = -1`, `UPDATE purchases SET granted = paid`} {
			if _, err := db.Exec(overspent); err == nil {
				t.Errorf("no constraint stops %s", overspent)
			}
		}
	})
}
