package sharing_test

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"passalong/internal/device/downloads"
	"passalong/internal/device/settings"
	"passalong/internal/device/sharing"
	"passalong/internal/device/shop"
	"passalong/internal/protocol/ids"
	"passalong/internal/system/platform"
	"passalong/internal/testkit/devicetest"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/p2p"
	"passalong/pricing"
)

func newSharing(t *testing.T, s *providertest.Server) (*sharing.Sharing, *devicetest.Base) {
	b := devicetest.New(t, s, s.URL)
	b.MustSettle()
	testenv.Must(b.Network.Start())(t)
	fetches := testenv.Must(downloads.Open(downloads.Config{
		Tasks: b.Tasks, Wallet: b.Wallet, Store: b.Store, Inventory: b.Inventory, Network: b.Network, Uplink: b.Uplink,
		Marks: filepath.Join(b.Dir, "marks.json"), Settings: b.Settings, Conditions: b.Conditions, Changed: func() {},
		Sharing: func() bool { return true },
	}))(t)
	return sharing.New(sharing.Config{
		Tasks: b.Tasks, Wallet: b.Wallet, Catalog: b.Catalog, Store: b.Store, Inventory: b.Inventory, Network: b.Network,
		Downloads: fetches, Settings: b.Settings, Conditions: b.Conditions,
		Shop: &shop.Shop{Tasks: b.Tasks, Wallet: b.Wallet, Catalog: b.Catalog, Network: b.Network, Uplink: b.Uplink, Updated: func() {}},
	}), b
}

func offers(s *sharing.Sharing, root ids.Root) bool {
	blob := s.Open(root)
	return blob != nil && blob.Close() == nil
}

func ignore(downloads.Step) {}

func TestDeviceRestsWhenItsOwnerWouldWantItTo(t *testing.T) {
	on, off := settings.Default(), settings.Default()
	off.Sharing = false
	for _, c := range []struct {
		settings   settings.Settings
		conditions platform.Conditions
		want       error
	}{
		{on, platform.Conditions{}, nil},
		{off, platform.Conditions{}, sharing.ErrOff},
		{on, platform.Conditions{OnBattery: true, Battery: on.MinBattery}, nil},
		{on, platform.Conditions{OnBattery: true, Battery: on.MinBattery - 1}, sharing.ErrBattery},
	} {
		if got := sharing.Check(c.settings, c.conditions); !errors.Is(got, c.want) {
			t.Errorf("%+v: %v, want %v", c.conditions, got, c.want)
		}
	}
}

func TestCarrierTakesWhatNeighboursSearchFor(t *testing.T) {
	server := providertest.Start(t)
	unwanted := server.Sell("almanac", testenv.Bytes(1, 600_000), pricing.Unit)
	wanted := server.Sell("zoology", testenv.Bytes(2, 600_000), pricing.Unit)
	s, b := newSharing(t, server)
	b.Set("cache_size", "1MB")
	s.Overheard("", wanted.Root)
	carried := testenv.Must(s.Carry(t.Context(), "", ignore))(t)
	if len(carried) != 1 || !offers(s, wanted.Root) || offers(s, unwanted.Root) {
		t.Errorf("it carries %v", carried)
	}
}

func TestComplaintDropsOnlyADamagedCopy(t *testing.T) {
	server := providertest.Start(t)
	item := server.Sell("atlas", testenv.Bytes(1, 600_000), pricing.Unit)
	s, b := newSharing(t, server)
	testenv.Must(s.Carry(t.Context(), "atlas", ignore))(t)
	s.Suspect(item.Root, 0)
	if !offers(s, item.Root) {
		t.Fatal("a false complaint dropped the copy")
	}
	f := testenv.Must(os.OpenFile(filepath.Join(b.Store.Dir(), item.Root.String()+".blob"), os.O_WRONLY, 0))(t)
	testenv.Must(f.WriteAt([]byte("damage"), 1000))(t)
	testenv.Check(t, f.Close())
	s.Suspect(item.Root, 0)
	if offers(s, item.Root) {
		t.Error("a damaged copy is still offered")
	}
}

func TestRelayCopiesOnlyWhatIsSmallBesideItsCache(t *testing.T) {
	server := providertest.Start(t)
	item := server.Sell("atlas", testenv.Bytes(1, 600_000), pricing.Unit)
	s, b := newSharing(t, server)
	b.MustList(item.ID)
	claim := p2p.Claim{Root: item.Root, Route: p2p.Route{Relays: []p2p.Peer{b.Account()}}}
	b.Set("cache_size", "2MB")
	if s.Copy(claim) != nil {
		t.Error("it copies an item of more than a quarter of its cache")
	}
	b.Set("cache_size", "3MB")
	sink := s.Copy(claim)
	if sink == nil {
		t.Fatal("it does not copy a small item")
	}
	testenv.Check(t, sink.Close())
	if files := testenv.Must(b.Store.List())(t); len(files) > 0 {
		t.Errorf("an unfinished copy left %v", files)
	}
}

func TestDemandIsBounded(t *testing.T) {
	s, _ := newSharing(t, providertest.Start(t))
	popular := ids.Root{0xff, 0xff}
	for i := range 5000 {
		s.Overheard("", ids.Root{byte(i >> 8), byte(i)})
		s.Overheard("", popular)
	}
	if demand := s.Demand(); len(demand) > 1024 || demand[popular] < 100 {
		t.Errorf("%d items are counted, and the popular one %d times", len(demand), demand[popular])
	}
}
