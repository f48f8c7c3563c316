package node

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"

	"passalong/internal/device/fetch"
	"passalong/internal/device/shelf"
	"passalong/internal/device/wallet"
	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
	"passalong/ledger"
	"passalong/p2p"
)

// A member is a node's life with its provider.
type member struct {
	node    *Node
	log     *slog.Logger
	wallet  *wallet.Wallet
	catalog *catalog.Catalog
	store   *content.Store
	uplink  *uplink
	marks   *marks
	speeds  fetch.Speeds

	// The shelf and the host start when first needed, so that a short command stays short.
	shelfOnce, hostOnce sync.Mutex
	shelf               atomic.Pointer[shelf.Shelf]
	host                atomic.Pointer[p2p.Host]

	ctx    context.Context
	cancel context.CancelFunc
	tasks  sync.WaitGroup

	met, due, resume chan struct{} // wake the loops for neighbours, books and downloads
	settling         chan struct{} // held by one settlement at a time
	proxying         chan struct{} // a place for each neighbour's download from the origin

	mu           sync.Mutex
	downloads    map[ids.Root]*download
	lastProgress map[ids.Root]fetch.Progress // of downloads that have ended
	failed       map[ids.ItemID]error        // why a download ended, until it is tried again
	parts        map[ids.Root]bool           // unfinished blobs that wait for their download
	copying      map[ids.Root]bool           // by a relay
	tabs         map[ledger.TicketID][]*tab
	demand       map[ids.Root]int // neighbours' searches for what this device lacks
}

func newMember(n *Node, pin wallet.Pin) (*member, error) {
	store, err := content.OpenStore(n.dir.blobs())
	if err != nil {
		return nil, err
	}
	marks, err := loadMarks(n.dir.marks())
	if err != nil {
		return nil, err
	}
	listings, err := catalog.Open(n.dir.catalog(), pin.Provider)
	if err != nil {
		return nil, err
	}
	m := &member{
		node: n, log: n.opts.Log, wallet: n.wallet, catalog: listings, store: store, marks: marks,
		met: make(chan struct{}, 1), due: make(chan struct{}, 1), resume: make(chan struct{}, 1),
		settling: make(chan struct{}, 1), proxying: make(chan struct{}, maxProxied),
		downloads: map[ids.Root]*download{}, lastProgress: map[ids.Root]fetch.Progress{},
		failed: map[ids.ItemID]error{}, parts: map[ids.Root]bool{},
		copying: map[ids.Root]bool{}, tabs: map[ledger.TicketID][]*tab{}, demand: map[ids.Root]int{},
	}
	m.ctx, m.cancel = context.WithCancel(context.Background())
	m.uplink = newUplink(m, pin.URL)
	if n.opts.Serve {
		if _, err := m.network(); err != nil {
			return nil, errors.Join(err, m.close())
		}
		m.spawn(m.keepBooks)
		m.spawn(m.keepHouse)
		m.spawn(m.keepCarrying)
	}
	return m, nil
}

// begin registers work that close waits for, unless the member is closing.
func (m *member) begin() bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.beginLocked()
}

func (m *member) beginLocked() bool {
	if m.ctx.Err() != nil {
		return false
	}
	m.tasks.Add(1)
	return true
}

// spawn runs work in the background, unless the member is closing.
func (m *member) spawn(work func()) {
	if m.begin() {
		go func() {
			defer m.tasks.Done()
			work()
		}()
	}
}

func (m *member) close() error {
	m.mu.Lock()
	m.cancel()
	m.mu.Unlock()
	m.tasks.Wait()
	var err error
	if h := m.host.Load(); h != nil {
		err = h.Close()
	}
	m.saveShelf()
	m.uplink.direct.Close()
	return errors.Join(err, m.catalog.Close())
}

func (m *member) changed() { m.node.watches.notify() }

// note logs a failure of background work, which has nobody else to tell.
func (m *member) note(what string, err error) {
	if err != nil && m.ctx.Err() == nil {
		m.log.Warn(what, "error", m.node.explain(err))
	}
}
