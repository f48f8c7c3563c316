package p2p

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	ma "github.com/multiformats/go-multiaddr"
	"github.com/multiformats/go-multistream"

	"passalong/internal/system/mdns"
)

const (
	// The first look for neighbours ends when no dial is left, but with mDNS
	// not before answers have had time to cross a Wi-Fi network.
	firstLookLeast = 900 * time.Millisecond
	firstLookMost  = 2 * time.Second

	redialEvery  = time.Second
	forgetAfter  = 30 * time.Second // a sighted peer that is not heard from
	strangerRest = 10 * time.Minute // before a peer that is no neighbour is dialled again
	// strangerStay is how long a connection may last without a control stream.
	strangerStay = 15 * time.Second
	maxContacts  = 4 * MaxNeighbours
	maxAddrs     = 4 // of one contact
)

// A contact is a peer worth dialling.
type contact struct {
	id       peer.ID
	addrs    []ma.Multiaddr
	static   bool // named in Config.Peers
	heard    time.Time
	next     time.Time // no dial before this
	dialling bool
	failed   bool // the last dial got no connection
}

func parsePeers(texts []string) ([]peer.AddrInfo, error) {
	var peers []peer.AddrInfo
	for _, text := range texts {
		info, err := peer.AddrInfoFromString(strings.TrimSpace(text))
		if err != nil || len(info.Addrs) == 0 {
			return nil, fmt.Errorf("%q is not a peer's address, such as /ip4/192.168.1.5/tcp/4001/p2p/12D3KooW…", text)
		}
		peers = append(peers, *info)
	}
	return peers, nil
}

// seek starts the work of finding neighbours and keeping them.
func (h *Host) seek(static []peer.AddrInfo) {
	for _, info := range static {
		h.remember(info.ID, info.Addrs[0], true)
	}
	var least time.Duration
	if h.cfg.Discover {
		h.discovery = mdns.Start(mdns.Config{
			Self: h.swarm.LocalPeer(), Network: string(h.cfg.Network), Listening: h.listening(),
			Found: func(s mdns.Sighting) {
				if addr, err := ma.NewMultiaddr(fmt.Sprintf("/ip4/%s/tcp/%d", s.Addr.Addr(), s.Addr.Port())); err == nil {
					h.remember(s.Peer, addr, false)
				}
			},
		})
		if len(h.discovery.Status().Interfaces) > 0 {
			least = firstLookLeast
		}
	}
	h.tasks.Go(func() {
		h.firstLook(least)
		h.tend()
	})
}

// Ready is closed once the first look for neighbours is over, within 2 s.
func (h *Host) Ready() <-chan struct{} { return h.ready }

func (h *Host) firstLook(least time.Duration) {
	defer close(h.ready)
	tick := time.NewTicker(2 * time.Millisecond)
	defer tick.Stop()
	for start := time.Now(); time.Since(start) < firstLookMost && h.ctx.Err() == nil; <-tick.C {
		if time.Since(start) >= least && !h.anyDialling() {
			return
		}
	}
}

func (h *Host) anyDialling() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, c := range h.contacts {
		if c.dialling {
			return true
		}
	}
	return false
}

func (h *Host) remember(id peer.ID, addr ma.Multiaddr, static bool) {
	name := Peer(id.String())
	h.mu.Lock()
	defer h.mu.Unlock()
	c := h.contacts[name]
	if c == nil {
		if name == h.self || len(h.contacts) >= maxContacts {
			return
		}
		c = &contact{id: id}
		h.contacts[name] = c
	}
	c.heard, c.static = time.Now(), c.static || static
	if !slices.ContainsFunc(c.addrs, addr.Equal) {
		if len(c.addrs) == maxAddrs {
			c.addrs = slices.Delete(c.addrs, 1, 2) // the first may be a static one
		}
		c.addrs, c.next = append(c.addrs, addr), time.Time{}
	}
	h.dialIfDue(name, c)
}

