//go:build compat && linux

package compat

import (
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"passalong/internal/testkit/release"
	"passalong/internal/testkit/rig"
)

// restore takes a provider back to a backup, in a new folder, with today's build.
func restore(p *rig.Provider, backup string) {
	p.Server.Kill()
	p.Dir, p.Binary = filepath.Join(p.T.TempDir(), "restored"), rig.Binary()
	p.Run("restore", backup)
	p.Serve()
}

func mustHave(p *rig.Provider, d *rig.Device, balance int64) {
	p.T.Helper()
	d.Run("settle")
	if got := d.Status().Balance; got != balance {
		p.T.Fatalf("the balance is %d, want %d", got, balance)
	}
	mustBalance(p, d)
	d.Run("ledger", "export", "--format", "hledger")
}

func TestReleasedDevicesFollowRefundsReversalsMovesAndRestores(t *testing.T) {
	eachRelease(t, func(t *testing.T, old release.Build) {
		p := newProvider(t, rig.Binary())
		first, second, third := p.Publish(1000), p.Publish(2000), p.Publish(3000)
		lost, next := p.NewDeviceOf(old.Binary, p.Host, ""), p.NewDeviceOf(old.Binary, p.Host, "")
		lost.Stock(first)
		lost.Stock(second)
		p.Run("refund", lost.Account, first.ID)
		entry := rig.JSON[struct{ Entry int }](t, p.Run("credit", lost.Account, "7", "--ref", "A1")).Entry
		p.Run("reverse", lost.Account, strconv.Itoa(entry))
		mustHave(p, lost, funds-price)

		p.Run("account", lost.Account, "--move-to", next.Account)
		mustHave(p, lost, 0)
		if r := lost.Try("buy", third.ID); r.Status != 1 || !strings.Contains(r.Stderr, "moved this account") {
			t.Errorf("a moved account's order: %+v", r)
		}
		mustHave(p, next, 2*funds-price)
		next.Save(second)

		backup := filepath.Join(t.TempDir(), "backup.tar")
		p.Run("backup", backup, "--content")
		p.Run("payout", next.Account, "10")
		next.Run("settle")
		restore(p, backup)
		mustHave(p, next, 2*funds-price) // it drops the entries that it cannot show
		if warning := p.Run("payout", next.Account, "10").Stderr; !strings.Contains(warning, "too old to show") {
			t.Errorf("the warning is %q", warning)
		}
		next.Run("buy", third.ID)
		next.Save(third)
		mustHave(p, next, 2*funds-3*price)
	})
}

func TestWhatAReleaseSignedComesBackOnceBothAreUpgraded(t *testing.T) {
	eachRelease(t, func(t *testing.T, old release.Build) {
		p := newProvider(t, old.Binary)
		item, before, after := p.Publish(1000), filepath.Join(t.TempDir(), "before.tar"), filepath.Join(t.TempDir(), "after.tar")
		p.Run("backup", before, "--content")
		d := p.NewDevice(p.Host, "")
		p.Run("credit", d.Account, "20")
		p.Run("backup", after, "--content")
		p.Run("payout", d.Account, "10")
		d.Stock(item)

		d.Binary = rig.Binary()
		for _, backup := range []string{before, after, before} {
			restore(p, backup)
			mustHave(p, d, funds)
		}
	})
}
