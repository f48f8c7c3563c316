package fetch

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"slices"
	"sync/atomic"
	"time"

	"passalong/internal/protocol/content"
	"passalong/p2p"
)

// A worker is one transfer from one source.
type worker struct {
	cancel   context.CancelCauseFunc
	started  time.Time
	received atomic.Int64 // bytes, verified or not
	arriving atomic.Int64 // those of the present chunk
	ownWork  atomic.Int32 // how many of its goroutines wait for this device's disk

	// Guarded by Fetch.mu.
	queue []int // claimed chunks, in the order they will come
	meter
	yielded bool
	silent  bool // it was ended for that
}

// localError is a failure of this device, which no other source would mend.
type localError struct{ error }

func (e localError) Unwrap() error { return e.error }

// start runs a transfer of the chunks, and reports its end under f.mu. It needs f.mu.
func (f *Fetch) start(ctx context.Context, chunks []int, run func(context.Context, *worker, []int) error, ended func(*worker, error)) *worker {
	f.job.Began()
	w := &worker{started: f.job.Clock.Now()}
	ctx, w.cancel = context.WithCancelCause(ctx)
	chunks = f.chunks.claim(w, chunks)
	f.work.Go(func() {
		defer w.cancel(nil)
		err := run(ctx, w, chunks)
		f.mu.Lock()
		defer f.mu.Unlock()
		if local, ok := errors.AsType[localError](err); ok {
			f.fatal = local.error
		} else if err != nil && ctx.Err() != nil {
			err = context.Cause(ctx)
		}
		f.chunks.release(w)
		ended(w, err)
		f.wake.Send()
	})
	return w
}

// current returns the chunk that is coming now, or after the tree. The queue is not empty.
func (w *worker) current() int {
	if w.queue[0] == p2p.Tree {
		return w.queue[1]
	}
	return w.queue[0]
}

// yield ends a worker that has done nothing wrong. It needs Fetch.mu.
func (w *worker) yield() {
	w.yielded = true
	w.cancel(errYield)
}

// underWay reports whether ending the worker would waste more than a request.
func (w *worker) underWay() bool {
	const bytes, ticks = 32 << 10, 4
	received := w.received.Load()
	return received >= bytes || received > 0 && len(w.samples) > ticks
}

func (w *worker) speed(now time.Time) float64 {
	return float64(w.received.Load()) / max(now.Sub(w.started).Seconds(), 1e-6)
}

func (f *Fetch) lengthOf(chunk int) int64 {
	if chunk == p2p.Tree {
		return content.TreeSize(f.size)
	}
	return int64(content.ChunkLen(f.size, chunk))
}

// counted adds what is read to a worker's counts.
type counted struct {
	io.Reader
	worker *worker
}

func (c counted) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.worker.received.Add(int64(n))
	c.worker.arriving.Add(int64(n))
	return n, err
}

// store verifies and writes a chunk, of which begun is here and r brings the
// rest. It returns how many bytes of the item that was or, if r broke off, those that it has.
func (f *Fetch) store(w *worker, chunk int, begun []byte, r io.Reader) (n int64, cut []byte, err error) {
	w.arriving.Store(int64(len(begun)))
	defer w.arriving.Store(0)
	r = counted{Reader: io.LimitReader(r, f.lengthOf(chunk)-int64(len(begun))), worker: w}
	if chunk == p2p.Tree {
		if err = f.job.Blob.SetTree(r); err == nil {
			_, err = io.Copy(io.Discard, r) // unread if the blob had its tree by now
		}
		return 0, nil, blameDisk(err)
	}
	buf := content.GetBuffer()
	defer content.PutBuffer(buf)
	n = f.lengthOf(chunk)
	read, err := io.ReadFull(r, buf[copy(buf[:], begun):n])
	if err != nil {
		return 0, slices.Clone(buf[:len(begun)+read]), err
	}
	w.ownWork.Add(1)
	defer w.ownWork.Add(-1)
	_, err = f.job.Blob.Put(chunk, buf[:n])
	return n, nil, blameDisk(err)
}

func blameDisk(err error) error {
	if _, ours := errors.AsType[*fs.PathError](err); ours {
		return localError{err}
	}
	return err
}

// arrive records that the first chunk of w's queue is stored. It needs f.mu.
func (f *Fetch) arrive(w *worker) {
	passOn := w == f.origin.worker && len(f.holders) > 0
	if w.queue[0] == p2p.Tree || f.chunks.missing == 1 || passOn {
		f.wake.Send()
	}
	f.chunks.arrive(w)
	if f.arrived != nil {
		close(f.arrived)
		f.arrived = nil
	}
}
