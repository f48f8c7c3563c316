package node

import (
	"bytes"
	"errors"
	"os"
	"strings"
	"testing"

	"passalong/internal/device/wallet"
	"passalong/internal/testkit/testenv"
	"passalong/internal/text/problem"
)

// rot flips a bit in the middle of a file.
func rot(t *testing.T, path string) {
	data := testenv.Must(os.ReadFile(path))(t)
	data[len(data)/2] ^= 1
	testenv.Check(t, os.WriteFile(path, data, 0o600))
}

func TestRottenBlobIsDroppedAndNotPaidFor(t *testing.T) {
	m := newMarket(t)
	i := m.publish("Atlas", 4*mib)
	holder := m.newDevice()
	holder.buy(i)
	holder.save(i)
	rot(t, holder.blob(i))
	buyer := m.newDevice(holder)
	buyer.buy(i)
	got := buyer.save(i)
	if got.Nearby > i.sealed/2 || got.Nearby+got.Origin != i.sealed {
		t.Errorf("got %+v", got)
	}
	testenv.Eventually(t, "the holder to drop its copy", func() bool { return holder.cached() == "" })
	testenv.Eventually(t, "the receipt", func() bool { return holder.settled().Earned > 0 })
	holder.check(price, i.worth(got.Nearby))
	buyer.check(price, 0)
}

func TestRottenOrEvictedPurchaseComesAgainForNothing(t *testing.T) {
	m := newMarket(t)
	i := m.publish("Atlas", 2*mib)
	holder := m.newDevice()
	holder.stock(i)
	buyer := m.newDevice(holder)
	buyer.stock(i)
	rot(t, buyer.blob(i))
	if got := buyer.save(i); got.Nearby == 0 {
		t.Errorf("the repair got %+v", got)
	}
	buyer.set("cache_size", "0")
	if got := buyer.save(i); got.Nearby != i.sealed {
		t.Errorf("after eviction, got %+v", got)
	}
	holder.set("courtesy", "false")
	if got := buyer.save(i); got.Origin != i.sealed {
		t.Errorf("with no courtesies, got %+v", got)
	}
	buyer.check(price, 0)
	holder.check(price, i.rebate())
}

func TestCacheIsRebuiltFromTheBlobs(t *testing.T) {
	m := newMarket(t)
	kept, loose := m.publish("Kept", mib), m.publish("Loose", 1000)
	d := m.newDevice()
	d.stock(kept)
	d.buy(loose)
	d.save(loose)
	for name, damage := range map[string]func(path string) error{
		"gone":    os.Remove,
		"empty":   func(path string) error { return os.Truncate(path, 0) },
		"garbage": func(path string) error { return os.WriteFile(path, testenv.Bytes(1, 9000), 0o600) },
	} {
		d.restart(func() { testenv.Check(t, errors.Join(damage(d.dir.index()), damage(d.dir.catalog()))) })
		if s := d.status(); d.cached() != "KeptLoose" || s.KeptBytes != kept.sealed {
			t.Errorf("with the index %s, the cache has %q with %d bytes kept", name, d.cached(), s.KeptBytes)
		}
		if got := d.save(loose); got.Local != loose.sealed {
			t.Errorf("with the index %s, got %+v", name, got)
		}
	}
	d.check(2*price, 0)
}

func TestDamagedBooksSaySoAndComeBackFromTheProvider(t *testing.T) {
	m := newMarket(t)
	i := m.publish("Atlas", mib)
	d := m.newDevice()
	d.stock(i)
	d.restart(func() { testenv.Check(t, os.WriteFile(d.dir.join("books.db"), testenv.Bytes(1, 9000), 0o600)) })
	d.restart(func() {}) // starting again resets nothing
	if _, err := d.Status(t.Context()); !errors.Is(err, wallet.ErrCorrupt) || problem.All(err)[0].Code != "device.books-damaged" {
		t.Fatalf("status gave %v", err)
	}
	if checks := d.Doctor(t.Context()); checks[len(checks)-1].Verdict != Bad {
		t.Errorf("doctor says %+v", checks)
	}
	if r := testenv.Must(d.Repair(t.Context()))(t); r.Purchases != 1 || r.Balance != funds-price {
		t.Errorf("the repair gave %+v", r)
	}
	if got := d.save(i); got.Local != i.sealed {
		t.Errorf("got %+v", got)
	}
	d.check(price, 0)
}

