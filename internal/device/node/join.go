package node

import (
	"context"
	"crypto/ed25519"
	"errors"

	"passalong/internal/device/catalogdb"
	"passalong/internal/device/uplink"
	"passalong/internal/device/wallet"
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
	"passalong/p2p"
)

// Preview returns the terms of the provider behind a link, and pins nothing.
func (n *Node) Preview(ctx context.Context, link string) (client.Terms, error) {
	parsed, err := client.ParseLink(link)
	if err != nil {
		return client.Terms{}, err
	}
	direct := client.NewHTTP(parsed.URL)
	defer direct.Close()
	terms, err := client.Hello(ctx, direct, parsed)
	if visit := n.visit(ctx, parsed, err); visit != nil {
		defer func() { _ = visit.Close() }()
		if terms, found := visit.Terms(ctx); found {
			return terms, nil
		}
	}
	return terms, err
}

// visit returns a way to the provider's devices, if the direct way failed with
// directErr and the link has a fingerprint to check their word against. Otherwise it is nil.
func (n *Node) visit(ctx context.Context, link client.Link, directErr error) *uplink.Visit {
	if !errors.Is(directErr, client.ErrUnreachable) || link.Fingerprint == "" {
		return nil
	}
	visit, _ := uplink.StartVisit(ctx, p2p.Config{Peers: n.peers(), Discover: n.discovers()}, link) // directErr says more
	return visit
}

// Joined is the result of Join.
type Joined struct {
	Account     ids.Account  `json:"account"`
	Provider    ids.Provider `json:"provider"`
	Name        string       `json:"name"`
	Fingerprint string       `json:"fingerprint"`
	Items       int          `json:"items"`
	// ThroughNeighbour says that the provider was not in direct reach.
	ThroughNeighbour bool `json:"through_neighbour"`
	// Further says that the device had another provider first.
	Further bool `json:"further_provider"`
}

// Join creates the identity if needed, pins the provider and fetches its
// catalogue. Joining the same provider again updates its address. Another provider
// gets a node of its own, unless it answers at an address that is known to have had another key.
func (n *Node) Join(ctx context.Context, link string) (Joined, error) {
	parsed, err := client.ParseLink(link)
	if err != nil {
		return Joined{}, err
	}
	n.adding.Lock()
	defer n.adding.Unlock()
	target, err := n.nodeToJoin(ctx, parsed)
	if err != nil {
		return Joined{}, err
	}
	defer n.openShelves()
	defer n.dropIfBlank(target)
	if target != n.first && parsed.Fingerprint == "" {
		parsed.Fingerprint = target.Fingerprint() // which names its folder
	}
	joined, err := target.joinHere(ctx, parsed.String())
	joined.Further = target != n.first
	return joined, err
}

// nodeToJoin needs n.adding.
func (n *Node) nodeToJoin(ctx context.Context, link client.Link) (*Node, error) {
	for _, each := range n.Nodes() {
		if pin, err := each.Provider(); err == nil && client.SameAddress(pin.URL, link.URL) {
			return each, nil
		}
	}
	if len(n.Nodes()) == 1 && n.first.membership() == nil {
		return n.first, nil
	}
	if link.Fingerprint == "" {
		terms, err := n.Preview(ctx, link.String())
		if err != nil {
			return nil, err
		}
		link.Fingerprint = client.Fingerprint(terms.Provider)
	}
	return n.nodeFor(link.Fingerprint)
}

// nodeFor returns a provider's node, and makes one if there is none. It needs n.adding.
func (n *Node) nodeFor(fingerprint string) (*Node, error) {
	switch known := n.NodeOf(fingerprint); {
	case known != nil:
		return known, nil
	case n.first.membership() == nil: // it is new, or it is damaged and may be this provider's
		return n.first, nil
	case len(n.Nodes()) >= maxProviders:
		return nil, errManyProviders
	}
	return n.add(fingerprint), nil
}

func (n *Node) joinHere(ctx context.Context, link string) (Joined, error) {
	joined, err := n.pin(ctx, link)
	if err != nil {
		return Joined{}, n.explain(err)
	}
	return with(ctx, n, func(ctx context.Context, m *membership) (Joined, error) {
		joined.Account = m.wallet.Account()
		if _, err := m.network.Ready(ctx); err != nil { // a neighbour may have the catalogue
			return joined, err
		}
		if joined.ThroughNeighbour {
			m.shop.RefreshNearby(ctx)
		} else if err := m.shop.Refresh(ctx); err != nil {
			return joined, err
		}
		joined.Items, err = m.catalog.Count(ctx, catalogdb.Selection{})
		return joined, err
	})
}

func (n *Node) pin(ctx context.Context, link string) (Joined, error) {
	parsed, err := client.ParseLink(link)
	if err != nil {
		return Joined{}, err
	}
	n.joining.Lock()
	defer n.joining.Unlock()
	if n.damage != nil {
		return Joined{}, n.damage
	}
	if n.key == nil {
		_, key, err := ed25519.GenerateKey(nil)
		if err == nil {
			err = n.adopt(key)
		}
		if err != nil {
			return Joined{}, err
		}
	}
	if n.wallet == nil {
		return Joined{}, n.damage
	}
	direct := client.NewHTTP(parsed.URL)
	defer direct.Close()
	before, joinedBefore := n.wallet.Provider()
	_, err = n.wallet.Join(ctx, direct, parsed)
	// A new address of a known provider must be seen to work.
	throughNeighbour := !joinedBefore && n.joinThroughNeighbour(ctx, parsed, err)
	if err != nil && !throughNeighbour {
		return Joined{}, err
	}
	pin, _ := n.wallet.Provider()
	joined := Joined{Provider: pin.Provider, Name: pin.Name, Fingerprint: client.Fingerprint(pin.Provider), ThroughNeighbour: throughNeighbour}
	if n.member == nil || pin.URL != before.URL {
		return joined, errors.Join(n.detach(), n.attach())
	}
	return joined, nil
}

// joinThroughNeighbour reports whether it has pinned the provider. It needs n.joining.
func (n *Node) joinThroughNeighbour(ctx context.Context, link client.Link, directErr error) bool {
	visit := n.visit(ctx, link, directErr)
	if visit == nil {
		return false
	}
	defer func() { _ = visit.Close() }()
	for _, forwarder := range visit.Forwarders() {
		if _, err := n.wallet.Join(ctx, forwarder, link); err == nil {
			return true
		}
	}
	terms, found := visit.Terms(ctx)
	return found && n.wallet.JoinOffline(ctx, terms, link.URL) == nil
}

// adopt makes key the device's identity. It needs n.joining.
func (n *Node) adopt(key ed25519.PrivateKey) error {
	if err := n.dir.writeKey(key); err != nil {
		return err
	}
	n.mu.Lock()
	n.key = key
	n.mu.Unlock()
	return n.openBooks()
}

// Provider returns the provider that the device has joined, or fails with [ErrNotJoined].
func (n *Node) Provider() (wallet.Pin, error) {
	return with(context.Background(), n, func(_ context.Context, m *membership) (wallet.Pin, error) {
		pin, _ := m.wallet.Provider()
		return pin, nil
	})
}
