package node

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"passalong/internal/device/settings"
	"passalong/internal/device/wallet"
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
	"passalong/internal/text/problem"
	"passalong/pricing"
)

// maxProviders bounds the hosts and databases that one phone runs.
const maxProviders = 8

var (
	errNoSuchProvider = problem.Define("device.no-such-provider", "{name:q} does not name exactly one of this device's providers: {providers}")
	errWhichProvider  = problem.Define("device.which-provider", "this could be meant for more than one provider: {providers}")
	errManyProviders  = problem.Define("device.many-providers", "a device can join at most 8 providers")
)

// common is what the nodes of one data folder share. The first provider's node
// is the folder itself. Each further one has a folder, a key and a host of its
// own, so that no provider can learn of another.
type common struct {
	first   *Node
	opts    Options
	watches watches

	adding  sync.Mutex // held while a join or a restore may add a node
	storing sync.Mutex // held while the settings change

	sharedMu sync.Mutex
	settings settings.Settings
	further  []*Node
}

// HasSeveral reports whether the data folder dir may have more than one provider.
func HasSeveral(dir string) bool {
	entries, _ := os.ReadDir(folder(dir).further()) // most have no such folder
	return len(entries) > 0
}

// openFurther opens the further providers. One that cannot be opened says why when it is used.
func (c *common) openFurther() {
	entries, _ := os.ReadDir(c.first.dir.further())
	for _, entry := range entries {
		if entry.IsDir() && client.IsFingerprint(entry.Name()) {
			c.dropIfBlank(c.add(entry.Name()))
		}
	}
	c.openShelves()
}

// add opens the node of a further provider.
func (c *common) add(fingerprint string) *Node {
	n := &Node{common: c, dir: folder(filepath.Join(c.first.dir.further(), fingerprint))}
	err := os.MkdirAll(string(n.dir), 0o700)
	if err == nil {
		err = n.load()
	}
	n.onTrial = n.key == nil
	if err != nil {
		n.mu.Lock()
		n.damage = err
		n.mu.Unlock()
	}
	c.sharedMu.Lock()
	defer c.sharedMu.Unlock()
	c.further = append(c.further, n)
	return n
}

// dropIfBlank removes a further node that has no provider. Only the key of a join or a restore that has
// just failed is deleted: an older one may have lost its books, and joining again brings its account back.
func (c *common) dropIfBlank(n *Node) {
	n.joining.Lock()
	defer n.joining.Unlock()
	if n == c.first || !n.blank() {
		n.onTrial = false
		return
	}
	c.sharedMu.Lock()
	c.further = slices.DeleteFunc(c.further, func(other *Node) bool { return other == n })
	c.sharedMu.Unlock()
	if n.closeBooks() == nil && n.onTrial {
		n.dir.removeBlank()
	}
}

// blank needs n.joining.
func (n *Node) blank() bool { return n.damage == nil && !n.joined() }

// Nodes returns the node of each provider, starting with the folder's own, which may not have joined.
func (c *common) Nodes() []*Node {
	c.sharedMu.Lock()
	defer c.sharedMu.Unlock()
	return append([]*Node{c.first}, c.further...)
}

// Fingerprint returns that of the node's provider, or "" for a first one that is not known.
func (n *Node) Fingerprint() string {
	if n != n.first {
		return filepath.Base(string(n.dir))
	}
	if pin, err := n.Provider(); err == nil {
		return client.Fingerprint(pin.Provider)
	}
	return ""
}

// providerName needs no books. Where the name is lost too, the fingerprint or the folder stands in.
func (n *Node) providerName() string {
	return cmp.Or(wallet.ProviderName(string(n.dir)), n.Fingerprint(), string(n.dir))
}

// NodeOf returns the node of the provider that has a fingerprint, or nil.
func (c *common) NodeOf(fingerprint string) *Node {
	for _, n := range c.Nodes() {
		if fingerprint != "" && n.Fingerprint() == fingerprint {
			return n
		}
	}
	return nil
}

// A Provider is one that the device has joined.
type Provider struct {
	Name        string           `json:"name"`
	Fingerprint string           `json:"fingerprint"`
	URL         string           `json:"url"`
	Account     ids.Account      `json:"account"`
	Balance     pricing.Money    `json:"balance_micros"`
	Currency    pricing.Currency `json:"currency"`
	// Problem says why its books cannot be read.
	Problem *problem.Report `json:"problem,omitempty"`
}

// Providers needs no network.
func (n *Node) Providers(ctx context.Context) ([]Provider, error) {
	var list []Provider
	for _, each := range n.Nodes() {
		p := Provider{Fingerprint: each.Fingerprint(), Account: each.Account()}
		err := do(ctx, each, func(ctx context.Context, m *membership) error {
			pin, _ := m.wallet.Provider()
			books, err := m.wallet.Status(ctx)
			p.Name, p.URL, p.Currency, p.Balance = pin.Name, pin.URL, pin.Currency, books.Balance
			return err
		})
		if err != nil {
			p.Name, p.Problem = each.providerName(), problem.Capture(err)
		}
		if !errors.Is(err, ErrNotJoined) {
			list = append(list, p)
		}
	}
	if len(list) == 0 {
		return nil, ErrNotJoined
	}
	return list, ctx.Err()
}