func TestOldBackupGetsLaterPurchasesAndDoublesNoPayment(t *testing.T) {
	m := newMarket(t)
	early, late := m.publish("Early", mib), m.publish("Late", mib+1)
	holder := m.newDevice()
	holder.stock(early)
	lost := m.newDevice(holder)
	lost.buy(early)
	var backup bytes.Buffer
	testenv.Check(t, lost.Backup(t.Context(), &backup, "open sesame"))
	lost.save(early)
	lost.buy(late)
	testenv.Check(t, lost.Close())

	if _, err := holder.Restore(t.Context(), bytes.NewReader(backup.Bytes()), "open sesame"); err == nil || !strings.Contains(err.Error(), "already has") {
		t.Errorf("restoring over another account gave %v", err)
	}
	found := open(t, t.TempDir(), holder)
	if _, err := found.Restore(t.Context(), bytes.NewReader(backup.Bytes()), "wrong"); err == nil || !strings.Contains(err.Error(), "passphrase") {
		t.Errorf("a wrong passphrase gave %v", err)
	}
	if r := testenv.Must(found.Restore(t.Context(), &backup, "open sesame"))(t); r.Purchases != 2 || r.Account != lost.Account() {
		t.Errorf("restored %+v", r)
	}
	found.meet(holder)
	if got := found.save(early); got.Nearby != early.sealed {
		t.Errorf("got %+v", got)
	}
	found.save(late)
	holder.check(price, early.rebate())
	found.check(2*price, 0)
}

func TestRelayThatLeavesCostsTheBuyerOnlyTime(t *testing.T) {
	m := newMarket(t)
	i := m.publish("Film", 8*mib)
	holder := m.newDevice()
	holder.stock(i)
	holder.set("upload_limit", "2MB")
	relay := m.newDevice(holder)
	buyer := m.newDevice(relay)
	buyer.buy(i)
	wait := buyer.saving(i)
	relay.restart(func() {
		if got := wait(); got.Nearby == 0 || got.Origin == 0 || got.Nearby+got.Origin != i.sealed {
			t.Errorf("got %+v", got)
		}
	})
	if earned := holder.settled().Earned + relay.settled().Earned; earned >= i.rebate() {
		t.Errorf("%s was earned for a part of the item", earned)
	}
	buyer.check(price, 0)
}

func TestOthersTakeOverFromAHolderThatTrickles(t *testing.T) {
	m := newMarket(t)
	i := m.publish("Film", 6*mib)
	slow := m.newDevice()
	slow.stock(i)
	slow.set("upload_limit", "1KB") // it would take nearly two hours
	buyer := m.newDevice(slow)
	buyer.buy(i)
	if got := buyer.save(i); got.Origin == 0 {
		t.Errorf("got %+v", got)
	}
}

func TestUploadOutlastsTheEvictionOfItsItem(t *testing.T) {
	m := newMarket(t)
	i := m.publish("Film", 4*mib)
	holder := m.newDevice()
	holder.buy(i)
	holder.save(i)
	holder.set("upload_limit", "2MB")
	buyer := m.newDevice(holder)
	buyer.buy(i)
	wait := buyer.saving(i)
	holder.set("cache_size", "0")
	holder.set("upload_limit", "0")
	if got := wait(); got.Nearby != i.sealed {
		t.Errorf("got %+v", got)
	}
	testenv.Eventually(t, "the blob to go", func() bool { _, err := os.Stat(holder.blob(i)); return err != nil })
}
