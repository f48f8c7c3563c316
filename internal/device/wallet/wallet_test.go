package wallet_test

import (
	"bytes"
	"context"
	"database/sql"
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"passalong/internal/device/wallet"
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
	"passalong/internal/provider"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/internal/text/plain"
	"passalong/ledger"
	"passalong/pricing"
)

const (
	dollar = pricing.Unit
	rebate = dollar / 5
)

func must[T any](value T, err error) func(testing.TB) T { return testenv.Must(value, err) }

// A scene has a buyer with a ticket, and a holder.
type scene struct {
	*providertest.Server
	buyer, holder *providertest.Device
	ticket        ledger.Ticket
}

func newScene(t testing.TB) scene {
	s := providertest.New(t, "")
	testenv.Check(t, s.Set(t.Context(), "rates", "0.50/item,0.20/item"))
	buyer := s.Device(20 * dollar)
	return scene{s, buyer, s.Device(0), buyer.MustBuy(s.Sell("Atlas", make([]byte, 1000), dollar).ID)}
}

func TestParallelTransfersSignForTheSizeAtMost(t *testing.T) {
	s := newScene(t)
	var signed atomic.Int64
	var transfers sync.WaitGroup
	for i := range uint64(4) {
		route := ledger.Route{Holder: ids.AccountOf(testenv.Bytes(i, 32))}
		transfers.Go(func() {
			var last ledger.Receipt
			for {
				receipt, _, err := s.buyer.Sign(t.Context(), s.ticket, route, 97)
				if err != nil {
					if signed.Add(last.Bytes); !errors.Is(err, wallet.ErrNothingToSign) {
						t.Error(err)
					}
					return
				}
				last = receipt
			}
		})
	}
	transfers.Wait()
	s.buyer.Reopen()
	if _, left, err := s.buyer.Ticket(t.Context(), s.ticket.Root); signed.Load() != s.ticket.Size || left != 0 || err != nil {
		t.Fatalf("signed for %d of %d bytes, and %d are left (%v)", signed.Load(), s.ticket.Size, left, err)
	}
}

func TestLatestReceiptGoesAgainUntilItIsDelivered(t *testing.T) {
	s := newScene(t)
	ctx, route := t.Context(), providertest.Route(s.holder)
	if opening := must(s.holder.Check(s.ticket, must(s.buyer.Latest(ctx, s.ticket, route))(t).Signed))(t); opening.Bytes != 0 {
		t.Fatalf("the opening receipt is for %d bytes", opening.Bytes)
	}
	first, second := s.buyer.MustPay(s.ticket, 300, s.holder), s.buyer.MustPay(s.ticket, 300, s.holder)
	testenv.Check(t, s.buyer.Delivered(ctx, first))
	s.buyer.Reopen()
	owed := must(s.buyer.Undelivered(ctx, s.holder.Account()))(t)
	if len(owed) != 1 || !bytes.Equal(owed[0].Receipt.Signed, second.Signed) || !bytes.Equal(must(s.buyer.Latest(ctx, s.ticket, route))(t).Signed, second.Signed) {
		t.Fatalf("undelivered: %+v", owed)
	}
	testenv.Check(t, s.buyer.Delivered(ctx, second))
	must(s.holder.Accept(ctx, s.ticket, first.Signed))(t) // late, and lower
	if len(must(s.buyer.Undelivered(ctx, s.holder.Account()))(t)) != 0 || must(s.holder.Receipted(ctx, s.ticket, route))(t) != 600 {
		t.Fatal("the lower receipt won")
	}
	if paid := must(s.buyer.PaidTo(ctx, s.holder.Account()))(t); paid != rebate/2 || must(s.holder.Status(ctx))(t).Pending != paid {
		t.Fatalf("paid %v", paid)
	}
}

func TestReceiptThatArrivesDuringASettlementStaysPending(t *testing.T) {
	s := newScene(t)
	s.buyer.MustPay(s.ticket, 300, s.holder)
	settled := must(s.holder.Settle(t.Context(), client.TransportFunc(func(ctx context.Context, request []byte) ([]byte, error) {
		s.buyer.MustPay(s.ticket, 900, s.holder)
		return s.Exchange(ctx, request)
	})))(t)
	if settled.Settled != rebate/4 || settled.Pending != rebate*3/4 || s.holder.MustSettle().Balance != rebate {
		t.Fatalf("%+v", settled)
	}
	if days := must(s.holder.Earnings(t.Context(), time.Now().Add(-time.Hour)))(t); len(days) == 0 || len(days) == 1 && days[0].Earned != rebate {
		t.Fatalf("earnings: %+v", days)
	}
}

