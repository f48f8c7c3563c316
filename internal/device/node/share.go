package node

import (
	"errors"
	"io/fs"

	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
	"passalong/p2p"
)

const (
	maxDemand = 1024
	// A relay copies no item that would take more than this share of its cache.
	copyShare = 4
)

// openForNeighbour returns a fresh copy, or the part that is being fetched.
func (m *member) openForNeighbour(root ids.Root) p2p.Blob {
	m.mu.Lock()
	fetching := m.downloads[root] != nil
	m.mu.Unlock()
	if !fetching && !m.cached(root) {
		return nil
	}
	blob, err := m.store.OpenAny(root)
	if err == nil {
		return blob
	}
	if !fetching && (errors.Is(err, fs.ErrNotExist) || errors.Is(err, content.ErrCorrupt)) {
		m.discard(root, err)
	}
	return nil
}

// suspect checks what a buyer has complained of.
func (m *member) suspect(root ids.Root, chunk int) {
	blob, err := m.store.OpenAny(root)
	if err != nil {
		return
	}
	if chunk == p2p.Tree {
		err = blob.VerifyTree()
	} else {
		err = blob.VerifyChunk(chunk)
	}
	_ = blob.Close()
	if err != nil {
		m.discard(root, err)
	}
}

// discard drops a damaged or vanished copy. A kept purchase is fetched again.
func (m *member) discard(root ids.Root, why error) {
	m.note("dropping a damaged copy", why)
	sh := m.shelf.Load()
	entry, _ := sh.Find(root)
	m.note("deleting it", errors.Join(m.store.Destroy(root), sh.Remove(root)))
	if entry.Kept {
		m.mu.Lock()
		m.parts[root] = true
		m.mu.Unlock()
		signal(m.resume)
	}
}

func (m *member) overheard(_ p2p.Peer, root ids.Root) {
	sh := m.shelf.Load()
	sh.Overhear(root)
	if _, held := sh.Find(root); held {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if len(m.demand) >= maxDemand {
		for r := range m.demand { // halving lets old demand fade
			if m.demand[r] /= 2; m.demand[r] == 0 {
				delete(m.demand, r)
			}
		}
	}
	if m.demand[root] > 0 || len(m.demand) < maxDemand {
		m.demand[root]++
	}
}

// A relayed copy is offered to the policy if the whole item passes through.
type relayed struct {
	*content.Blob
	member *member
	hops   int
}

func (m *member) copyRelayed(c p2p.Claim) p2p.Sink {
	listing, err := m.catalog.ByRoot(m.ctx, c.Root)
	if err != nil || listing.SealedSize > int64(m.node.Settings().CacheSize)/copyShare || m.cached(c.Root) || m.checkRoom(listing.SealedSize) != nil {
		return nil
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.copying[c.Root] || m.downloads[c.Root] != nil || m.parts[c.Root] {
		return nil
	}
	blob, err := m.store.Create(c.Root, listing.SealedSize)
	if err != nil {
		return nil
	}
	m.copying[c.Root] = true
	hops := 1
	for i := len(c.Route.Relays) - 1; i > 0 && c.Route.Relays[i] != m.wallet.Account(); i-- {
		hops++
	}
	return &relayed{blob, m, hops}
}

func (r *relayed) Close() error {
	m, root := r.member, r.Root()
	whole := r.Held() == r.Size() && r.Finish() == nil
	m.mu.Lock()
	delete(m.copying, root)
	ours := m.downloads[root] == nil && !m.parts[root] // otherwise a download has taken it over
	if ours && !r.Whole() {
		m.note("deleting an unfinished copy", m.store.Remove(root))
	}
	m.mu.Unlock()
	if ours && whole {
		m.note("caching a relayed item", m.shelve(root, r.Size(), r.hops))
	}
	return r.Blob.Close()
}
