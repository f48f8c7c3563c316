package p2p

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/p2p/net/swarm"
	"github.com/multiformats/go-multistream"

	"passalong/internal/system/mdns"
)

// networkProtocol is the one stream whose name holds no provider: it answers with the provider.
const networkProtocol = "/passalong/network/1"

func (h *Host) acceptNetwork(s network.Stream) {
	_, _ = io.WriteString(s, string(h.cfg.Network)) // the asker checks what it gets
	_ = s.Close()
}

// FindNetwork returns the network of a nearby device that wanted accepts, for a
// device that does not know its own yet. It uses cfg's Key, Peers and Discover,
// and gives up after 2 s.
func FindNetwork(ctx context.Context, cfg Config, wanted func(Network) bool) (Network, error) {
	named, err := parsePeers(cfg.Peers)
	if err != nil {
		return "", err
	}
	s, err := newSwarm(cfg.Key)
	if err != nil {
		return "", err
	}
	defer func() { _ = closeSwarm(s) }()
	ctx, cancel := context.WithTimeout(ctx, firstLookMost)
	defer cancel()
	found := make(chan Network, 1)
	offer := func(name string) {
		if wanted(Network(name)) {
			select {
			case found <- Network(name):
			default:
			}
		}
	}
	if cfg.Discover {
		defer mdns.Start(mdns.Config{Self: s.LocalPeer(), Found: func(seen mdns.Sighting) { offer(seen.Network) }}).Close()
	}
	for _, info := range named {
		offer(askNetwork(ctx, s, info))
	}
	if !cfg.Discover {
		cancel() // nobody else can answer
	}
	select {
	case name := <-found:
		return name, nil
	case <-ctx.Done():
	}
	if len(found) > 0 {
		return <-found, nil
	}
	return "", errors.New("no device of that provider is near")
}

// askNetwork returns "" if the peer does not say.
func askNetwork(ctx context.Context, s *swarm.Swarm, info peer.AddrInfo) string {
	s.Peerstore().AddAddrs(info.ID, info.Addrs, dialTimeout)
	stream, err := s.NewStream(ctx, info.ID)
	if err != nil {
		return ""
	}
	defer func() { _ = stream.Reset() }()
	_ = stream.SetDeadline(time.Now().Add(firstLookMost))
	if multistream.SelectProtoOrFail(networkProtocol, stream) != nil {
		return ""
	}
	name, _ := io.ReadAll(io.LimitReader(stream, 256))
	return string(name)
}
