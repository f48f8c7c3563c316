package node

import (
	"errors"
	"sync/atomic"
	"time"

	"passalong/internal/device/catalogdb"
	"passalong/internal/device/downloads"
	"passalong/internal/device/earnings"
	"passalong/internal/device/inventory"
	"passalong/internal/device/library"
	"passalong/internal/device/network"
	"passalong/internal/device/sharing"
	"passalong/internal/device/shop"
	"passalong/internal/device/tasks"
	"passalong/internal/device/uplink"
	"passalong/internal/device/wallet"
	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
	"passalong/p2p"
)

// A membership holds the stores and the parts of a device that has joined a
// provider. Each part owns its state and its lock.
type membership struct {
	node    *Node
	tasks   *tasks.Group
	wallet  *wallet.Wallet
	catalog *catalogdb.Catalog

	network   *network.Network
	uplink    *uplink.Uplink
	inventory *inventory.Inventory
	earnings  *earnings.Earnings
	shop      *shop.Shop
	downloads *downloads.Downloads
	sharing   *sharing.Sharing
	library   *library.Library

	neighboursChanged, checkInDue, newerCatalog, recentDue tasks.Signal
	lending                                                atomic.Int32 // see lend
}

func newMembership(n *Node, pin wallet.Pin) (*membership, error) {
	store, err := content.OpenStore(n.dir.blobs())
	if err != nil {
		return nil, err
	}
	catalog, err := catalogdb.Open(n.dir.catalog(), pin.Provider)
	if err != nil {
		return nil, err
	}
	m := &membership{
		node: n, tasks: tasks.New(n.opts.Log), wallet: n.wallet, catalog: catalog,
		neighboursChanged: tasks.NewSignal(), checkInDue: tasks.NewSignal(), newerCatalog: tasks.NewSignal(), recentDue: tasks.NewSignal(),
	}
	err = m.wire(store, pin)
	if err == nil && n.opts.Serve {
		err = m.serve()
	}
	if err != nil {
		return nil, errors.Join(err, m.close())
	}
	return m, nil
}

// wire makes the parts, each after those that it uses.
func (m *membership) wire(store *content.Store, pin wallet.Pin) (err error) {
	n, changed := m.node, m.node.watches.notify
	m.network = network.New(m.hostConfigs, func(*p2p.Host) {
		m.announce()
		m.tasks.Go(m.followNeighbours)
	})
	m.uplink = uplink.New(uplink.Config{
		URL: pin.URL, Network: m.network, Settings: n.Settings, Conditions: n.conditions,
		Sharing: func() bool { return n.NotSharing() == nil },
		Changed: m.neighboursChanged.Send,
	})
	m.inventory = inventory.New(inventory.Config{
		Tasks: m.tasks, Wallet: m.wallet, Catalog: m.catalog, Store: store, Network: m.network,
		Index: n.dir.index(), Settings: n.Settings, Room: n.cacheRoom, Changed: changed,
		Incomplete: func(root ids.Root) { m.downloads.Incomplete(root) },
	})
	m.earnings = earnings.New(earnings.Config{
		Tasks: m.tasks, Wallet: m.wallet, Provider: m.uplink, Settings: n.Settings, Due: m.checkInDue, Changed: changed,
		Served: func(root ids.Root, to p2p.Peer) { m.inventory.Opened().Served(root, to) },
		Bought: func(l wallet.Licence) {
			m.inventory.Protect(l)
			m.downloads.Wake()
		},
	})
	m.shop = &shop.Shop{
		Tasks: m.tasks, Wallet: m.wallet, Catalog: m.catalog, Network: m.network, Uplink: m.uplink,
		Inventory: m.inventory, Earnings: m.earnings, Due: m.checkInDue, ExpectsNeighbours: n.expectsNeighbours,
		Updated: func() {
			m.announce()
			m.downloads.Wake()
			changed()
		},
	}
	m.downloads, err = downloads.Open(downloads.Config{
		Tasks: m.tasks, Wallet: m.wallet, Store: store, Inventory: m.inventory, Network: m.network, Uplink: m.uplink,
		Marks: n.dir.marks(), Settings: n.Settings, Conditions: n.conditions, Sharing: m.shares,
		Upgrade: m.shop.Upgrade, Changed: changed,
	})
	m.sharing = sharing.New(sharing.Config{
		Tasks: m.tasks, Wallet: m.wallet, Catalog: m.catalog, Store: store, Inventory: m.inventory, Network: m.network,
		Downloads: m.downloads, Shop: m.shop, Settings: n.Settings, Conditions: n.conditions,
	})
	m.library = &library.Library{
		Tasks: m.tasks, Wallet: m.wallet, Catalog: m.catalog, Store: store,
		Inventory: m.inventory, Downloads: m.downloads, Shop: m.shop,
	}
	return err
}

// serve starts the work that a running device does by itself.
func (m *membership) serve() error {
	if _, err := m.network.Start(); err != nil {
		return err
	}
	m.tasks.Go(m.keepCheckingIn)
	m.tasks.Go(func() { m.shop.Watch(m.newerCatalog) })
	m.tasks.Go(m.keepTidy)
	m.tasks.Go(m.downloads.Run)
	m.tasks.Go(func() {
		changed, stop := m.node.Watch()
		defer stop()
		m.sharing.KeepCarrying(changed)
	})
	return nil
}

const (
	tidyEvery      = 5 * time.Second
	saveIndexEvery = time.Minute
)

// keepTidy follows the battery and the network, expires cached items and saves the cache's index.
func (m *membership) keepTidy() {
	saved := time.Now()
	for {
		m.announce()
		if sh, err := m.inventory.Tuned(m.tasks.Context()); err != nil {
			m.tasks.Warn("tuning the cache", err)
		} else {
			m.tasks.Warn("expiring cached items", sh.Expire())
		}
		select {
		case <-m.recentDue:
			m.saveRecent()
		default:
		}
		if time.Since(saved) > saveIndexEvery {
			m.inventory.Save()
			saved = time.Now()
		}
		if !m.tasks.Wait(tidyEvery, nil) {
			return
		}
	}
}

func (m *membership) close() error {
	m.tasks.Close()
	m.saveRecent()
	err := m.network.Close()
	m.inventory.Save()
	m.uplink.Close()
	return errors.Join(err, m.catalog.Close())
}
