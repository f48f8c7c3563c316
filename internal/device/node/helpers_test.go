package node

import (
	"bytes"
	"context"
	"log/slog"
	"os"
	"slices"
	"testing"

	"go.uber.org/goleak"

	"passalong/internal/device/settings"
	"passalong/internal/protocol/ids"
	"passalong/internal/provider"
	"passalong/internal/system/platform"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/pricing"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	funds = 10_000 * pricing.Unit // of each device
	price = pricing.Unit          // of each item
	mib   = 1 << 20
)

// An item is a published file.
type item struct {
	id     ids.ItemID
	root   ids.Root
	sealed int64
	data   []byte
}

// rebate is what serving the whole item earns at the default rate.
func (i item) rebate() pricing.Money { return pricing.Money(i.sealed * 600_000 / 1e9) }

// A market is a provider whose books must pass their audit when the test ends.
type market struct {
	*providertest.Server
	t testing.TB
}

func newMarket(t *testing.T) *market {
	t.Parallel()
	return startMarket(t)
}

func startMarket(t testing.TB) *market {
	m := &market{providertest.Start(t), t}
	t.Cleanup(func() { testenv.Must(m.Audit(context.Background()))(t) })
	return m
}

func (m *market) publish(title string, size int) item {
	return m.sell(provider.Publication{Price: price, Title: title}, size)
}

func (m *market) sell(p provider.Publication, size int) item {
	m.t.Helper()
	f := testenv.Must(os.CreateTemp(m.t.TempDir(), "*.bin"))(m.t)
	data := testenv.Bytes(uint64(size), size)
	testenv.Must(f.Write(data))(m.t)
	testenv.Check(m.t, f.Close())
	listed := testenv.Must(m.Publish(m.t.Context(), p, f.Name()))(m.t)[0]
	return item{listed.ID, listed.Root, listed.SealedSize, data}
}

// A device is a serving node on loopback.
type device struct {
	*Node
	t    testing.TB
	opts Options
}

func ignore(Step) {}

// open starts the device in dir, and returns once it has met its peers.
func open(t testing.TB, dir string, peers ...*device) *device {
	t.Helper()
	d := &device{t: t, opts: Options{
		Serve: true, Loopback: true, Log: slog.New(slog.NewTextHandler(t.Output(), &slog.HandlerOptions{Level: slog.LevelWarn})),
		Conditions: func() platform.Conditions { return platform.Conditions{} },
	}}
	for _, p := range peers {
		d.opts.Peers = append(d.opts.Peers, p.status().Addrs...)
	}
	d.Node = testenv.Must(Open(dir, d.opts))(t)
	t.Cleanup(func() { testenv.Check(t, d.Close()) })
	return d
}

// newDevice returns a funded device that has met its peers.
func (m *market) newDevice(peers ...*device) *device {
	m.t.Helper()
	d := open(m.t, m.t.TempDir(), peers...)
	testenv.Must(d.Join(m.t.Context(), m.JoinLink()))(m.t)
	testenv.Must(d.Redeem(m.t.Context(), m.Voucher(funds)))(m.t)
	d.meet(peers...)
	return d
}

func (d *device) meet(peers ...*device) {
	d.t.Helper()
	sees := func(a, b *device) bool {
		return slices.ContainsFunc(testenv.Must(a.Peers(d.t.Context()))(d.t), func(p Peer) bool { return p.ID == b.Account() })
	}
	for _, p := range peers {
		testenv.Eventually(d.t, "the devices to meet", func() bool { return sees(d, p) && sees(p, d) })
	}
}

// restart stops the device, lets meanwhile touch its folder, and starts it again.
func (d *device) restart(meanwhile func()) {
	d.t.Helper()
	testenv.Check(d.t, d.Close())
	meanwhile()
	d.Node = testenv.Must(Open(d.Dir(), d.opts))(d.t)
}

func (d *device) set(key settings.Key, value string) {
	d.t.Helper()
	testenv.Check(d.t, d.Set(d.t.Context(), key, value))
}

func (d *device) status() Status { d.t.Helper(); return testenv.Must(d.Status(d.t.Context()))(d.t) }

func (d *device) buy(items ...item) {
	d.t.Helper()
	for _, i := range items {
		testenv.Must(d.Buy(d.t.Context(), string(i.id), nil))(d.t)
	}
}

// stock buys an item and fetches it, unopened, so that it is kept.
func (d *device) stock(i item) Got {
	d.t.Helper()
	d.buy(i)
	return testenv.Must(d.Get(d.t.Context(), Want{Item: string(i.id)}, ignore))(d.t)
}

// try saves an owned item, and checks that what was saved equals the original.
func (d *device) try(ctx context.Context, i item) (Got, error) {
	d.t.Helper()
	got, err := d.Get(ctx, Want{Item: string(i.id), Output: d.t.TempDir()}, ignore)
	if err != nil {
		return got, err
	}
	if saved, err := os.ReadFile(got.Path); err != nil || !bytes.Equal(saved, i.data) {
		d.t.Errorf("%s differs from the original (%v)", got.Path, err)
	}
	return got, nil
}

func (d *device) save(i item) Got { d.t.Helper(); return testenv.Must(d.try(d.t.Context(), i))(d.t) }

// saving starts save in the background, and returns once some of the item has come from a neighbour.
func (d *device) saving(i item) (wait func() Got) {
	var got Got
	done := make(chan error, 1)
	go func() {
		var err error
		got, err = d.try(d.t.Context(), i)
		done <- err
	}()
	testenv.Eventually(d.t, "the first bytes", func() bool { return d.owned(i).Progress.Nearby > 0 })
	return func() Got {
		testenv.Check(d.t, <-done)
		return got
	}
}

func (d *device) owned(i item) Owned {
	library := testenv.Must(d.Library(d.t.Context()))(d.t)
	if at := slices.IndexFunc(library, func(o Owned) bool { return o.ID == i.id }); at >= 0 {
		return library[at]
	}
	return Owned{}
}

// cached returns the titles in the cache, run together.
func (d *device) cached() (titles string) {
	d.t.Helper()
	for _, c := range testenv.Must(d.Cache(d.t.Context()))(d.t) {
		titles += c.Title
	}
	return titles
}

func (d *device) blob(i item) string { return d.dir.join("cache", "blobs", i.root.String()+".blob") }

// settled returns the status after a settlement, once the books have verified.
func (d *device) settled() Status {
	d.t.Helper()
	testenv.Must(d.Settle(d.t.Context()))(d.t)
	testenv.Must(d.Verify(d.t.Context()))(d.t)
	return d.status()
}

// check settles, and compares what the device has spent and earned.
func (d *device) check(spent, earned pricing.Money) {
	d.t.Helper()
	if s := d.settled(); s.Balance != funds-spent+earned || s.Earned != earned || s.Pending != 0 {
		d.t.Errorf("the balance is %s, with %s earned and %s pending; want %s spent and %s earned", s.Balance, s.Earned, s.Pending, spent, earned)
	}
}

// worth is what serving some bytes of the item earns.
func (i item) worth(bytes int64) pricing.Money {
	return i.rebate() * pricing.Money(bytes) / pricing.Money(i.sealed)
}
