package downloads_test

import (
	"context"
	"errors"
	"path/filepath"
	"testing"
	"time"

	"passalong/internal/device/downloads"
	"passalong/internal/device/wallet"
	"passalong/internal/protocol/client"
	"passalong/internal/testkit/devicetest"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/pricing"
)

// A purchase is a device that has bought one item, and has not fetched it.
type purchase struct {
	*downloads.Downloads
	t       *testing.T
	server  *providertest.Server
	base    *devicetest.Base
	licence wallet.Licence
}

func newPurchase(t *testing.T) *purchase {
	p := &purchase{t: t, server: providertest.Start(t)}
	p.base = devicetest.New(t, p.server, p.server.URL)
	item := p.server.Sell("atlas", testenv.Bytes(1, 1<<20), pricing.Unit)
	p.base.MustBuy(item.ID)
	p.licence = testenv.Must(p.base.Licence(t.Context(), item.ID))(t)
	p.open()
	return p
}

func (p *purchase) open() {
	b := p.base
	p.Downloads = testenv.Must(downloads.Open(downloads.Config{
		Tasks: b.Tasks, Wallet: b.Wallet, Store: b.Store, Inventory: b.Inventory, Network: b.Network, Uplink: b.Uplink,
		Marks: filepath.Join(b.Dir, "marks.json"), Settings: b.Settings, Conditions: b.Conditions,
		Upgrade: func(_ context.Context, l wallet.Licence) wallet.Licence { return l }, Changed: func() {},
		Sharing: func() bool { return true },
	}))(p.t)
}

func (p *purchase) start(wait time.Duration) *downloads.Download {
	return testenv.Must(p.Start(p.t.Context(), downloads.TargetOf(p.licence), wait))(p.t)
}

func (p *purchase) await(want downloads.State) {
	p.t.Helper()
	testenv.Eventually(p.t, "the state "+string(want), func() bool { return p.Status(p.licence).State == want })
}

func ignore(downloads.Step) {}

func TestUsersShareADownloadAndTheLastShelvesIt(t *testing.T) {
	p := newPurchase(t)
	first, second := p.start(0), p.start(0)
	if first != second {
		t.Fatal("one item has two downloads")
	}
	testenv.Check(t, first.Follow(t.Context(), "atlas", ignore))
	testenv.Check(t, first.Release())
	if p.base.Inventory.Has(p.licence.Root) {
		t.Error("the policy has a blob that is still in use")
	}
	testenv.Check(t, second.Release())
	if s := p.Status(p.licence); !p.base.Inventory.Has(p.licence.Root) || s.Progress.Origin != p.licence.SealedSize {
		t.Errorf("after the last release: %+v", s)
	}
}

func TestQueueAndPauseOutlastARestart(t *testing.T) {
	p := newPurchase(t)
	testenv.Check(t, p.Queue(p.licence.Item, time.Hour))
	p.open()
	p.await(downloads.Queued)
	testenv.Check(t, p.Pause(p.licence.Item))
	p.open()
	p.base.Tasks.Go(p.Run)
	p.await(downloads.Paused)
	testenv.Check(t, p.Queue(p.licence.Item, 0))
	p.await(downloads.Ready)
}

func TestDownloadWithNoSourceSaysSoAndLeavesNoFile(t *testing.T) {
	p := newPurchase(t)
	p.server.Stop() // before the uplink has ever reached it
	d := p.start(0)
	if err := d.Follow(t.Context(), "atlas", ignore); !errors.Is(err, client.ErrUnreachable) {
		t.Errorf("it ended with %v", err)
	}
	testenv.Check(t, d.Release())
	if files := testenv.Must(p.base.Store.List())(t); len(files) > 0 {
		t.Errorf("it left %v", files)
	}
}

func TestDownloadTakesOverARelaysCopy(t *testing.T) {
	p := newPurchase(t)
	relayed := p.BeginCopy(p.licence.Root, p.licence.SealedSize, 1)
	if relayed == nil || p.BeginCopy(p.licence.Root, p.licence.SealedSize, 1) != nil {
		t.Fatal("there must be one copy of an item, and no more")
	}
	d := p.start(time.Hour)
	testenv.Check(t, relayed.Close())
	again := p.start(0)
	testenv.Check(t, errors.Join(d.Follow(t.Context(), "atlas", ignore), d.Release(), again.Release()))
	if blob := p.base.Inventory.Open(p.licence.Root); blob == nil || blob.Close() != nil {
		t.Error("the end of the copy deleted the download")
	}
}
