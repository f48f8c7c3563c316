package uplink

import (
	"context"
	"crypto/ed25519"
	"time"

	"passalong/internal/device/network"
	"passalong/internal/protocol/client"
	"passalong/p2p"
)

const (
	forwardWait = 15 * time.Second
	termsWait   = 2 * time.Second
)

// A Visit is the way to a provider's devices of a device that has not joined it yet.
type Visit struct {
	host *p2p.Host
	link client.Link
}

// StartVisit looks for devices of the provider that has the link's fingerprint.
// It uses cfg's Peers and Discover.
func StartVisit(ctx context.Context, cfg p2p.Config, link client.Link) (_ *Visit, err error) {
	if _, cfg.Key, err = ed25519.GenerateKey(nil); err != nil {
		return nil, err
	}
	cfg.Network, err = p2p.FindNetwork(ctx, cfg, func(n p2p.Network) bool { return client.Fingerprint(n) == link.Fingerprint })
	if err != nil {
		return nil, err
	}
	host, err := p2p.Start(cfg)
	if err != nil {
		return nil, err
	}
	select {
	case <-host.Ready():
	case <-ctx.Done():
	}
	return &Visit{host: host, link: link}, nil
}

// Close ends the visit.
func (v *Visit) Close() error { return v.host.Close() }

// Forwarders returns a few ways to the provider.
func (v *Visit) Forwarders() (ways []client.Transport) {
	for _, peer := range forwardersOf(v.host) {
		ways = append(ways, client.WithFirstTimeout(network.Caller(v.host, peer, network.ForwardService), forwardWait))
	}
	return ways
}

// Terms returns the provider's signed terms, from a neighbour's copy or through a neighbour.
func (v *Visit) Terms(ctx context.Context) (terms client.Terms, found bool) {
	var ways []client.Transport
	for _, n := range v.host.Neighbours() {
		ways = append(ways, client.WithFirstTimeout(network.Caller(v.host, n.ID, network.TermsService), termsWait))
	}
	for _, way := range append(ways, v.Forwarders()...) {
		if terms, err := client.Hello(ctx, way, v.link); err == nil {
			return terms, true
		}
	}
	return terms, false
}
