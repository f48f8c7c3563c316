package node

import (
	"context"
	"io"
	"io/fs"
	"time"

	"passalong/internal/protocol/ids"
)

// Library returns the purchases, the latest first. It needs no network.
func (n *Node) Library(ctx context.Context) ([]Owned, error) {
	list, err := with(ctx, n, func(ctx context.Context, m *membership) ([]Owned, error) { return m.library.List(ctx) })
	for i := range list {
		list[i].Err = n.explain(list[i].Err)
	}
	return list, err
}

// Get is [library.Library.Get].
func (n *Node) Get(ctx context.Context, w Want, progress func(Step)) (Got, error) {
	return with(ctx, n, func(ctx context.Context, m *membership) (Got, error) {
		defer m.lend(ctx)()
		return m.library.Get(ctx, w, progress)
	})
}

// Download is [library.Library.Download].
func (n *Node) Download(ctx context.Context, id ids.ItemID, wait time.Duration) error {
	return do(ctx, n, func(ctx context.Context, m *membership) error { return m.library.Download(ctx, id, wait) })
}

// Pause stops an item's download until the next Download. What has arrived is kept.
func (n *Node) Pause(ctx context.Context, id ids.ItemID) error {
	return do(ctx, n, func(_ context.Context, m *membership) error { return m.downloads.Pause(id) })
}

// Save is [library.Library.Save].
func (n *Node) Save(ctx context.Context, id ids.ItemID, w io.Writer, commit func() error, progress func(Step)) error {
	return do(ctx, n, func(ctx context.Context, m *membership) error { return m.library.Save(ctx, id, w, commit, progress) })
}

// Read is [library.Library.Read]. The reader ends when ctx does.
func (n *Node) Read(ctx context.Context, id ids.ItemID) (*Reader, error) {
	return with(ctx, n, func(_ context.Context, m *membership) (*Reader, error) { return m.library.Read(ctx, id) })
}

// Keep protects a purchase from eviction until Release, even once it is saved.
func (n *Node) Keep(ctx context.Context, item string) (Owned, error) {
	return n.setKept(ctx, item, true)
}

// Release leaves a purchase to the policy. Its licence stays.
func (n *Node) Release(ctx context.Context, item string) (Owned, error) {
	return n.setKept(ctx, item, false)
}

func (n *Node) setKept(ctx context.Context, item string, kept bool) (Owned, error) {
	n.first.dir.makeRoom()
	defer n.first.dir.holdReserve()
	return with(ctx, n, func(ctx context.Context, m *membership) (Owned, error) { return m.library.SetKept(ctx, item, kept) })
}

// Cache lists the cache: kept purchases first, then by title.
func (n *Node) Cache(ctx context.Context) ([]Cached, error) {
	return with(ctx, n, func(ctx context.Context, m *membership) ([]Cached, error) { return m.inventory.List(ctx) })
}

// EmptyCache has the policy evict all that it may.
func (n *Node) EmptyCache(ctx context.Context) error {
	return do(ctx, n, func(ctx context.Context, m *membership) error { return m.inventory.Empty(ctx) })
}

// Carry is [sharing.Sharing.Carry].
func (n *Node) Carry(ctx context.Context, item string, progress func(Step)) ([]Carried, error) {
	return with(ctx, n, func(ctx context.Context, m *membership) ([]Carried, error) {
		return m.sharing.Carry(ctx, item, progress)
	})
}

// Unpack is [sharing.Sharing.Unpack].
func (n *Node) Unpack(ctx context.Context, folder fs.FS, progress func(Step)) (Unpacked, error) {
	return with(ctx, n, func(ctx context.Context, m *membership) (Unpacked, error) {
		return m.sharing.Unpack(ctx, folder, progress)
	})
}
