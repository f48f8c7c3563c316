package node

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"time"

	"passalong/internal/protocol/ids"
	"passalong/internal/system/platform"
	"passalong/internal/text/hint"
	"passalong/p2p"
)

// network returns the host, starting it if needed.
func (m *member) network() (*p2p.Host, error) {
	m.hostOnce.Lock()
	defer m.hostOnce.Unlock()
	if h := m.host.Load(); h != nil {
		return h, nil
	}
	sh, err := m.stock()
	if err != nil {
		return nil, err
	}
	pin, _ := m.wallet.Provider()
	cfg := p2p.Config{
		Key: m.node.key, Network: pin.Provider, Presence: m.presence(),
		Open: m.openForNeighbour, Admit: m.admit, Copy: m.copyRelayed, Suspect: m.suspect, Overheard: m.overheard,
		Services: m.services(), Changed: func() { signal(m.met) },
	}
	cfg.Listen, cfg.Peers, cfg.Discover = m.node.addresses()
	if m.node.opts.Serve {
		for _, e := range sh.Entries() {
			cfg.Held = append(cfg.Held, e.Root)
		}
	}
	h, err := p2p.Start(cfg)
	if err != nil {
		return nil, hint.With(err, `choose another address with "--listen" or the setting "listen"`)
	}
	m.host.Store(h)
	m.announce()
	m.spawn(m.keepCompany)
	return h, nil
}

// neighbourhood returns the host once its first look for neighbours is over.
func (m *member) neighbourhood(ctx context.Context) (*p2p.Host, error) {
	h, err := m.network()
	if err != nil {
		return nil, err
	}
	select {
	case <-h.Ready():
		return h, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// addresses joins the options and the settings.
func (n *Node) addresses() (listen, peers []string, discover bool) {
	s := n.Settings()
	if listen = n.opts.Listen; len(listen) == 0 {
		listen = s.Listen
	}
	beyond := func(addr string) bool {
		return !strings.HasPrefix(addr, "/ip4/127.") && !strings.HasPrefix(addr, "/ip6/::1/")
	}
	loopback := n.opts.Loopback || s.Loopback
	if loopback {
		listen = slices.DeleteFunc(slices.Clone(listen), beyond)
	}
	switch {
	case len(listen) > 0:
	case loopback:
		listen = []string{"/ip4/127.0.0.1/tcp/0"}
	default:
		listen = []string{"/ip4/0.0.0.0/tcp/0"}
	}
	discover = slices.ContainsFunc(listen, beyond)
	if !n.opts.Serve {
		listen = nil
	}
	return listen, slices.Concat(n.opts.Peers, s.Peers), discover
}

// Conditions returns the state of the battery and the network, with the setting "metered" applied.
func (n *Node) Conditions() platform.Conditions {
	c := n.opts.Conditions()
	c.Metered = c.Metered || n.Settings().Metered
	return c
}

// NotSharing says why the device is not sharing, or is "" if it is.
func (n *Node) NotSharing() string {
	s := n.Settings()
	switch c := n.Conditions(); {
	case !n.opts.Serve:
		return `"passalong serve" or the window is not running`
	case !s.Sharing:
		return "sharing is switched off"
	case c.Background:
		return "the app is in the background"
	case c.OnBattery && c.Battery < s.MinBattery:
		return fmt.Sprintf("the battery is below %d%%", s.MinBattery)
	}
	return ""
}

func (m *member) forwards() bool {
	return m.node.NotSharing() == "" && m.node.Settings().Forward && m.uplink.isDirect()
}

func (m *member) presence() p2p.Presence {
	return p2p.Presence{Name: m.node.Name(), Catalog: uint64(m.catalog.Serial()), Uplink: m.forwards(), Sharing: m.node.NotSharing() == ""}
}

// announce brings the host up to date with the settings and conditions.
func (m *member) announce() {
	if h := m.host.Load(); h != nil {
		s := m.node.Settings()
		h.LimitUploads(int64(s.UploadLimit), s.Uploads)
		h.Announce(m.presence())
	}
}

// keepCompany follows the comings and goings of neighbours.
func (m *member) keepCompany() {
	host := m.host.Load()
	known := map[p2p.Peer]time.Time{}
	for {
		m.announce()
		var present []ids.Account
		now := map[p2p.Peer]time.Time{}
		for _, n := range host.Neighbours() {
			if now[n.ID] = n.Since; n.Sharing {
				present = append(present, n.ID)
			}
			if !known[n.ID].Equal(n.Since) {
				m.spawn(func() { m.redeliver(m.ctx, n.ID) })
			}
			if n.Catalog > uint64(m.catalog.Serial()) || n.Uplink && !m.uplink.inReach() {
				signal(m.due)
			}
		}
		known = now
		m.shelf.Load().Meet(present)
		m.eachDownload(func(d *download) { d.fetch.Nudge() })
		m.changed()
		// A pause makes one round serve a crowd that arrives together.
		if !m.pause(50*time.Millisecond, nil) || !m.pause(time.Hour, m.met) {
			return
		}
	}
}

// pause waits for wake or for d, and reports whether the member is still open.
func (m *member) pause(d time.Duration, wake <-chan struct{}) bool {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-m.ctx.Done():
	case <-wake:
	case <-timer.C:
	}
	return m.ctx.Err() == nil
}

// Name returns what neighbours call this device.
func (n *Node) Name() string {
	if name := n.Settings().Name; name != "" {
		return name
	}
	return madeUpName(n.Account())
}

var (
	colours = strings.Fields("Amber Azure Bronze Cedar Coral Crimson Ebony Emerald Golden Hazel Indigo Ivory Jade Lemon Lilac Maple Mint Ochre Olive Pearl Plum Rose Ruby Rust Saffron Sage Sandy Scarlet Silver Slate Teal Violet")
	animals = strings.Fields("Badger Bison Crane Dolphin Falcon Finch Fox Gecko Hare Heron Ibex Jay Kiwi Koala Lark Lemur Llama Lynx Marten Moose Newt Orca Otter Owl Panda Puffin Robin Seal Swift Tapir Wren Yak")
)

// madeUpName is easier to tell across a room than an id, and gives away no host name.
func madeUpName(id ids.Account) string {
	sum := sha256.Sum256([]byte(id))
	return colours[int(sum[0])%len(colours)] + " " + animals[int(sum[1])%len(animals)]
}
