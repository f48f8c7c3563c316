package reader

import (
	"context"
	"slices"
	"sync"
	"time"

	"passalong/internal/device/node"
	"passalong/internal/text/epub"
)

const (
	// maxOpenBooks bounds how many books' lists of files stay in memory.
	maxOpenBooks = 2
	// bookIdle is how long a book stays open with nobody reading it. Until then the cache cannot free its room.
	bookIdle = 30 * time.Second
)

// openBooks shares each opened book among the many requests of a page.
type openBooks struct {
	ctx context.Context // its end ends every read

	mu    sync.Mutex
	list  []*openBook // the latest last
	tasks sync.WaitGroup
}

type openBook struct {
	ref   ref
	close context.CancelFunc

	ready       chan struct{} // closed once the next two are set
	publication *epub.Publication
	err         error

	// These need the lock of openBooks.
	users int
	idle  *time.Timer
}

// open returns a book that can be read until ctx ends, which it must.
// A read that waits for a download ends soon after the last such context does.
func (o *openBooks) open(ctx context.Context, it item) (*epub.Publication, error) {
	b := o.use(it)
	context.AfterFunc(ctx, func() { o.release(b) })
	select {
	case <-b.ready:
		return b.publication, b.err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (o *openBooks) use(it item) *openBook {
	o.mu.Lock()
	defer o.mu.Unlock()
	if i := slices.IndexFunc(o.list, func(b *openBook) bool { return b.ref == it.ref }); i >= 0 {
		o.list[i].users++
		return o.list[i]
	}
	if len(o.list) >= maxOpenBooks {
		o.drop(o.list[0])
	}
	ctx, cancel := context.WithCancel(o.ctx)
	b := &openBook{ref: it.ref, close: cancel, ready: make(chan struct{}), users: 1}
	o.list = append(o.list, b)
	o.tasks.Go(func() { b.hold(ctx, it) })
	return b
}

// hold opens the book, and keeps it open until ctx ends.
func (b *openBook) hold(ctx context.Context, it item) {
	file, err := it.node.Read(ctx, it.id)
	if err == nil {
		defer func() { _ = file.Close() }() // it was only read
		b.publication, err = readPublication(file)
	}
	b.err = err
	close(b.ready)
	<-ctx.Done()
}

func readPublication(file *node.Reader) (*epub.Publication, error) {
	book, err := epub.Open(file, file.Size())
	if err != nil {
		return nil, err
	}
	return book.Publication()
}

func (o *openBooks) release(b *openBook) {
	o.mu.Lock()
	defer o.mu.Unlock()
	b.users--
	switch {
	case b.users > 0:
	case !slices.Contains(o.list, b):
		b.close()
	case b.idle != nil:
		b.idle.Reset(bookIdle)
	default:
		b.idle = time.AfterFunc(bookIdle, func() {
			o.dropIf(func(other *openBook) bool { return other == b && b.users == 0 })
		})
	}
}

// drop closes b once its present users are done. It needs the lock.
func (o *openBooks) drop(b *openBook) {
	o.list = slices.DeleteFunc(o.list, func(other *openBook) bool { return other == b })
	if b.idle != nil {
		b.idle.Stop()
	}
	if b.users == 0 {
		b.close()
	}
}

func (o *openBooks) dropIf(unwanted func(*openBook) bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, b := range slices.Clone(o.list) {
		if unwanted(b) {
			o.drop(b)
		}
	}
}

// forget has the next request open a book afresh, for a newer version or after a failed download.
func (o *openBooks) forget(r ref) { o.dropIf(func(b *openBook) bool { return b.ref == r }) }
