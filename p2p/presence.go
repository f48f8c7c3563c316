package p2p

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"time"

	"passalong/internal/protocol/peerwire"
	"passalong/internal/text/plain"
)

const maxName = 96 // bytes

// A Neighbour is a connected device of the same provider.
type Neighbour struct {
	Presence
	ID    Peer
	Addr  string // the multiaddr of its end of the connection
	Since time.Time
}

// Neighbours returns the connected devices, in the order of their ids.
func (h *Host) Neighbours() []Neighbour {
	h.mu.Lock()
	defer h.mu.Unlock()
	list := make([]Neighbour, 0, len(h.links))
	for _, l := range h.links {
		addr := l.stream.Conn().RemoteMultiaddr()
		// It may have dialled from a port on which it does not listen.
		if c := h.contacts[l.peer]; c != nil && (!slices.ContainsFunc(c.addrs, addr.Equal) || addrPortOf(addr).Addr().Is6()) {
			addr = c.best()
		}
		list = append(list, Neighbour{Presence: presenceOf(l.presence), ID: l.peer, Addr: textOf(addr), Since: l.since})
	}
	slices.SortFunc(list, func(a, b Neighbour) int { return cmp.Compare(a.ID, b.ID) })
	return list
}

// Announce replaces what neighbours are told. Turning Sharing off ends the uploads.
func (h *Host) Announce(p Presence) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if p == h.presence {
		return
	}
	h.presence = p
	h.tellPresence()
	if !p.Sharing {
		for u := range h.uploads {
			u.cancel()
		}
	}
}

// tellPresence needs h.mu.
func (h *Host) tellPresence() {
	for _, l := range h.links {
		l.tellChanged = true
		l.poke()
	}
}

// ownPresence needs h.mu.
func (h *Host) ownPresence() *peerwire.Presence {
	p := h.presence
	return tidy(&peerwire.Presence{
		Name: p.Name, Catalog: p.Catalog, Uplink: p.Uplink, Sharing: p.Sharing,
		Circle: h.circle, Neighbours: uint32(len(h.links)),
	})
}

func tidy(p *peerwire.Presence) *peerwire.Presence {
	p.Name = plain.Line(plain.Cut(p.GetName(), maxName))
	return p
}

func presenceOf(p *peerwire.Presence) Presence {
	return Presence{Name: p.GetName(), Catalog: p.GetCatalog(), Uplink: p.GetUplink(), Sharing: p.GetSharing()}
}

// leadsFurther reports whether l may have a neighbour that this host lacks. It needs h.mu.
func (h *Host) leadsFurther(l *link) bool {
	return l.presence.GetSharing() && l.presence.GetNeighbours() > 1 && l.presence.GetCircle() != h.circle
}

// tagOf is a short name for a peer: the first eight bytes of the SHA-256 of its id's text.
func tagOf(p Peer) uint64 {
	sum := sha256.Sum256([]byte(p))
	return binary.BigEndian.Uint64(sum[:])
}
