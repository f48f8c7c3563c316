package node

import (
	"context"
	"io"
	"sync"

	"passalong/internal/content"
	"passalong/internal/ids"
	"passalong/internal/wallet"
)

// A source is an owned blob in use: from the cache, or from its download.
type source struct {
	blob     *content.Blob
	download *download // nil for a cached copy
	close    func() error
}

func (m *member) source(ctx context.Context, l wallet.Licence) (source, error) {
	if blob := m.openCached(l.Root); blob != nil {
		return source{blob: blob, close: blob.Close}, nil
	}
	d, err := m.join(ctx, target{item: l.Item, root: l.Root, size: l.SealedSize}, m.marks.of(l.Item).wait())
	if err != nil {
		return source{}, err
	}
	return source{d.blob, d, func() error { return m.leave(d) }}, nil
}

// A Reader reads an opened purchase at any place, even while it downloads.
type Reader struct {
	*io.SectionReader
	Item  Owned
	close func() error
}

// Close lets go of the item.
func (r *Reader) Close() error { return r.close() }

// Read opens a purchase for reading. What is read is fetched before the rest.
// The reader ends when ctx does.
func (n *Node) Read(ctx context.Context, id ids.ItemID) (*Reader, error) {
	outer := ctx
	return with(ctx, n, func(ctx context.Context, m *member) (*Reader, error) {
		l, err := m.wallet.Licence(ctx, id)
		if err != nil {
			return nil, err
		}
		src, err := m.source(ctx, l)
		if err != nil {
			return nil, err
		}
		life, end := context.WithCancel(outer)
		ended := make(chan error, 1)
		m.tasks.Go(func() {
			select {
			case <-life.Done():
			case <-m.ctx.Done():
			}
			ended <- src.close()
		})
		r := &Reader{Item: m.describe(l), close: sync.OnceValue(func() error { end(); return <-ended })}
		if r.SectionReader, err = content.UnsealAt(awaiting{life, src}, l.SealedSize, l.Key); err != nil {
			if src.download == nil {
				_ = m.verify(ctx, src.blob, func(Step) {}) // drops it if it has rotted
			}
			_ = r.Close()
			return nil, err
		}
		return r, nil
	})
}

// awaiting reads sealed bytes once they have arrived.
type awaiting struct {
	ctx context.Context
	source
}

func (a awaiting) ReadAt(p []byte, off int64) (int, error) {
	if a.download != nil {
		if err := a.download.fetch.Await(a.ctx, off, int64(len(p))); err != nil {
			return 0, err
		}
	}
	return a.blob.ReadAt(p, off)
}
