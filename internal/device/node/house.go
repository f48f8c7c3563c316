package node

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"passalong/internal/device/wallet"
	"passalong/internal/protocol/ids"
)

const (
	choresEvery    = 5 * time.Second
	saveIndexEvery = time.Minute
	// maxBackground is how many downloads that nobody waits for run at once, stuck ones aside.
	maxBackground = 3
	maxDownloads  = 32
)

// keepHouse does the chores of a running node.
func (m *member) keepHouse() {
	for saved := time.Now(); ; {
		m.announce()
		if sh, err := m.tuned(m.ctx); err != nil {
			m.note("tuning the cache", err)
		} else {
			m.note("expiring cached items", sh.Expire())
		}
		m.resumeDownloads()
		if time.Since(saved) > saveIndexEvery {
			m.saveShelf()
			saved = time.Now()
		}
		if !m.pause(choresEvery, m.resume) {
			return
		}
	}
}

// resumeDownloads starts the purchases that are wanted or half fetched.
func (m *member) resumeDownloads() {
	due := map[ids.ItemID]bool{}
	for id, mark := range m.marks.all() {
		due[id] = mark.Wanted
	}
	m.mu.Lock()
	parts := slices.Collect(maps.Keys(m.parts))
	m.mu.Unlock()
	for _, root := range parts {
		if l, err := m.wallet.LicenceFor(m.ctx, root); err == nil {
			due[l.Item] = true
		}
	}
	running, moving := 0, 0
	m.eachDownload(func(d *download) {
		m.mu.Lock()
		background := d.background
		m.mu.Unlock()
		if p := d.fetch.Progress(); background {
			due[d.item] = false
			if running++; p.Stuck == nil && !p.HoldingOut {
				moving++
			}
		}
	})
	for _, id := range slices.Sorted(maps.Keys(due)) {
		if due[id] && !m.marks.of(id).Paused && moving < maxBackground && running < maxDownloads && m.resumeDownload(id) {
			moving, running = moving+1, running+1
		}
	}
}

func (m *member) resumeDownload(id ids.ItemID) (started bool) {
	l, err := m.wallet.Licence(m.ctx, id)
	if err != nil { // its order is waiting, or was refused
		return false
	}
	if listing, err := m.catalog.ByID(m.ctx, id); err == nil && listing.Version > l.Version {
		l = m.newest(m.ctx, l)
	}
	m.dropOlderParts(l)
	if m.cached(l.Root) {
		m.mu.Lock()
		delete(m.parts, l.Root)
		m.mu.Unlock()
		m.note("noting a finished download", m.marks.edit(id, (*mark).arrived))
		return false
	}
	d, err := m.join(m.ctx, target{item: id, root: l.Root, size: l.SealedSize}, m.marks.of(id).wait())
	m.mu.Lock()
	defer m.mu.Unlock()
	if err != nil {
		if m.failed[id] == nil {
			defer m.changed()
		}
		m.failed[id] = err
		return false
	}
	d.background = true
	m.tasks.Go(func() {
		<-d.done
		if d.err == nil {
			_, _ = m.shelf.Load().Access(d.root) // the request that the policy has not heard of yet
			m.log.Info("downloaded", "title", l.Title)
		}
		m.note("downloading "+l.Title, errors.Join(ignoreCancel(d.err), m.leave(d)))
		if ignoreCancel(d.err) == nil {
			signal(m.resume)
		}
	})
	return true
}

// dropOlderParts deletes what was fetched of versions that l has superseded.
func (m *member) dropOlderParts(l wallet.Licence) {
	versions, _ := m.wallet.Versions(m.ctx, l.Item)
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, old := range versions {
		if old.Root != l.Root && m.parts[old.Root] && m.downloads[old.Root] == nil {
			delete(m.parts, old.Root)
			m.note("deleting an unfinished old version", m.store.Remove(old.Root))
		}
	}
}

func ignoreCancel(err error) error {
	if errors.Is(err, context.Canceled) {
		return nil
	}
	return err
}
