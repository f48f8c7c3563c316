package p2p

import (
	"crypto/ed25519"
	"errors"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/sec"
	"github.com/libp2p/go-libp2p/p2p/host/eventbus"
	"github.com/libp2p/go-libp2p/p2p/host/peerstore/pstoremem"
	rcmgr "github.com/libp2p/go-libp2p/p2p/host/resource-manager"
	"github.com/libp2p/go-libp2p/p2p/muxer/yamux"
	"github.com/libp2p/go-libp2p/p2p/net/swarm"
	"github.com/libp2p/go-libp2p/p2p/net/upgrader"
	"github.com/libp2p/go-libp2p/p2p/security/noise"
	"github.com/libp2p/go-libp2p/p2p/transport/tcp"
	"github.com/libp2p/go-libp2p/x/rate"
	ma "github.com/multiformats/go-multiaddr"

	"passalong/internal/protocol/ids"
)

const dialTimeout = 5 * time.Second

// newSwarm assembles libp2p from its parts: its root package does not link
// for Android, and its basic host needs netlink.
func newSwarm(key ed25519.PrivateKey) (s *swarm.Swarm, err error) {
	private, err := ids.Libp2pKey(key)
	if err != nil {
		return nil, err
	}
	self, err := peer.IDFromPrivateKey(private)
	if err != nil {
		return nil, err
	}
	peers, err := pstoremem.NewPeerstore()
	if err != nil {
		return nil, err
	}
	resources, err := rcmgr.NewResourceManager(rcmgr.NewFixedLimiter(resourceLimits()),
		rcmgr.WithMetricsDisabled(),
		rcmgr.WithLimitPerSubnet([]rcmgr.ConnLimitPerSubnet{{PrefixLength: 32, ConnCount: 64}}, []rcmgr.ConnLimitPerSubnet{{PrefixLength: 128, ConnCount: 64}}),
		rcmgr.WithConnRateLimiters(&rate.Limiter{}))
	if err != nil {
		return nil, errors.Join(err, peers.Close())
	}
	s, err = swarm.NewSwarm(self, peers, eventbus.NewBus(),
		swarm.WithResourceManager(resources),
		swarm.WithDialRanker(preferIPv4),
		swarm.WithIPv6BlackHoleSuccessCounter(nil),
		swarm.WithDialTimeout(dialTimeout))
	if err != nil {
		return nil, errors.Join(err, resources.Close(), peers.Close())
	}

	mux := *yamux.DefaultTransport
	mux.MaxMessageSize = noise.MaxPlaintextLength                  // a frame fills one Noise record, and spills into no second
	mux.EnableKeepAlive, mux.MeasureRTTInterval = false, time.Hour // see probeAfter
	// Each time yamux v5.1 doubles a window, it drops the credit that it was about
	// to return. So however far the window grows, only half of the first one
	// covers the round trip, and that half must hold what the link does.
	mux.InitialStreamWindowSize = 1 << 20
	mux.MaxStreamWindowSize = 8 << 20
	muxers := []upgrader.StreamMuxer{{ID: yamux.ID, Muxer: &mux}}
	security, err := noise.New(noise.ID, private, muxers)
	if err != nil {
		return nil, errors.Join(err, closeSwarm(s))
	}
	upgrade, err := upgrader.New([]sec.SecureTransport{security}, muxers, nil, resources, nil)
	if err != nil {
		return nil, errors.Join(err, closeSwarm(s))
	}
	dialerFor := func(ma.Multiaddr) (tcp.ContextDialer, error) { return dialer{}, nil }
	// With port reuse, two devices that dial each other at once make one TCP
	// connection on which both start the handshake.
	transport, err := tcp.NewTCPTransport(quietUpgrader{upgrade}, resources, nil, tcp.DisableReuseport(), tcp.WithDialerForAddr(dialerFor))
	if err == nil {
		err = s.AddTransport(transport)
	}
	if err != nil {
		return nil, errors.Join(err, closeSwarm(s))
	}
	return s, nil
}

func closeSwarm(s *swarm.Swarm) error {
	return errors.Join(s.Close(), s.ResourceManager().Close(), s.Peerstore().Close())
}

// resourceLimits keep any one peer from taking the host's streams or memory.
func resourceLimits() rcmgr.ConcreteLimitConfig {
	return rcmgr.PartialLimitConfig{
		System:      rcmgr.ResourceLimits{Conns: 2 * MaxNeighbours, ConnsInbound: MaxNeighbours + 64, Streams: 4 * MaxNeighbours, Memory: 256 << 20},
		Transient:   rcmgr.ResourceLimits{Conns: MaxNeighbours},
		PeerDefault: rcmgr.ResourceLimits{Conns: 4, StreamsInbound: 32, Memory: 48 << 20},
	}.Build(rcmgr.InfiniteLimits)
}