func TestSlowAnswerDoesNotUndoANewerOne(t *testing.T) {
	s := newScene(t)
	var once sync.Once
	settled := must(s.buyer.Settle(t.Context(), client.TransportFunc(func(ctx context.Context, request []byte) ([]byte, error) {
		defer once.Do(func() { s.buyer.MustBuy(s.Sell("Other", nil, dollar).ID) })
		return s.Exchange(ctx, request)
	})))(t)
	if settled.Balance != 18*dollar || settled.WentBack {
		t.Fatalf("%+v", settled)
	}
	must(s.buyer.Verify(t.Context()))(t)
}

func tamper(t *testing.T, d *providertest.Device, statement string) {
	db := must(sql.Open("sqlite3", filepath.Join(d.Dir, "books.db")))(t)
	must(db.Exec(statement))(t)
	testenv.Check(t, db.Close())
}

func TestVerifyFindsTampering(t *testing.T) {
	for _, statement := range []string{
		`UPDATE entries SET time = time + 1`, `DELETE FROM entries WHERE seq = 2`, `UPDATE membership SET balance = balance + 1`,
		`UPDATE membership SET statement = terms`, `UPDATE licences SET key = zeroblob(16)`, `UPDATE tickets SET used = 0`,
		`UPDATE receipts SET worth = 1`, `UPDATE claims SET bytes = bytes + 1`, `UPDATE claims SET receipt = signed_ticket`,
	} {
		s := newScene(t)
		s.buyer.MustPay(s.ticket, 300, s.holder)
		other := s.Device(dollar)
		other.MustPay(other.MustBuy(s.ticket.Item), 300, s.buyer)
		must(s.buyer.Verify(t.Context()))(t)
		tamper(t, s.buyer, statement)
		if _, err := s.buyer.Verify(t.Context()); !errors.Is(err, wallet.ErrCorrupt) {
			t.Errorf("%s: %v", statement, err)
		}
		inBackup := !strings.HasPrefix(statement, "UPDATE tickets") && !strings.HasPrefix(statement, "UPDATE receipts")
		if err := s.buyer.VerifyForBackup(t.Context()); errors.Is(err, wallet.ErrCorrupt) != inBackup {
			t.Errorf("%s, for a backup: %v", statement, err)
		}
	}
}

func TestDamagedBooksComeBackFromTheProvider(t *testing.T) {
	for name, damage := range map[string]func(path string) error{
		"overwritten": func(path string) error { return os.WriteFile(path, testenv.Bytes(1, 9000), 0o600) },
		"cut short":   func(path string) error { return os.Truncate(path, 5000) },
		"emptied":     func(path string) error { return os.Truncate(path, 0) },
		"deleted":     os.Remove,
	} {
		s := newScene(t)
		ctx, d := t.Context(), s.buyer
		testenv.Check(t, errors.Join(d.Close(), damage(filepath.Join(d.Dir, "books.db"))))
		for range 2 {
			if _, err := wallet.Open(d.Dir, d.Key); !errors.Is(err, wallet.ErrCorrupt) {
				t.Fatalf("%s: %v", name, err)
			}
		}
		must(wallet.Recover(d.Dir))(t)
		d.Reopen()
		_, _, err := d.Ticket(ctx, s.ticket.Root)
		if d.MustSettle().Balance != 19*dollar || must(d.Verify(ctx))(t).Licences != 1 || !errors.Is(err, wallet.ErrNoTicket) {
			t.Errorf("%s: the books did not come back", name)
		}
	}
}

func TestRecoverySavesTheReceiptsThatCanBeRead(t *testing.T) {
	s := newScene(t)
	s.buyer.MustPay(s.ticket, s.ticket.Size, s.holder)
	tamper(t, s.holder, `UPDATE membership SET statement = x'00'`)
	testenv.Check(t, s.holder.Close())
	must(os.Stat(must(wallet.Recover(s.holder.Dir))(t)))(t)
	if s.holder.Reopen(); s.holder.MustSettle().Settled != rebate {
		t.Fatal("the receipt was lost")
	}
}

func TestNewerBooksAreRefused(t *testing.T) {
	s := newScene(t)
	tamper(t, s.buyer, `INSERT INTO goose_db_version (version_id, is_applied) VALUES (99, 1)`)
	if _, err := wallet.Open(s.buyer.Dir, s.buyer.Key); err == nil || errors.Is(err, wallet.ErrCorrupt) || !strings.Contains(err.Error(), "format 99") {
		t.Fatal(err)
	}
}

