package p2p

import (
	"net/netip"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"

	"passalong/internal/system/mdns"
)

const (
	// The first look for neighbours ends when no dial is left, but with mDNS
	// not before answers have had time to cross a Wi-Fi network.
	firstLookLeast = 900 * time.Millisecond
	firstLookMost  = 2 * time.Second

	tendEvery   = 4 * time.Second
	forgetAfter = 10 * time.Minute // a peer that is not heard from
	// unreachableFor is how long after its last sighting a peer that cannot be dialled counts as near.
	unreachableFor = 3 * mdns.BeaconEvery
	// strangerStay is how long a connection may last without a control stream.
	strangerStay = 15 * time.Second
)

// seek starts the work of finding neighbours and keeping them.
func (h *Host) seek(named []peer.AddrInfo) {
	var least time.Duration
	if h.cfg.Discover {
		discovery := mdns.Start(mdns.Config{
			Self: h.swarm.LocalPeer(), Network: string(h.cfg.Network), Listening: h.listening(),
			Found: func(s mdns.Sighting) { h.sight(s.Peer, s.Addr, s.Starting) },
			Lost:  h.dropOrphans,
		})
		if len(discovery.Status().Interfaces) > 0 {
			least = firstLookLeast
		}
		h.mu.Lock()
		h.discovery = discovery
		h.mu.Unlock()
		for _, text := range h.cfg.Recent {
			if recent, err := parsePeers([]string{text}); err == nil && h.isLocal(addrPortOf(recent[0].Addrs[0]).Addr()) {
				h.remember(recent[0].ID, recent[0].Addrs[0], remembered, false)
			}
		}
	}
	for _, info := range named {
		h.remember(info.ID, info.Addrs[0], static, false)
	}
	h.tasks.Go(h.tend)
	h.tasks.Go(func() { h.firstLook(least) })
}

func (h *Host) sight(id peer.ID, at netip.AddrPort, starting bool) {
	if addr, err := multiaddrOf(at); err == nil {
		h.remember(id, addr, sighted, starting)
	}
}

// isLocal reports whether an address is private, or on one of the host's subnets.
func (h *Host) isLocal(ip netip.Addr) bool {
	h.mu.Lock()
	discovery := h.discovery
	h.mu.Unlock()
	if discovery == nil {
		return false
	}
	for _, i := range discovery.Status().Interfaces {
		if i.Prefix.Contains(ip) {
			return true
		}
	}
	return mdns.IsPrivate(ip)
}

// rememberLinked notes where a neighbour listens, which is not known if it has dialled unheard.
func (h *Host) rememberLinked(l *link, port uint32) {
	conn := l.stream.Conn()
	if ip := addrPortOf(conn.RemoteMultiaddr()).Addr(); port > 0 && port < 1<<16 && h.isLocal(ip) {
		h.sight(conn.RemotePeer(), netip.AddrPortFrom(ip, uint16(port)), false)
	}
}

// Ready is closed once the first look for neighbours is over, within 2 s.
func (h *Host) Ready() <-chan struct{} { return h.ready }

func (h *Host) firstLook(least time.Duration) {
	defer close(h.ready)
	start := time.Now()
	for wait := least; ; wait = 2 * time.Millisecond {
		select {
		case <-h.ctx.Done():
			return
		case <-time.After(wait):
		}
		if time.Since(start) >= firstLookMost || !h.anyUntried() {
			return
		}
	}
}

// anyUntried reports whether a peer that is named or was heard still awaits the outcome of its first dial.
func (h *Host) anyUntried() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	for name, c := range h.contacts {
		if c.source != remembered && h.links[name] == nil && c.pause == 0 {
			return true
		}
	}
	return false
}

func (h *Host) wakeTend() {
	select {
	case h.tendDue <- struct{}{}:
	default:
	}
}

// tend dials contacts, probes silent neighbours and lets go of strangers, until the host closes.
func (h *Host) tend() {
	var swept time.Time
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		select {
		case <-h.ctx.Done():
			return
		case <-h.tendDue:
		case <-timer.C:
		}
		if time.Since(swept) >= tendEvery {
			swept = time.Now()
			h.sweepConnections()
		}
		timer.Reset(h.dialContacts())
	}
}

// dialContacts returns how long until the next is due.
func (h *Host) dialContacts() time.Duration {
	h.mu.Lock()
	defer h.mu.Unlock()
	wait := tendEvery
	for name, c := range h.contacts {
		switch {
		case h.links[name] != nil:
			c.heard, c.failed, c.pause = time.Now(), false, 0
		case c.source != static && !c.dialling && time.Since(c.heard) > forgetAfter:
			delete(h.contacts, name)
		default:
			due := time.Until(c.next)
			h.dialIfDue(name, c)
			if !c.dialling && due > 0 {
				wait = min(wait, due)
			}
		}
	}
	return wait
}

func (h *Host) sweepConnections() {
	linked := map[network.Conn]bool{}
	h.mu.Lock()
	for u := range h.uploads {
		if l := h.links[u.claim.From]; l != nil && time.Since(l.heard) > probeBuyerAfter {
			h.probe(l)
		}
	}
	for _, l := range h.links {
		linked[l.stream.Conn()] = true
		if time.Since(l.heard) > probeAfter {
			h.probe(l)
		}
	}
	h.mu.Unlock()
	for _, conn := range h.swarm.Conns() {
		if !linked[conn] && time.Since(conn.Stat().Opened) > strangerStay {
			_ = conn.Close()
		}
	}
}

// dropOrphans closes the connections from an address that the host has lost,
// which would otherwise take a timeout to fail.
func (h *Host) dropOrphans(lost netip.Addr) {
	for _, conn := range h.swarm.Conns() {
		if addrPortOf(conn.LocalMultiaddr()).Addr().WithZone("") == lost {
			_ = conn.Close()
		}
	}
}

// Discovery is what a host has learnt while looking for neighbours.
type Discovery struct {
	Networks    []string // the local interfaces in use, such as "wlan0 192.168.1.5/24"
	HeardOther  bool     // multicast from another machine has arrived
	HeardBeacon bool     // likewise a beacon, which needs no multicast
	Unreachable int      // peers that are known of, but could not be dialled
	Distant     string   // the address of a peer that was heard, but is not local and so was not dialled
	Deaf        []string // the interfaces on which mDNS cannot be heard
	Err         error    // why mDNS is not working
}

// Discovery helps to explain why no neighbour is seen.
func (h *Host) Discovery() Discovery {
	var d Discovery
	if h.discovery != nil {
		status := h.discovery.Status()
		d.HeardOther, d.HeardBeacon, d.Deaf, d.Err = status.HeardMulticast, status.HeardBeacon, status.Deaf, status.Err
		if status.Distant.IsValid() {
			d.Distant = status.Distant.String()
		}
		for _, i := range status.Interfaces {
			d.Networks = append(d.Networks, i.Name+" "+i.Prefix.String())
		}
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	for name, c := range h.contacts {
		near := c.source == static || c.source == sighted && time.Since(c.heard) < unreachableFor
		if near && h.links[name] == nil && (c.failed || c.dialling) {
			d.Unreachable++
		}
	}
	return d
}
