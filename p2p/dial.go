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
)

const (
	// Redials slow down from the first pause to the longest.
	firstRedial, longestRedial = 500 * time.Millisecond, time.Minute
	longestStaticRedial        = 2 * time.Second
	// giveWay lets the lower of two peer ids dial first, so that a pair makes one connection.
	giveWay = 250 * time.Millisecond
	// resightRest keeps two peers that cannot dial each other from knocking back and forth.
	resightRest  = 5 * time.Second
	strangerRest = 10 * time.Minute // before a peer that is no neighbour is dialled again
	maxContacts  = 4 * MaxNeighbours
	maxAddrs     = 8 // of one contact
)

// A source is how the host knows of a contact, from the weakest to the strongest.
type source int

const (
	remembered source = iota // from an earlier run
	sighted                  // or met, in this one
	static                   // named in Config.Peers
)

// A contact is a peer worth dialling.
type contact struct {
	id       peer.ID
	addrs    []ma.Multiaddr
	source   source
	heard    time.Time
	next     time.Time // no dial before this
	tried    time.Time
	pause    time.Duration
	stranger bool // it speaks none of this network's protocols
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
		if addr := addrPortOf(info.Addrs[0]); isLinkLocal6(addr.Addr()) {
			if converted, err := multiaddrOf(addr); err == nil {
				info.Addrs[0] = converted
			}
		}
		peers = append(peers, *info)
	}
	return peers, nil
}

// remember notes a peer's address. starting says that earlier failures to dial it mean nothing.
func (h *Host) remember(id peer.ID, addr ma.Multiaddr, from source, starting bool) {
	name, now := Peer(id.String()), time.Now()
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
	c.heard, c.source = now, max(c.source, from)
	isNew := !slices.ContainsFunc(c.addrs, addr.Equal)
	if isNew {
		if len(c.addrs) == maxAddrs {
			c.addrs = slices.Delete(c.addrs, 1, 2) // the first may be a static one
		}
		c.addrs = append(c.addrs, addr)
	}
	if l := h.links[name]; l != nil {
		l.heard = now
		if isNew && addrPortOf(addr).Addr().Is4() && l.age() > crossedDials {
			h.probe(l) // it may have left the address that the link leads to
		}
		return
	}
	if isNew || !c.stranger {
		// A moment lets the other addresses of one packet arrive.
		soonest := now.Add(time.Millisecond)
		if from == sighted && h.self > name {
			soonest = now.Add(giveWay)
		}
		if rested := c.tried.Add(resightRest); !isNew && !starting && rested.After(soonest) {
			soonest = rested
		}
		if c.next.After(soonest) || c.next.Before(now) {
			c.next = soonest
		}
		h.wakeTend()
	}
}

// dialIfDue needs h.mu.
func (h *Host) dialIfDue(name Peer, c *contact) {
	if c.dialling || h.links[name] != nil || len(h.links) >= MaxNeighbours || time.Now().Before(c.next) || !h.begin() {
		return
	}
	c.dialling, c.tried = true, time.Now()
	addrs := slices.Clone(c.addrs)
	go func() {
		defer h.tasks.Done()
		connected, err := h.dial(c.id, addrs)
		h.mu.Lock()
		defer h.mu.Unlock()
		defer h.wakeTend()
		c.dialling, c.failed = false, !connected
		c.stranger = errors.Is(err, multistream.ErrNotSupported[string]{})
		longest := longestRedial
		if c.source == static {
			longest = longestStaticRedial
		}
		c.pause = min(max(2*c.pause, firstRedial), longest)
		switch {
		case c.stranger:
			c.next = time.Now().Add(strangerRest)
		case len(addrs) == len(c.addrs):
			c.next = time.Now().Add(c.pause)
		}
		if !connected && h.discovery != nil && h.links[name] == nil {
			h.discovery.Knock(addrPortOf(c.best()).Addr())
		}
	}()
}

// best returns the contact's latest address, of IPv4 if it has one.
func (c *contact) best() ma.Multiaddr {
	for _, addr := range slices.Backward(c.addrs) {
		if addrPortOf(addr).Addr().Is4() {
			return addr
		}
	}
	return c.addrs[len(c.addrs)-1]
}

// preferIPv4 is the order of a dial. IPv6 starts only if IPv4 is slow to answer.
func preferIPv4(addrs []ma.Multiaddr) []network.AddrDelay {
	is4 := func(addr ma.Multiaddr) bool { return addrPortOf(addr).Addr().Is4() }
	ranked := make([]network.AddrDelay, len(addrs))
	for i, addr := range addrs {
		ranked[i].Addr = addr
		if !is4(addr) && slices.ContainsFunc(addrs, is4) {
			ranked[i].Delay = giveWay
		}
	}
	return ranked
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