func TestRestoreIsAllOrNothing(t *testing.T) {
	s := newScene(t)
	ctx := t.Context()
	testenv.Check(t, s.buyer.SetKept(ctx, s.ticket.Item, false))
	var backup bytes.Buffer
	testenv.Check(t, s.buyer.Backup(ctx, &backup))
	if err := s.holder.Restore(ctx, bytes.NewReader(backup.Bytes())); err == nil {
		t.Fatal("another account took the backup")
	}
	d := s.Blank(s.buyer.Key)
	for _, cut := range []int{0, backup.Len() / 2, backup.Len() - 1} {
		err := d.Restore(ctx, bytes.NewReader(backup.Bytes()[:cut]))
		if d.Reopen(); err == nil || len(must(d.Licences(ctx))(t)) > 0 {
			t.Fatalf("%d bytes of the backup: %v", cut, err)
		}
	}
	for range 2 {
		testenv.Check(t, d.Restore(ctx, bytes.NewReader(backup.Bytes())))
	}
	if v := must(d.Verify(ctx))(t); v != (wallet.Verified{Entries: 2, Licences: 1, Balance: 19 * dollar}) || must(d.Resolve(ctx, "atlas"))(t).Kept {
		t.Fatalf("%+v", v)
	}
}

var hostileTitles = []string{
	`=HYPERLINK("x")`, "+1", "-2,3", "@sum", "<b>bold</b>", "\x1b[2Jclear", "semi; tag:1 date:nonsense [2020/99/99]", "pay | note", "* (7) ! #", "地図",
	"x\n    assets:passalong  1000 USD\n    income:forged\n\n2020-01-01 y", "cr\rinclude other.journal",
}

// hostileBooks buys the hostile titles while the provider's clock runs backwards.
func hostileBooks(t *testing.T) scene {
	s := newScene(t)
	path := filepath.Join(t.TempDir(), "item")
	for i, title := range hostileTitles {
		s.Now = func() time.Time { return time.Now().AddDate(0, -i, 0) }
		testenv.Check(t, os.WriteFile(fmt.Sprint(path, i), nil, 0o600))
		s.buyer.MustBuy(must(s.Publish(t.Context(), provider.Publication{Price: 1_001_000, Title: title}, fmt.Sprint(path, i)))(t)[0].ID)
	}
	must(s.Credit(t.Context(), s.buyer.Account(), 1234*dollar+1))(t)
	must(s.Payout(t.Context(), s.buyer.Account(), dollar))(t)
	s.buyer.MustSettle()
	return s
}

func TestHledgerAcceptsTheJournalAndAgreesOnTheBalance(t *testing.T) {
	testenv.Need(t, "hledger")
	s := hostileBooks(t)
	var journal bytes.Buffer
	testenv.Check(t, s.buyer.Export(t.Context(), &journal, wallet.Hledger, nil))
	hledger := func(args ...string) string {
		cmd := exec.Command("hledger", append([]string{"-f", "-"}, args...)...)
		cmd.Stdin, cmd.Env = bytes.NewReader(journal.Bytes()), append(os.Environ(), "LC_ALL=C.UTF-8")
		out, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("%v: %s\n%s", err, out, &journal)
		}
		return strings.TrimSpace(string(out))
	}
	hledger("check", "--strict", "ordereddates")
	if got, want := hledger("balance", "assets", "-N", "--format", "%(total)"), s.buyer.MustStatus().Balance.String()+" USD"; got != want {
		t.Errorf("hledger has %s, and the status %s", got, want)
	}
	if got := hledger("descriptions"); strings.Count(got, "purchase ") != len(hostileTitles)+1 || !strings.Contains(got, "date:nonsense") {
		t.Errorf("the descriptions are:\n%s", got)
	}
}

func TestCSVHoldsNoFormula(t *testing.T) {
	var out bytes.Buffer
	testenv.Check(t, hostileBooks(t).buyer.Export(t.Context(), &out, wallet.CSV, nil))
	rows := must(csv.NewReader(&out).ReadAll())(t)
	for i, title := range hostileTitles {
		row := rows[3+i]
		if cell := row[7]; row[3] != "-1.001" || strings.TrimPrefix(cell, "'") != plain.Line(title) || strings.ContainsAny(cell[:1], "=+-@") {
			t.Errorf("%q became %q", title, row)
		}
	}
}

// BenchmarkReceipt is the hot path of a transfer: one durable commit on each side.
func BenchmarkReceipt(b *testing.B) {
	s := newScene(b)
	ticket := s.buyer.MustBuy(s.Sell("Film", make([]byte, 1<<20), dollar).ID)
	for b.Loop() {
		s.buyer.MustPay(ticket, 1, s.holder)
	}
}
