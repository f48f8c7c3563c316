package node

import (
	"context"
	"crypto/ed25519"
	"errors"

	"passalong/internal/device/wallet"
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
)

// Preview returns the terms of the provider behind a link, and pins nothing.
func Preview(ctx context.Context, link string) (client.Terms, error) {
	parsed, err := client.ParseLink(link)
	if err != nil {
		return client.Terms{}, err
	}
	direct := client.NewHTTP(parsed.URL)
	defer direct.Close()
	return client.Hello(ctx, direct, parsed)
}

// Joined is the result of Join.
type Joined struct {
	Account     ids.Account  `json:"account"`
	Provider    ids.Provider `json:"provider"`
	Name        string       `json:"name"`
	Fingerprint string       `json:"fingerprint"`
	Items       int          `json:"items"`
}

// Join creates the identity if needed, pins the provider and fetches its
// catalogue. Joining the same provider again updates its address.
func (n *Node) Join(ctx context.Context, link string) (Joined, error) {
	terms, err := n.pin(ctx, link)
	if err != nil {
		return Joined{}, n.explain(err)
	}
	return with(ctx, n, func(ctx context.Context, m *member) (Joined, error) {
		joined := Joined{m.wallet.Account(), terms.Provider, terms.Name, client.Fingerprint(terms.Provider), 0}
		if err := m.refresh(ctx, m.uplink); err != nil {
			return joined, err
		}
		joined.Items, err = m.catalog.Count(ctx, "")
		return joined, err
	})
}

func (n *Node) pin(ctx context.Context, link string) (client.Terms, error) {
	parsed, err := client.ParseLink(link)
	if err != nil {
		return client.Terms{}, err
	}
	n.life.Lock()
	defer n.life.Unlock()
	if n.key == nil {
		_, key, err := ed25519.GenerateKey(nil)
		if err == nil {
			err = n.adopt(key)
		}
		if err != nil {
			return client.Terms{}, err
		}
	}
	if n.wallet == nil {
		return client.Terms{}, n.damage
	}
	direct := client.NewHTTP(parsed.URL)
	defer direct.Close()
	before, _ := n.wallet.Provider()
	terms, err := n.wallet.Join(ctx, direct, parsed)
	if after, _ := n.wallet.Provider(); err == nil && (n.member == nil || after.URL != before.URL) {
		err = errors.Join(n.detach(), n.attach())
	}
	return terms, err
}

// adopt makes key the device's identity. It needs n.life.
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
	return with(context.Background(), n, func(_ context.Context, m *member) (wallet.Pin, error) {
		pin, _ := m.wallet.Provider()
		return pin, nil
	})
}
