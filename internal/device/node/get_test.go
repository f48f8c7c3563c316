package node

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"passalong/internal/device/downloads"
	"passalong/internal/device/uplink"
	"passalong/internal/protocol/content"
	"passalong/internal/provider"
	"passalong/internal/testkit/testenv"
	"passalong/pricing"
)

func TestItemsOfAnySizePassAlong(t *testing.T) {
	m := newMarket(t)
	holder := m.newDevice()
	buyer := m.newDevice(holder)
	var spent, earned pricing.Money
	for _, size := range []int{0, 1, content.ChunkSize - 250, content.ChunkSize, 5*mib + 1} {
		i := m.publish("Item", size)
		if got := holder.stock(i); got.Origin != i.sealed {
			t.Errorf("%d bytes: the holder got %+v", size, got)
		}
		buyer.buy(i)
		testenv.Eventually(t, "the summary", func() bool { return len(buyer.member.network.Holders(i.root)) == 1 })
		if got := buyer.save(i); got.Nearby != i.sealed {
			t.Errorf("%d bytes: the buyer got %+v", size, got)
		}
		spent, earned = spent+price, earned+i.rebate()
	}
	holder.check(spent, earned)
	buyer.check(spent, 0)
}

func TestSeveralHoldersShareOneTransferAndOneBudget(t *testing.T) {
	m := newMarket(t)
	i := m.publish("Film", 8*mib)
	var holders []*device
	for range 3 {
		h := m.newDevice()
		h.stock(i)
		h.set("upload_limit", "4MB")
		holders = append(holders, h)
	}
	buyer := m.newDevice(holders...)
	buyer.buy(i)
	got := buyer.save(i)
	if got.Nearby != i.sealed || len(got.Holders) != 3 {
		t.Fatalf("got %+v", got)
	}
	for _, h := range holders {
		h.check(price, i.worth(got.Holders[h.Account()]))
	}
	buyer.check(price, 0)
}

func TestBuyerPrefersTheHolderThatItHasPaidLeast(t *testing.T) {
	m := newMarket(t)
	holders := []*device{m.newDevice(), m.newDevice()}
	buyer := m.newDevice(holders...)
	buyer.set("sharing", "false") // or it would relay between the holders, and keep a copy
	served := map[*device]int{}
	for n := range 6 {
		i := m.publish("Note", 200_000+n)
		for _, h := range holders {
			h.stock(i)
		}
		testenv.Eventually(t, "the summaries", func() bool { return len(buyer.member.network.Holders(i.root)) == 2 })
		got := buyer.stock(i)
		for _, h := range holders {
			served[h] += int(got.Holders[h.Account()] / i.sealed)
		}
	}
	if a, b := served[holders[0]], served[holders[1]]; a+b != 6 || min(a, b) < 2 {
		t.Errorf("the holders served %d and %d", a, b)
	}
}

func TestWaitHoldsOutForANeighbour(t *testing.T) {
	m := newMarket(t)
	i := m.publish("Atlas", mib)
	buyer := m.newDevice()
	holder := m.newDevice(buyer)
	buyer.buy(i)
	testenv.Check(t, buyer.Download(t.Context(), i.id, time.Hour))
	testenv.Eventually(t, "the wait", func() bool { return buyer.owned(i).Progress.HoldingOut })
	holder.stock(i)
	testenv.Eventually(t, "the item", func() bool { return buyer.owned(i).State == Ready })
	if p := buyer.owned(i).Progress; p.Nearby != i.sealed {
		t.Errorf("it came as %+v", p)
	}

	other := m.publish("Other", 1000)
	buyer.buy(other)
	if got := testenv.Must(buyer.Get(t.Context(), Want{Item: "Other", Wait: 100 * time.Millisecond}, ignore))(t); got.Origin != other.sealed {
		t.Errorf("after the wait, got %+v", got)
	}
}

func TestReaderGetsItsRangeBeforeTheRest(t *testing.T) {
	m := newMarket(t)
	i := m.publish("Film", 24*mib)
	holder := m.newDevice()
	holder.stock(i)
	holder.set("upload_limit", "4MB")
	buyer := m.newDevice(holder)
	buyer.buy(i)
	r := testenv.Must(buyer.Read(t.Context(), i.id))(t)
	defer func() { testenv.Check(t, r.Close()) }()
	const at = 20 * mib
	if got := testenv.Must(io.ReadAll(io.NewSectionReader(r, at, 1000)))(t); !bytes.Equal(got, i.data[at:at+1000]) {
		t.Error("the range differs from the original")
	}
	if p := buyer.owned(i).Progress; p.Nearby+p.Origin > at*3/4 {
		t.Errorf("the range came only after %+v", p)
	}
}

