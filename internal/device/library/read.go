package library

import (
	"cmp"
	"context"
	"errors"
	"io"
	"sync"

	"passalong/internal/device/downloads"
	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
)

// A Reader reads an opened purchase at any place, even while it downloads.
type Reader struct {
	*io.SectionReader
	Item  Owned
	close func() error
}

// Close lets go of the item.
func (r *Reader) Close() error { return r.close() }

// Read opens a purchase for reading. What is read is fetched before the rest.
// The reader ends when ctx does. Only work of the device's tasks may call it.
func (b *Library) Read(ctx context.Context, id ids.ItemID) (*Reader, error) {
	ctx, end := context.WithCancel(ctx)
	stop := context.AfterFunc(b.Tasks.Context(), end)
	l, src, err := b.openAtHand(ctx, id)
	if err != nil {
		stop()
		end()
		return nil, err
	}
	ended := make(chan error, 1)
	b.Tasks.Fork(func() {
		defer stop()
		ended <- b.holdOpen(ctx, src)
	})
	r := &Reader{Item: b.describe(l), close: sync.OnceValue(func() error {
		end()
		return <-ended
	})}
	verify := sync.OnceValue(func() error { return b.verify(ctx, src.blob, func(downloads.Step) {}) })
	explain := func(err error) error {
		if err != nil && !errors.Is(err, io.EOF) && ctx.Err() == nil && src.blob.Whole() {
			return cmp.Or(verify(), err) // a damaged copy is dropped, so that the next try fetches it
		}
		return err
	}
	opened, err := content.UnsealAt(awaiting{ctx: ctx, source: src}, l.SealedSize, l.Key)
	if err != nil {
		err = explain(err)
		_ = r.Close()
		return nil, err
	}
	r.SectionReader = io.NewSectionReader(explaining{ReaderAt: opened, explain: explain}, 0, opened.Size())
	return r, nil
}

// holdOpen keeps src's blob open until ctx ends. It lets go of a download as soon
// as that has ended, so that an idle reader keeps nobody from starting it again.
func (b *Library) holdOpen(ctx context.Context, src source) error {
	if src.download == nil {
		<-ctx.Done()
		return src.close()
	}
	select {
	case <-ctx.Done():
		return src.close()
	case <-src.download.Done():
	}
	blob, gone := b.Store.OpenAny(src.download.Root)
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
		if err := a.download.Await(a.ctx, off, int64(len(p))); err != nil {
			return 0, err
		}
	}
	return a.blob.ReadAt(p, off)
}

// explaining has each failure of a read explained.
type explaining struct {
	io.ReaderAt
	explain func(error) error
}

func (e explaining) ReadAt(p []byte, off int64) (int, error) {
	n, err := e.ReaderAt.ReadAt(p, off)
	return n, e.explain(err)
}
