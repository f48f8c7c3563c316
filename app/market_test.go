package app

import (
	"bytes"
	"context"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"passalong/internal/device/node"
	"passalong/internal/device/settings"
	"passalong/internal/provider"
	"passalong/internal/system/platform"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/pricing"
)

const price = 3 * pricing.Unit

// A market is a real provider, whose books must pass their audit when the test ends.
type market struct {
	*providertest.Server
	t testing.TB
}

func newMarket(t testing.TB) *market {
	m := &market{providertest.Start(t), t}
	testenv.Check(t, m.Set(t.Context(), "rates", "0.50/item,0.20/item"))
	t.Cleanup(func() { testenv.Must(m.Audit(context.Background()))(t) })
	return m
}

// neighbour starts a funded device with no window, which stays connected to peers.
func (m *market) neighbour(name string, peers ...*node.Node) *node.Node {
	n := testenv.Must(node.Open(m.t.TempDir(), node.Options{
		Serve: true, Loopback: true, Peers: m.addrs(peers...), Conditions: func() platform.Conditions { return platform.Conditions{} },
	}))(m.t)
	m.t.Cleanup(func() { testenv.Check(m.t, n.Close()) })
	m.set(n, "name", name)
	m.enrol(n, m.JoinLink(), 100*pricing.Unit)
	for _, peer := range peers {
		testenv.Eventually(m.t, "the devices to meet", func() bool {
			return slices.ContainsFunc(testenv.Must(n.Peers(m.t.Context()))(m.t), func(p node.Peer) bool { return p.ID == peer.Account() })
		})
	}
	return n
}

func (m *market) addrs(devices ...*node.Node) (addrs []string) {
	for _, d := range devices {
		addrs = append(addrs, testenv.Must(d.Status(m.t.Context()))(m.t).Addrs...)
	}
	return addrs
}

func (m *market) enrol(n *node.Node, link string, credit pricing.Money) {
	testenv.Must(n.Join(m.t.Context(), link))(m.t)
	if credit > 0 {
		testenv.Must(n.Redeem(m.t.Context(), m.Voucher(credit)))(m.t)
	}
}

func (m *market) set(n *node.Node, key settings.Key, value string) {
	testenv.Check(m.t, n.Set(m.t.Context(), key, value))
}

// stock has a device buy an item and fetch it.
func (m *market) stock(n *node.Node, item provider.Item) node.Got {
	testenv.Must(n.Buy(m.t.Context(), string(item.ID), nil))(m.t)
	return testenv.Must(n.Get(m.t.Context(), node.Want{Item: string(item.ID)}, func(node.Step) {}))(m.t)
}

// customer opens the window on a device that has joined and has $10.
func (m *market) customer(peers ...*node.Node) *user {
	return m.customerAt(m.JoinLink(), 10*pricing.Unit, peers...)
}

func (m *market) customerAt(link string, credit pricing.Money, peers ...*node.Node) *user {
	u := launch(m.t, Options{Dir: m.joinedFolder(link, credit), Peers: m.addrs(peers...)})
	u.see("Store")
	return u
}

func (m *market) joinedFolder(link string, credit pricing.Money) string {
	dir := m.t.TempDir()
	n := testenv.Must(node.Open(dir, node.Options{Loopback: true}))(m.t)
	m.enrol(n, link, credit)
	m.set(n, "min_battery", "0")
	testenv.Check(m.t, n.Close())
	return dir
}

func (u *user) buy(title string) {
	u.t.Helper()
	u.tap("Store")
	u.tap(title)
	u.tap("Buy for $3.00")
}

// saved waits for the toast of a saved file, and returns the file whose name matches.
func (u *user) saved(pattern string) (path string, data []byte) {
	u.t.Helper()
	u.see("Saved as")
	found := testenv.Must(filepath.Glob(filepath.Join(u.saveDir, pattern)))(u.t)
	if len(found) != 1 {
		u.t.Fatalf("%s matches %q", pattern, found)
	}
	return found[0], testenv.Must(os.ReadFile(found[0]))(u.t)
}

func (u *user) checkSaved(name string, want []byte) {
	u.t.Helper()
	if _, data := u.saved(name); !bytes.Equal(data, want) {
		u.t.Errorf("%s differs from the original", name)
	}
}