func TestPausedDownloadKeepsWhatArrivedAcrossARestart(t *testing.T) {
	m := newMarket(t)
	i := m.publish("Film", 6*mib)
	holder := m.newDevice()
	holder.stock(i)
	holder.set("upload_limit", "2MB")
	buyer := m.newDevice(holder)
	buyer.buy(i)
	testenv.Check(t, buyer.Download(t.Context(), i.id, 0))
	testenv.Eventually(t, "the first bytes", func() bool { return buyer.owned(i).Progress.Nearby > 0 })
	testenv.Check(t, buyer.Pause(t.Context(), i.id))
	buyer.restart(func() { holder.set("upload_limit", "0") })
	if state := buyer.owned(i).State; state != Paused {
		t.Fatalf("it is %s", state)
	}
	if got := buyer.save(i); got.Local == 0 || got.Local+got.Nearby != i.sealed {
		t.Errorf("got %+v", got)
	}
	holder.check(price, i.rebate())
}

func TestGetSaysThatItsDownloadWasPaused(t *testing.T) {
	m := newMarket(t)
	i, d := m.publish("Film", mib), m.newDevice()
	d.buy(i)
	ended := make(chan error, 1)
	go func() {
		_, err := d.Get(t.Context(), Want{Item: string(i.id), Wait: time.Hour}, ignore)
		ended <- err
	}()
	testenv.Eventually(t, "the download", func() bool { return d.owned(i).State == Downloading })
	testenv.Check(t, d.Pause(t.Context(), i.id))
	if err := <-ended; err == nil || !strings.Contains(err.Error(), "paused") {
		t.Errorf("got %v", err)
	}
}

func TestNewVersionIsFreeAndReplacesTheOld(t *testing.T) {
	m := newMarket(t)
	old := m.publish("Atlas", mib)
	holder := m.newDevice()
	buyer := m.newDevice(holder)
	holder.stock(old)
	buyer.stock(old)
	newer := m.sell(provider.Publication{Price: price, Title: "Atlas", Replace: string(old.id)}, 2*mib)
	holder.save(newer)
	if got := buyer.save(newer); got.Nearby != newer.sealed || buyer.cached() != "Atlas" {
		t.Errorf("got %+v, and the cache has %q", got, buyer.cached())
	}
	if _, err := os.Stat(buyer.blob(old)); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("the old version is still there: %v", err)
	}
	buyer.check(price, 0)
	holder.check(price, old.rebate()+newer.rebate())
}

func TestAnyTitleSavesInsideTheFolderUnderANameOfItsOwn(t *testing.T) {
	m := newMarket(t)
	d := m.newDevice()
	titles := []string{`../../a:b<c>d?e*f"g\h|`, "CON", "dot.", "..", strings.Repeat("é", 150), "Café", "Cafe\u0301", "café", "=1+1"}
	out := filepath.Join(t.TempDir(), "out") + string(filepath.Separator)
	saved := map[string]bool{}
	for n, title := range titles {
		i := m.publish(title, 10+n)
		d.buy(i)
		got := testenv.Must(d.Get(t.Context(), Want{Item: string(i.id), Output: out}, ignore))(t)
		dir, name := filepath.Split(got.Path)
		if dir != out || saved[name] || len(name) > 255 || strings.ContainsAny(name, `:<>?*"\/|`) || strings.HasPrefix(name, "CON.") {
			t.Errorf("%q was saved as %q", title, got.Path)
		}
		saved[name] = true
	}
	if listed := testenv.Must(d.Count(t.Context(), Query{}))(t); listed != len(titles) {
		t.Errorf("%d of %d titles are listed", listed, len(titles))
	}
}

func TestMeteredDeviceUsesNeighboursButNotTheOrigin(t *testing.T) {
	m := newMarket(t)
	near, far := m.publish("Near", 1000), m.publish("Far", 1001)
	holder := m.newDevice()
	holder.set("forward", "false")
	holder.stock(near)
	buyer := m.newDevice(holder)
	buyer.set("metered", "true")
	buyer.set("metered_origin", "false")
	buyer.buy(near, far)
	buyer.save(near)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	if _, err := buyer.try(ctx, far); !errors.Is(err, uplink.ErrMetered) {
		t.Errorf("an item that only the origin has gave %v", err)
	}
	if _, err := buyer.Carry(ctx, "Far", ignore); !errors.Is(err, downloads.ErrCarryMetered) {
		t.Errorf("carrying gave %v", err)
	}
}
