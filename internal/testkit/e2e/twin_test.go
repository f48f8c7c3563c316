//go:build linux

package e2e

import (
	"database/sql"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	_ "github.com/mattn/go-sqlite3"

	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

func hasTwin(d *rig.Device) bool {
	d.T.Helper()
	d.Run("settle")
	return strings.Contains(d.Run("status").Stdout, "twin_seen")
}

func TestClonedDevicesAreToldAndOneGetsItsOwnAccount(t *testing.T) {
	p := onLoopback(t)
	item, first := p.Publish(1000), p.NewDevice(p.Host, "")
	first.Stock(item)
	if hasTwin(first) || first.Try("new-account").Status != 1 {
		t.Fatal("a device alone has a twin, or gave up its account unasked")
	}
	second := *first
	second.Dir = filepath.Join(t.TempDir(), "clone")
	testenv.Check(t, os.CopyFS(second.Dir, os.DirFS(first.Dir)))
	first.Run("settle")
	if !hasTwin(&second) || !hasTwin(first) || !strings.Contains(second.Try("doctor").Stdout, "new-account") {
		t.Fatal("a twin is not told")
	}

	fresh := rig.JSON[struct{ Account, Previous string }](t, second.Run("new-account"))
	if fresh.Account == first.Account || hasTwin(&second) || second.Status().Balance != 0 {
		t.Fatalf("the new account is %s, with %+v", fresh.Account, second.Status())
	}
	p.Run("credit", fresh.Account, "10")
	second.Run("buy", item.ID)
	second.Save(item)
	second.Dir = fresh.Previous
	if first.Status().Balance != funds-price || second.Status().Balance != funds-price {
		t.Error("the old account lost something")
	}
}

func TestInterruptedOrderIsSaidToWaitAndCanBeCancelled(t *testing.T) {
	p := onLoopback(t)
	item, d := p.Publish(1000), p.NewDevice(p.Host, "")
	d.Run("catalog")
	p.Server.Signal(syscall.SIGSTOP)
	buying := d.Start("buy", item.ID)
	books := testenv.Must(sql.Open("sqlite3", "file:"+filepath.Join(d.Dir, "books.db")+"?mode=ro"))(t)
	testenv.Eventually(t, "the order to be stored", func() bool { return books.QueryRow(`SELECT price FROM outbox`).Scan(new(int64)) == nil })
	testenv.Check(t, books.Close())
	buying.Signal(syscall.SIGINT)
	if r := buying.Wait(); r.Status != 1 || !strings.Contains(r.Stderr, "is waiting") || !strings.Contains(r.Stderr, "passalong cancel "+item.ID) {
		t.Fatalf("%+v", r)
	}
	p.Server.Kill()
	d.Run("cancel", item.ID)
	p.Serve()
	d.Run("settle")
	if got := d.Status().Balance; got != funds {
		t.Errorf("the balance is %d", got)
	}
}
