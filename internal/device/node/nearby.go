package node

import (
	"cmp"
	"context"
	"strings"

	"passalong/internal/device/network"
	"passalong/internal/protocol/ids"
	"passalong/internal/text/problem"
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
	return with(ctx, n, func(ctx context.Context, m *membership) ([]Peer, error) {
		host, err := m.network.Ready(ctx)
		if err != nil {
			return nil, err
		}
		var peers []Peer
		for _, p := range host.Neighbours() {
			addr := p.Addr + "/p2p/" + string(p.ID)
			peers = append(peers, Peer{
				ID: p.ID, Addrs: []string{addr}, Name: network.NameOf(p.ID, p.Name),
				Sharing: p.Sharing, Uplink: p.Uplink, Companion: m.inventory.Opened().Companion(p.ID),
			})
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
	return with(ctx, n, func(ctx context.Context, m *membership) ([]Upload, error) {
		host, err := m.network.Start()
		if err != nil {
			return nil, err
		}
		names := map[p2p.Peer]string{}
		for _, p := range host.Neighbours() {
			names[p.ID] = p.Name
		}
		var list []Upload
		for _, u := range host.Uploads() {
			item := m.inventory.Identify(ctx, u.Root)
			list = append(list, Upload{
				Title: cmp.Or(item.Title, "An item"), To: network.NameOf(u.To, names[u.To]),
				Sent: u.Sent, Size: item.SealedSize, Relayed: u.Relayed,
			})
		}
		return list, nil
	})
}

// The likely reasons why no neighbour is in sight.
var (
	errPeersSilent = problem.Define("alone.peers-silent", "discovery is off, and no named peer answers")
	errLoopback    = problem.Define("alone.loopback", "discovery is off: this device listens on loopback only")
	errNoNetwork   = problem.Define("alone.no-network", "this device is not on a local network")
	errNoDiscovery = problem.Define("alone.no-discovery", "discovery cannot start: {cause}")
	errBlocked     = problem.Define("alone.blocked",
		"other devices are heard but cannot be reached: the access point may isolate its clients, or a firewall blocks them")
	errNobodyHeard = problem.Define("alone.nobody-heard",
		"no other device is heard at all: nobody else is here, or the access point isolates its clients")
	errDistant      = problem.Define("alone.distant", "a device is heard at {address}, a public address on another subnet, which is not dialled on a stranger's word")
	errDeaf         = problem.Define("alone.deaf", "multicast cannot be heard on {interfaces}")
	errNobodyShares = problem.Define("alone.nobody-shares", "the network works, but no device of this provider is sharing on it")
)

// WhyAlone says why no neighbour may be in sight.
func (n *Node) WhyAlone(ctx context.Context) (*problem.Report, error) {
	return with(ctx, n, func(ctx context.Context, m *membership) (*problem.Report, error) {
		host, err := m.network.Ready(ctx)
		if err != nil {
			return nil, err
		}
		return problem.Capture(n.whyAlone(host.Discovery())), nil
	})
}

func (n *Node) whyAlone(d p2p.Discovery) error {
	switch peers, discover := n.peers(), n.discovers(); {
	case !discover && len(peers) > 0:
		return errPeersSilent
	case !discover:
		return errLoopback
	case len(d.Networks) == 0 && d.Err == nil:
		return errNoNetwork
	case d.Unreachable > 0:
		return errBlocked
	case d.Distant != "":
		return errDistant.With(problem.Values{"address": d.Distant})
	case d.Err != nil:
		return errNoDiscovery.Wrap(d.Err, nil)
	case len(d.Deaf) > 0:
		return deafOn(d)
	case !d.HeardOther && !d.HeardBeacon:
		return errNobodyHeard
	}
	return errNobodyShares
}

func deafOn(d p2p.Discovery) error {
	return errDeaf.With(problem.Values{"interfaces": strings.Join(d.Deaf, ", ")})
}
