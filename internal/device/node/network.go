package node

import (
	"context"
	"io"
	"time"

	"google.golang.org/protobuf/proto"

	"passalong/internal/device/network"
	"passalong/internal/device/sharing"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/peerwire"
	"passalong/internal/system/platform"
	"passalong/p2p"
)

// hostConfigs connects the host's callbacks to the parts, once for each way to listen.
func (m *membership) hostConfigs() ([]p2p.Config, error) {
	sh, err := m.inventory.Shelf()
	if err != nil {
		return nil, err
	}
	pin, _ := m.wallet.Provider()
	cfg := p2p.Config{
		Key:      m.node.key,
		Network:  pin.Provider,
		Presence: m.presence(),
		Open:     m.sharing.Open,
		Admit: func(c p2p.Claim) (p2p.Tab, error) {
			defer m.node.watches.notify() // a sleeping phone must hear of the upload, to stay awake for it
			return m.earnings.Admit(c)
		},
		Copy:      m.sharing.Copy,
		Suspect:   m.sharing.Suspect,
		Overheard: m.sharing.Overheard,
		Told:      m.told,
		Changed:   m.neighboursChanged.Send,
		Services: map[p2p.Service]network.Handler{
			network.ForwardService: m.uplink.Forward,
			network.OriginService:  m.uplink.ProxyOrigin,
			network.CatalogService: network.AnswerFrom(m.catalog),
			network.ReceiptService: m.earnings.TakeReceipt,
			network.UpdateService:  m.shop.Update,
			network.TermsService:   m.tellTerms,
		},
	}
	recent := network.LoadRecent(m.node.dir.recent())
	cfg.Peers, cfg.Discover, cfg.Recent = m.node.peers(), m.node.discovers(), recent.Addrs()
	if m.node.opts.Serve {
		for _, e := range sh.Entries() {
			cfg.Held = append(cfg.Held, e.Root)
		}
	}
	var choices []p2p.Config
	for _, cfg.Listen = range m.node.listenChoices(recent.Port) {
		choices = append(choices, cfg)
	}
	return choices, nil
}

func (m *membership) told(from p2p.Peer, data []byte) {
	var note peerwire.Note
	if proto.Unmarshal(data, &note) != nil {
		return
	}
	if note.GetFetching() != nil {
		m.downloads.Heard(from, note.GetFetching())
	}
	if note.GetCatalogChecked() {
		m.shop.NeighbourChecked()
	}
}

func (m *membership) tellTerms(_ context.Context, _ p2p.Peer, _ []byte, w io.Writer) error {
	pin, _ := m.wallet.Provider()
	_, err := w.Write(pin.Signed)
	return err
}

func (m *membership) saveRecent() {
	if host := m.network.Host(); host != nil && m.node.discovers() {
		_ = network.SaveRecent(m.node.dir.recent(), host) // it only saves time
	}
}

// conditions returns the state of the battery and the network, with the setting "metered" applied.
func (n *Node) conditions() platform.Conditions {
	c := n.opts.Conditions()
	c.Metered = c.Metered || n.Settings().Metered
	return c
}

// NotSharing returns why the device is not sharing, or nil if it is.
func (n *Node) NotSharing() error {
	if !n.opts.Serve {
		return sharing.ErrNotServing
	}
	return sharing.Check(n.Settings(), n.conditions())
}

// shares is also true while a command lends what it fetches.
func (m *membership) shares() bool {
	return (m.node.opts.Serve || m.lending.Load() > 0) && sharing.Check(m.node.Settings(), m.node.conditions()) == nil
}

// Name returns what neighbours call this device.
func (n *Node) Name() string { return network.NameOf(n.Account(), n.Settings().Name) }

func (m *membership) presence() p2p.Presence {
	return p2p.Presence{
		Name:    m.node.Name(),
		Catalog: uint64(m.catalog.Serial()),
		Uplink:  m.uplink.Forwards(),
		Sharing: m.shares(),
	}
}

// announce brings the host up to date with the settings and conditions.
func (m *membership) announce() {
	if host := m.network.Host(); host != nil {
		s := m.node.Settings()
		host.LimitUploads(int64(s.UploadLimit)/int64(len(m.node.Nodes())), s.Uploads)
		host.Announce(m.presence())
	}
}

// followNeighbours tells the parts of neighbours that come, go or change.
func (m *membership) followNeighbours() {
	known := map[p2p.Peer]time.Time{}
	for {
		m.announce()
		var present, sharers, arrived []ids.Account
		now := map[p2p.Peer]time.Time{}
		for _, n := range m.network.Host().Neighbours() {
			now[n.ID], present = n.Since, append(present, n.ID)
			if n.Sharing {
				sharers = append(sharers, n.ID)
			}
			if !known[n.ID].Equal(n.Since) {
				arrived = append(arrived, n.ID)
				m.tasks.Go(func() { m.downloads.Redeliver(m.tasks.Context(), n.ID) })
			}
			if n.Catalog > uint64(m.catalog.Serial()) {
				m.newerCatalog.Send()
			}
			if n.Uplink && !m.uplink.InReach() {
				m.checkInDue.Send()
			}
		}
		known = now
		m.recentDue.Send()
		m.inventory.Opened().Meet(sharers)
		m.downloads.NeighboursChanged(present, arrived)
		m.node.watches.notify()
		// A pause makes one round serve a crowd that arrives together.
		if !m.tasks.Wait(50*time.Millisecond, nil) || !m.tasks.Wait(time.Hour, m.neighboursChanged) {
			return
		}
	}
}
