package node

import (
	"context"
	"errors"
	"io"
	"time"

	"passalong/internal/device/fetch"
	"passalong/internal/device/wallet"
	"passalong/internal/protocol/ids"
	"passalong/internal/text/plain"
)

// A State is how far a purchase has come.
type State string

// The states of a purchase.
const (
	Absent      State = "absent" // not on the device; fetching it again is free
	Queued      State = "queued"
	Downloading State = "downloading"
	Paused      State = "paused"
	Failed      State = "failed" // Owned.Err says why; it is tried again
	Ready       State = "ready"
)

// Owned is a purchase.
type Owned struct {
	ID     ids.ItemID `json:"id"`
	Title  string     `json:"title"`
	Kept   bool       `json:"kept"`
	State  State      `json:"state"`
	Size   int64      `json:"size"`
	Sealed int64      `json:"sealed_size"`
	Ext    string     `json:"ext"`

	MediaType string    `json:"-"`
	FileName  string    `json:"-"` // valid on every system
	Bought    time.Time `json:"-"`
	// Progress is that of the running download, or else of the last one since the node started.
	Progress fetch.Progress `json:"-"`
	Err      error          `json:"-"`
	// Outdated says that Download would bring a newer version, free of charge.
	Outdated bool `json:"-"`
}

// Library returns the purchases, the latest first. It needs no network.
func (n *Node) Library(ctx context.Context) ([]Owned, error) {
	return with(ctx, n, func(ctx context.Context, m *member) ([]Owned, error) {
		licences, err := m.wallet.Licences(ctx)
		list := make([]Owned, len(licences))
		for i, l := range licences {
			shown := l
			if list[i] = m.describe(l); list[i].State == Absent || list[i].State == Paused {
				shown = m.atHand(ctx, l)
				list[i] = m.describe(shown)
			}
			listing, _ := m.catalog.ByID(ctx, l.Item) // an unlisted item has no version
			list[i].Outdated = max(listing.Version, l.Version) > shown.Version
		}
		return list, err
	})
}

func (m *member) describe(l wallet.Licence) Owned {
	o := Owned{
		ID: l.Item, Title: l.Title, Kept: l.Kept, State: Absent, Size: l.Size, Sealed: l.SealedSize, Ext: l.Ext,
		MediaType: l.MediaType, FileName: plain.FileName(l.Title, l.Ext), Bought: l.Bought,
	}
	cached, mark := m.cached(l.Root), m.marks.of(l.Item)
	m.mu.Lock()
	d, part, failure := m.downloads[l.Root], m.parts[l.Root], m.failed[l.Item]
	o.Progress = m.lastProgress[l.Root]
	m.mu.Unlock()
	if d != nil {
		o.Progress = d.fetch.Progress()
	}
	switch {
	case cached || d != nil && d.blob.Whole():
		o.State = Ready
	case d != nil:
		o.State = Downloading
	case mark.Paused:
		o.State = Paused
	case failure != nil:
		o.State, o.Err = Failed, m.node.explain(failure)
	case mark.Wanted || part:
		o.State = Queued
	}
	return o
}

// Download keeps an item and fetches its latest version in the background,
// across restarts, holding out for a neighbour for wait. For an item whose
// order is still waiting, it starts once that has gone through.
func (n *Node) Download(ctx context.Context, id ids.ItemID, wait time.Duration) error {
	return do(ctx, n, func(ctx context.Context, m *member) error {
		if l, err := m.wallet.Licence(ctx, id); err == nil && !l.Kept {
			if err := m.setKept(ctx, l, true); err != nil {
				return err
			}
		}
		if err := m.marks.edit(id, func(k *mark) { k.Wanted, k.Paused, k.HoldOut = true, false, time.Now().Add(wait).Unix() }); err != nil {
			return err
		}
		m.mu.Lock()
		delete(m.failed, id)
		m.mu.Unlock()
		m.eachDownload(func(d *download) {
			if d.item == id {
				d.fetch.Retry(wait)
			}
		})
		signal(m.resume)
		m.changed()
		return nil
	})
}

// Pause stops an item's download until the next Download. What has arrived is kept.
func (n *Node) Pause(ctx context.Context, id ids.ItemID) error {
	return do(ctx, n, func(_ context.Context, m *member) error {
		err := m.marks.edit(id, func(k *mark) { k.Paused = true })
		m.eachDownload(func(d *download) {
			if d.item == id {
				d.cancel()
			}
		})
		m.changed()
		return err
	})
}

// Save writes an opened purchase to w, fetching it first if needed. It calls
// commit, which may be nil, once all is written; if that succeeds too, the
// purchase is left to the policy.
func (n *Node) Save(ctx context.Context, id ids.ItemID, w io.Writer, commit func() error, progress func(Step)) error {
	return do(ctx, n, func(ctx context.Context, m *member) (err error) {
		l, err := m.wallet.Licence(ctx, id)
		if err != nil {
			return err
		}
		l = m.atHand(ctx, l)
		src, err := m.source(ctx, l)
		if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, src.close()) }()
		if src.download != nil {
			if err := m.follow(ctx, src.download, l.Title, progress); err != nil {
				return err
			}
		}
		if err = m.unseal(ctx, w, src.blob, l, progress); err == nil && commit != nil {
			err = commit()
		}
		if err != nil {
			return err
		}
		return m.saved(ctx, l)
	})
}
