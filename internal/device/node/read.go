package node

import (
	"cmp"
	"context"
	"errors"
	"io"
	"sync"

	"passalong/internal/device/wallet"
	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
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
		l = m.atHand(ctx, l)
		src, err := m.source(ctx, l)
		if err != nil {
			return nil, err
		}
		life, end := context.WithCancel(outer)
		ended := make(chan error, 1)
		m.tasks.Go(func() {
			defer context.AfterFunc(m.ctx, end)()
			ended <- m.lend(life, src)
		})
		r := &Reader{Item: m.describe(l), close: sync.OnceValue(func() error { end(); return <-ended })}
		check := sync.OnceValue(func() error { return m.verify(life, src.blob, func(Step) {}) })
		blame := func(err error) error {
			if err != nil && !errors.Is(err, io.EOF) && life.Err() == nil && src.blob.Whole() {
				return cmp.Or(check(), err) // a copy that has rotted is dropped, so that the next try fetches it
			}
			return err
		}
		opened, err := content.UnsealAt(awaiting{life, src}, l.SealedSize, l.Key)
		if err = blame(err); err != nil {
			_ = r.Close()
			return nil, err
		}
		r.SectionReader = io.NewSectionReader(blaming{opened, blame}, 0, opened.Size())
		return r, nil
	})
}

// lend keeps src's blob open until ctx ends. It lets go of a download as soon
// as that has ended, so that an idle reader keeps nobody from starting it again.
func (m *member) lend(ctx context.Context, src source) error {
	if src.download == nil {
		<-ctx.Done()
		return src.close()
	}
	select {
	case <-ctx.Done():
		return src.close()
	case <-src.download.done:
	}
	blob, gone := m.store.OpenAny(src.download.root)
	err := src.close()
	if gone != nil {
		return err
	}
	<-ctx.Done()
	return errors.Join(err, blob.Close())
}

// awaiting reads sealed bytes once they have arrived.
type awaiting struct {
	ctx context.Context
	source
}

func (a awaiting) ReadAt(p []byte, off int64) (int, error) {
	if a.download != nil && !a.blob.Whole() {
		if err := a.download.fetch.Await(a.ctx, off, int64(len(p))); err != nil {
			return 0, err
		}
	}
	return a.blob.ReadAt(p, off)
}

// blaming has each failure of a read explained.
type blaming struct {
	io.ReaderAt
	blame func(error) error
}

func (b blaming) ReadAt(p []byte, off int64) (int, error) {
	n, err := b.ReaderAt.ReadAt(p, off)
	return n, b.blame(err)
}
