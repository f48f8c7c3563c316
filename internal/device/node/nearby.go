package node

import (
	"cmp"
	"context"
	"fmt"

	"passalong/internal/protocol/ids"
	"passalong/p2p"
)

// A Peer is a neighbour.
type Peer struct {
	ID      ids.Account `json:"id"`
	Addrs   []string    `json:"addrs"`
	Name    string      `json:"name"`
	Sharing bool        `json:"sharing"`
	// Uplink says that it forwards to the provider.
	Uplink bool `json:"uplink"`
	// Companion says that it is in reach most of the time.
	Companion bool `json:"companion"`
}

// Peers returns the neighbours, after the first look for them.
func (n *Node) Peers(ctx context.Context) ([]Peer, error) {
	return with(ctx, n, func(ctx context.Context, m *member) ([]Peer, error) {
		host, err := m.neighbourhood(ctx)
		if err != nil {
			return nil, err
		}
		var peers []Peer
		for _, p := range host.Neighbours() {
			addr := p.Addr + "/p2p/" + string(p.ID)
			peers = append(peers, Peer{p.ID, []string{addr}, cmp.Or(p.Name, madeUpName(p.ID)), p.Sharing, p.Uplink, m.shelf.Load().Companion(p.ID)})
		}
		return peers, nil
	})
}

// An Upload is an item on its way to a neighbour.
type Upload struct {
	Title      string
	To         string // the neighbour's name
	Sent, Size int64
	Relayed    bool // this device only forwards it
}

// Uploads returns what is being sent now.
func (n *Node) Uploads(ctx context.Context) ([]Upload, error) {
	return with(ctx, n, func(ctx context.Context, m *member) ([]Upload, error) {
		host, err := m.network()
		if err != nil {
			return nil, err
		}
		names := map[p2p.Peer]string{}
		for _, p := range host.Neighbours() {
			names[p.ID] = p.Name
		}
		var list []Upload
		for _, u := range host.Uploads() {
			item := m.identify(ctx, u.Root)
			list = append(list, Upload{cmp.Or(item.Title, "An item"), cmp.Or(names[u.To], madeUpName(u.To)), u.Sent, item.SealedSize, u.Relayed})
		}
		return list, nil
	})
}

// A Reason is a likely cause of something, and what to do about it.
type Reason struct{ Cause, Next string }

// WhyAlone says why no neighbour may be in sight.
func (n *Node) WhyAlone(ctx context.Context) (Reason, error) {
	return with(ctx, n, func(ctx context.Context, m *member) (Reason, error) {
		host, err := m.neighbourhood(ctx)
		if err != nil {
			return Reason{}, err
		}
		return m.whyAlone(host.Discovery()), nil
	})
}

func (m *member) whyAlone(d p2p.Discovery) Reason {
	const isolation = `Turn off "client isolation" or "AP isolation" on the access point, or use a hotspot.`
	switch _, peers, discover := m.node.addresses(); {
	case !discover && len(peers) > 0:
		return Reason{"Discovery is off, and no named peer answers.", "Start those devices, or check their addresses."}
	case !discover:
		return Reason{"Discovery is off: this device listens on loopback only.", `Set "loopback" to false, or name neighbours in "peers".`}
	case len(d.Networks) == 0 && d.Err == nil:
		return Reason{"This device is not on a local network.", "Join the same Wi-Fi or hotspot as the other devices."}
	case d.Err != nil:
		return Reason{fmt.Sprintf("Discovery cannot start: %v.", d.Err), `Allow UDP port 5353, or name neighbours in "peers".`}
	case d.Unreachable > 0:
		return Reason{"Other devices are heard but cannot be reached: the access point may isolate its clients, or a firewall blocks them.", isolation}
	case !d.HeardOther:
		return Reason{"No other device is heard at all: nobody else is here, or the access point isolates its clients.", "Open Passalong on another device. If it is open there: " + isolation}
	}
	return Reason{"The network works, but no device of this provider is sharing on it.", "Open Passalong on another device that has joined the same provider."}
}
