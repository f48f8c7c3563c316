package node

import (
	"bytes"
	"errors"
	"os"
	"strings"
	"testing"

	"passalong/internal/protocol/client"
	"passalong/internal/testkit/testenv"
)

// joinAlso adds a second provider to d, and returns d as that provider's device.
func (d *device) joinAlso(m *market) *device {
	joined := testenv.Must(d.Join(d.t.Context(), m.JoinLink()))(d.t)
	further := &device{Node: d.NodeOf(joined.Fingerprint), t: d.t, opts: d.opts}
	testenv.Must(further.Redeem(d.t.Context(), m.Voucher(funds)))(d.t)
	return further
}

func TestOneDeviceTradesWithTwoProviders(t *testing.T) {
	school, shop, ctx := newMarket(t), startMarket(t), t.Context()
	lesson, novel := school.publish("Lesson", mib), shop.publish("Novel", mib+1)
	atSchool := school.newDevice()
	atShop := atSchool.joinAlso(shop)
	if atShop.Account() == atSchool.Account() {
		t.Fatal("both providers know the device by one key")
	}
	for _, side := range []struct {
		d    *device
		m    *market
		item item
	}{{atSchool, school, lesson}, {atShop, shop, novel}} {
		side.d.stock(side.item)
		if got := side.m.newDevice(side.d).stock(side.item); got.Nearby != side.item.sealed {
			t.Fatalf("the neighbour got %+v", got)
		}
		testenv.Eventually(t, "the rebate", func() bool { return side.d.status().Earned == side.item.rebate() })
	}
	if p := testenv.Must(atSchool.ForItem(ctx, "novel"))(t); p.Account != atShop.Account() {
		t.Errorf("the novel is looked for at %+v", p)
	}
	before := testenv.Must(atSchool.Providers(ctx))(t)
	if _, err := ForVoucher(before, shop.Voucher(price)); !errors.Is(err, errWhichProvider) {
		t.Errorf("a bare code could go to the wrong provider: %v", err)
	}

	var backup bytes.Buffer
	testenv.Check(t, atShop.Backup(ctx, &backup, "pass"))
	testenv.Check(t, atSchool.Close())
	fresh := open(t, t.TempDir())
	for range 2 {
		r := testenv.Must(fresh.Restore(ctx, bytes.NewReader(backup.Bytes()), "pass"))(t)
		if r.Purchases != 1 || len(r.Further) != 1 || r.Further[0].Purchases != 1 {
			t.Fatalf("restored %+v", r)
		}
	}
	fresh.restart(func() {})
	after := testenv.Must(fresh.Providers(ctx))(t)
	if len(after) != 2 || after[0] != before[0] || after[1] != before[1] {
		t.Fatalf("the accounts were %+v, and are %+v", before, after)
	}
	(&device{Node: fresh.Nodes()[1], t: t}).save(novel)

	if _, err := shop.newDevice().Restore(ctx, bytes.NewReader(backup.Bytes()), "pass"); !errors.Is(err, errHasAccount) {
		t.Errorf("restoring over another account at one of the providers gave %v", err)
	}
}

func TestAFailedJoinAddsNoProvider(t *testing.T) {
	school, shop := newMarket(t), startMarket(t)
	d := school.newDevice()
	theirs := testenv.Must(client.ParseLink(shop.JoinLink()))(t)
	ours := testenv.Must(client.ParseLink(school.JoinLink()))(t)
	for _, link := range []client.Link{
		{URL: theirs.URL, Fingerprint: strings.Repeat("a", 26)},
		{URL: ours.URL, Fingerprint: theirs.Fingerprint},
	} {
		if _, err := d.Join(t.Context(), link.String()); !errors.Is(err, client.ErrKeyChanged) {
			t.Errorf("%s gave %v", link, err)
		}
	}
	if len(d.Nodes()) != 1 || HasSeveral(d.Dir()) {
		t.Error("a provider was added")
	}
	for range 2 {
		testenv.Must(d.Join(t.Context(), theirs.URL))(t)
	}
	if len(d.Nodes()) != 2 {
		t.Errorf("joining one more provider twice gave %d", len(d.Nodes()))
	}
}

func TestADamagedProviderLeavesTheOthersWorking(t *testing.T) {
	school := newMarket(t)
	d := school.newDevice()
	key := d.joinAlso(startMarket(t)).dir.identity()
	d.restart(func() { testenv.Check(t, os.WriteFile(key, []byte("torn"), 0o600)) })
	list := testenv.Must(d.Providers(t.Context()))(t)
	if len(list) != 2 || list[0].Balance != funds || !errors.Is(list[1].Problem, errKeyDamaged) {
		t.Errorf("the providers are %+v", list)
	}
}

func TestProvidersShareOneCache(t *testing.T) {
	school, shop := newMarket(t), startMarket(t)
	atSchool := school.newDevice()
	atShop := atSchool.joinAlso(shop)
	atShop.set("policy", "lru")
	atShop.set("cache_size", "4500kB")
	for _, side := range []struct {
		d *device
		m *market
	}{{atSchool, school}, {atShop, shop}} {
		for i := range 4 {
			bought := side.m.publish(strings.Repeat("x", i+1), 1_000_000+i)
			side.d.stock(bought)
			testenv.Must(side.d.Release(t.Context(), string(bought.id)))(t)
		}
		if side.d == atSchool && atSchool.status().CacheBytes < 4_000_000 {
			t.Fatal("the first provider could not use the room that the other left")
		}
	}
	testenv.Eventually(t, "half of the cache for each", func() bool {
		return atSchool.status().CacheBytes/1e6 == 2 && atShop.status().CacheBytes/1e6 == 2
	})
}

func TestKeptPurchasesAreNotClaimedByAnotherProvider(t *testing.T) {
	for _, c := range []struct {
		own    usage
		others []usage
		want   int64
	}{
		{usage{}, nil, 6400},
		{usage{}, []usage{{all: 1000}}, 5400},
		{usage{}, []usage{{all: 6400}, {}, {}}, 1600},
		{usage{}, []usage{{all: 6400, kept: 6000}}, 200},
		{usage{}, []usage{{all: 9000, kept: 9000}}, 0},
	} {
		if got := shareOf(6400, c.own, c.others); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}