// dialIfDue needs h.mu.
func (h *Host) dialIfDue(name Peer, c *contact) {
	if c.dialling || h.links[name] != nil || len(h.links) >= MaxNeighbours || time.Now().Before(c.next) || !h.begin() {
		return
	}
	c.dialling = true
	addrs := slices.Clone(c.addrs)
	go func() {
		defer h.tasks.Done()
		connected, err := h.dial(c.id, addrs)
		h.mu.Lock()
		defer h.mu.Unlock()
		c.dialling, c.failed = false, !connected
		if errors.Is(err, multistream.ErrNotSupported[string]{}) {
			c.next = time.Now().Add(strangerRest)
		} else if err != nil && len(addrs) == len(c.addrs) {
			c.next = time.Now().Add(redialEvery / 2)
		}
	}()
}

func (h *Host) dial(id peer.ID, addrs []ma.Multiaddr) (connected bool, err error) {
	ctx, cancel := context.WithTimeout(h.ctx, dialTimeout)
	defer cancel()
	h.swarm.Peerstore().AddAddrs(id, addrs, 2*dialTimeout)
	conn, err := h.swarm.DialPeer(network.WithForceDirectDial(ctx, "we keep our own backoff"), id)
	if err != nil {
		return false, err
	}
	if conn.Stat().Direction == network.DirInbound {
		return true, errors.New("the peer dialled first, so it opens the link")
	}
	s, err := conn.NewStream(ctx)
	if err != nil {
		return true, err
	}
	_ = s.SetDeadline(time.Now().Add(greetTimeout))
	if err = multistream.SelectProtoOrFail(string(h.protocol("control")), s); err == nil {
		if err = s.SetProtocol(h.protocol("control")); err == nil {
			return true, h.link(s)
		}
	}
	_ = s.Reset()
	return true, err
}

// tend redials lost neighbours and lets go of strangers, until the host closes.
func (h *Host) tend() {
	tick := time.NewTicker(redialEvery)
	defer tick.Stop()
	for own := h.dropOrphans(nil); ; own = h.dropOrphans(own) {
		select {
		case <-h.ctx.Done():
			return
		case <-tick.C:
		}
		linked := map[network.Conn]bool{}
		h.mu.Lock()
		for _, l := range h.links {
			linked[l.stream.Conn()] = true
		}
		for name, c := range h.contacts {
			switch {
			case h.links[name] != nil:
				c.heard, c.failed = time.Now(), false
			case !c.static && !c.dialling && time.Since(c.heard) > forgetAfter:
				delete(h.contacts, name)
			default:
				h.dialIfDue(name, c)
			}
		}
		h.mu.Unlock()
		for _, conn := range h.swarm.Conns() {
			if !linked[conn] && time.Since(conn.Stat().Opened) > strangerStay {
				_ = conn.Close()
			}
		}
	}
}

// dropOrphans closes the connections from addresses that the host had and has
// lost, which would otherwise take a timeout to fail. It returns those it has now.
func (h *Host) dropOrphans(had []string) (has []string) {
	if h.discovery == nil {
		return nil
	}
	for _, i := range h.discovery.Status().Interfaces {
		has = append(has, i.Prefix.Addr().String())
	}
	if slices.Equal(had, has) {
		return has
	}
	for _, conn := range h.swarm.Conns() {
		if ip, _ := conn.LocalMultiaddr().ValueForProtocol(ma.P_IP4); slices.Contains(had, ip) && !slices.Contains(has, ip) {
			_ = conn.Close()
		}
	}
	return has
}

// Discovery is what a host has learnt while looking for neighbours.
type Discovery struct {
	Networks    []string // the local interfaces in use, such as "wlan0 192.168.1.5/24"
	HeardOther  bool     // multicast from another machine has arrived
	Unreachable int      // peers that are known of, but could not be dialled
	Err         error    // why mDNS is not working
}

// Discovery helps to explain why no neighbour is seen.
func (h *Host) Discovery() Discovery {
	var d Discovery
	if h.discovery != nil {
		status := h.discovery.Status()
		d.HeardOther, d.Err = status.HeardOther, status.Err
		for _, i := range status.Interfaces {
			d.Networks = append(d.Networks, i.Name+" "+i.Prefix.String())
		}
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	for name, c := range h.contacts {
		if h.links[name] == nil && (c.failed || c.dialling) {
			d.Unreachable++
		}
	}
	return d
}
