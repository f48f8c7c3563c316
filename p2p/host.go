package p2p

import (
	"context"
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/protocol"
	"github.com/libp2p/go-libp2p/p2p/net/swarm"
	ma "github.com/multiformats/go-multiaddr"
	"github.com/multiformats/go-multistream"
	"golang.org/x/time/rate"

	"passalong/internal/system/mdns"
	"passalong/internal/system/platform"
)

// greetTimeout is how long a new stream may stay silent.
const greetTimeout = 5 * time.Second

// A Host is one device on the network. It is safe for concurrent use.
type Host struct {
	cfg       Config
	self      Peer
	swarm     *swarm.Swarm
	protocols *multistream.MultistreamMuxer[protocol.ID]
	handlers  map[protocol.ID]func(network.Stream)
	discovery *mdns.Service // nil without Config.Discover
	run       uint64
	ready     chan struct{}
	tendDue   chan struct{}
	pace      *rate.Limiter // of all uploads
	forwards  chan struct{} // a place for each lookup being passed on

	ctx    context.Context
	cancel context.CancelFunc
	tasks  sync.WaitGroup

	mu         sync.Mutex
	presence   Presence
	links      map[Peer]*link
	circle     uint64
	held       map[prefix]int
	summarised int // prefixes in all neighbours' summaries
	contacts   map[Peer]*contact
	lookups    map[uint64]*lookup
	seen       recent
	delay      delayEstimate
	uploads    map[*upload]struct{}
	maxUploads int
}

// Start listens, and begins to look for neighbours.
func Start(cfg Config) (*Host, error) {
	named, err := parsePeers(cfg.Peers)
	if err != nil {
		return nil, err
	}
	s, err := newSwarm(cfg.Key)
	if err != nil {
		return nil, err
	}
	h := &Host{
		cfg: cfg, self: Peer(s.LocalPeer().String()), swarm: s, run: randomID(),
		protocols: multistream.NewMultistreamMuxer[protocol.ID](),
		ready:     make(chan struct{}), tendDue: make(chan struct{}, 1),
		pace: rate.NewLimiter(rate.Inf, maxSlice), forwards: make(chan struct{}, maxForwards),
		presence: cfg.Presence, links: map[Peer]*link{}, held: map[prefix]int{}, contacts: map[Peer]*contact{},
		lookups: map[uint64]*lookup{}, uploads: map[*upload]struct{}{}, maxUploads: defaultUploads,
	}
	h.ctx, h.cancel = context.WithCancel(context.Background())
	h.circle = tagOf(h.self)
	h.Hold(cfg.Held...)
	h.cfg.Held = nil
	h.handlers = map[protocol.ID]func(network.Stream){
		h.protocol("control"): h.acceptLink, h.protocol("transfer"): h.acceptTransfer, h.protocol("call"): h.acceptCall,
		networkProtocol: h.acceptNetwork,
	}
	for id := range h.handlers {
		h.protocols.AddHandler(id, nil)
	}
	s.SetStreamHandler(h.accept)
	for _, text := range cfg.Listen {
		addr, err := ma.NewMultiaddr(text)
		if err == nil {
			err = s.AddListenAddr(addr)
		}
		if err != nil {
			_ = h.Close()
			return nil, fmt.Errorf("listening on %s: %w", text, err)
		}
	}
	h.seek(named)
	return h, nil
}

// Close disconnects, and returns once every callback has.
func (h *Host) Close() error {
	h.mu.Lock()
	h.cancel()
	h.mu.Unlock()
	if h.discovery != nil {
		h.discovery.Close()
	}
	err := closeSwarm(h.swarm)
	h.tasks.Wait()
	return err
}

// begin registers work that Close waits for, unless the host is closing.
// The caller holds h.mu.
func (h *Host) begin() bool {
	if h.ctx.Err() != nil {
		return false
	}
	h.tasks.Add(1)
	return true
}

// protocol names a stream. The name holds the provider, so that other
// providers' devices share no protocol with this one.
func (h *Host) protocol(name string) protocol.ID {
	return protocol.ID("/passalong/" + string(h.cfg.Network) + "/" + name + "/1")
}

func (h *Host) accept(s network.Stream) {
	h.mu.Lock()
	open := h.begin()
	h.mu.Unlock()
	if !open {
		_ = s.Reset()
		return
	}
	defer h.tasks.Done()
	_ = s.SetDeadline(time.Now().Add(greetTimeout))
	id, _, err := h.protocols.Negotiate(s)
	if err != nil || s.SetProtocol(id) != nil {
		_ = s.Reset()
		return
	}
	h.handlers[id](s)
}

// A stream is an outgoing stream whose first bytes go out with its protocol's name.
type stream struct {
	network.Stream
	lazy multistream.LazyConn
}

func (s *stream) Read(p []byte) (int, error)  { return s.lazy.Read(p) }
func (s *stream) Write(p []byte) (int, error) { return s.lazy.Write(p) }

func (h *Host) openStream(ctx context.Context, to Peer, name string) (*stream, error) {
	h.mu.Lock()
	l := h.links[to]
	h.mu.Unlock()
	if l == nil {
		return nil, fmt.Errorf("%s is out of reach", to)
	}
	ctx, cancel := context.WithTimeout(ctx, greetTimeout)
	defer cancel()
	s, err := l.stream.Conn().NewStream(ctx)
	if err != nil {
		return nil, err
	}
	if err := s.SetProtocol(h.protocol(name)); err != nil {
		_ = s.Reset()
		return nil, err
	}
	return &stream{s, multistream.NewMSSelect(s, h.protocol(name))}, nil
}

// Addrs returns the multiaddrs, with /p2p/ID, at which the host can be dialled.
func (h *Host) Addrs() []string {
	addrs := []string{}
	add := func(addr netip.AddrPort) {
		family := "ip4"
		if addr.Addr().Is6() {
			family = "ip6"
		}
		addrs = append(addrs, fmt.Sprintf("/%s/%s/tcp/%d/p2p/%s", family, addr.Addr(), addr.Port(), h.self))
	}
	local, _ := platform.LocalInterfaces() // loopback is left if they cannot be listed
	for _, l := range h.listening() {
		if !l.Addr().IsUnspecified() {
			add(l)
			continue
		}
		for _, i := range local {
			// Another machine cannot use a link-local address as this one would write it.
			if ip := i.Prefix.Addr(); ip.Is4() == l.Addr().Is4() && !isLinkLocal6(ip) {
				add(netip.AddrPortFrom(ip, l.Port()))
			}
		}
		if l.Addr().Is4() {
			add(netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), l.Port()))
		}
	}
	return addrs
}

func (h *Host) listening() []netip.AddrPort {
	var list []netip.AddrPort
	for _, addr := range h.swarm.ListenAddresses() {
		list = append(list, addrPortOf(addr))
	}
	slices.SortFunc(list, netip.AddrPort.Compare)
	return list
}
