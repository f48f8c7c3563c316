// Package devicetest stands in for a node when one part of a device is tested
// alone: it gives real books, stores and a host on loopback, and no loops.
package devicetest

import (
	"log/slog"
	"path/filepath"
	"sync"
	"testing"

	"passalong/internal/device/inventory"
	"passalong/internal/device/network"
	"passalong/internal/device/settings"
	"passalong/internal/device/tasks"
	"passalong/internal/device/uplink"
	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
	"passalong/internal/system/platform"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/p2p"
	"passalong/pricing"
)

// A Base is what the parts of a funded device stand on.
type Base struct {
	*providertest.Device
	Tasks     *tasks.Group
	Store     *content.Store
	Network   *network.Network
	Uplink    *uplink.Uplink
	Inventory *inventory.Inventory
	// Host is read when the network starts.
	Host p2p.Config

	t        testing.TB
	mu       sync.Mutex
	settings settings.Settings
}

// New returns a base that has joined s, and reaches it at url.
func New(t testing.TB, s *providertest.Server, url string) *Base {
	t.Helper()
	b := &Base{Device: s.Device(1000 * pricing.Unit), Tasks: tasks.New(slog.New(slog.DiscardHandler)), t: t, settings: settings.Default()}
	b.Store = testenv.Must(content.OpenStore(filepath.Join(b.Dir, "blobs")))(t)
	b.Host = p2p.Config{Key: b.Key, Network: s.ID(), Listen: []string{"/ip4/127.0.0.1/tcp/0"}, Presence: p2p.Presence{Sharing: true}}
	b.Network = network.New(func() ([]p2p.Config, error) {
		_, err := b.Inventory.Shelf()
		return []p2p.Config{b.Host}, err
	}, func(*p2p.Host) {})
	b.Uplink = uplink.New(uplink.Config{
		URL: url, Network: b.Network, Settings: b.Settings, Conditions: b.Conditions,
		Sharing: func() bool { return true }, Changed: func() {},
	})
	b.Inventory = inventory.New(inventory.Config{
		Tasks: b.Tasks, Wallet: b.Wallet, Catalog: b.Catalog, Store: b.Store, Network: b.Network,
		Index: filepath.Join(b.Dir, "index"), Settings: b.Settings, Incomplete: func(ids.Root) {}, Changed: func() {},
	})
	t.Cleanup(func() {
		b.Tasks.Close()
		b.Uplink.Close()
		testenv.Check(t, b.Network.Close())
	})
	return b
}

// Settings returns the settings in force.
func (b *Base) Settings() settings.Settings {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.settings
}

// Set changes one.
func (b *Base) Set(key settings.Key, value string) {
	b.t.Helper()
	b.mu.Lock()
	defer b.mu.Unlock()
	testenv.Check(b.t, b.settings.Set(key, value))
}

// Conditions follow the setting "metered".
func (b *Base) Conditions() platform.Conditions {
	return platform.Conditions{Metered: b.Settings().Metered}
}

// Meet starts both networks, and returns once b has other as a neighbour.
func (b *Base) Meet(other *Base) {
	b.t.Helper()
	b.Host.Peers = testenv.Must(other.Network.Start())(b.t).Addrs()
	host := testenv.Must(b.Network.Start())(b.t)
	testenv.Eventually(b.t, "the hosts to meet", func() bool { return len(host.Neighbours()) > 0 })
}
