package fetch

import (
	"context"
	"errors"
	"io"
	"io/fs"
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
	ownWork  atomic.Int32 // how many of its goroutines wait for this device's disk

	// Guarded by Fetch.mu.
	queue   []int // claimed chunks, in the order they will come
	samples []int64
	quiet   int // ticks without a byte
}

// localError is a failure of this device, which no other source would mend.
type localError struct{ error }

func (e localError) Unwrap() error { return e.error }

// start runs a transfer of the chunks, and reports its end under f.mu. It needs f.mu.
func (f *Fetch) start(ctx context.Context, chunks []int, run func(context.Context, *worker, []int) error, ended func(*worker, error)) *worker {
	f.job.Began()
	w := &worker{started: time.Now()}
	ctx, w.cancel = context.WithCancelCause(ctx)
	chunks = f.chunks.claim(w, chunks)
	f.tasks.Go(func() {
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
		signal(f.wake)
	})
	return w
}

func (w *worker) speed() float64 {
	return float64(w.received.Load()) / max(time.Since(w.started).Seconds(), 1e-6)
}

func (f *Fetch) lengthOf(chunk int) int64 {
	if chunk == p2p.Tree {
		return content.TreeSize(f.size)
	}
	return int64(content.ChunkLen(f.size, chunk))
}

type counted struct {
	io.Reader
	count *atomic.Int64
}

func (c counted) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.count.Add(int64(n))
	return n, err
}

// store verifies and writes the chunk that r brings, and returns how many bytes of the item that was.
func (f *Fetch) store(w *worker, chunk int, r io.Reader) (n int64, err error) {
	r = counted{io.LimitReader(r, f.lengthOf(chunk)), &w.received}
	if chunk == p2p.Tree {
		if err = f.job.Blob.SetTree(r); err == nil {
			_, err = io.Copy(io.Discard, r) // unread if the blob had its tree by now
		}
	} else {
		buf := content.GetBuffer()
		defer content.PutBuffer(buf)
		n = f.lengthOf(chunk)
		if _, err = io.ReadFull(r, buf[:n]); err == nil {
			w.ownWork.Add(1)
			_, err = f.job.Blob.Put(chunk, buf[:n])
			w.ownWork.Add(-1)
		}
	}
	if _, ours := errors.AsType[*fs.PathError](err); ours {
		err = localError{err}
	}
	return n, err
}

// arrive records that the first chunk of w's queue is stored. It needs f.mu.
func (f *Fetch) arrive(w *worker) {
	if w.queue[0] == p2p.Tree || f.chunks.missing == 1 {
		signal(f.wake)
	}
	f.chunks.arrive(w)
	if f.arrived != nil {
		close(f.arrived)
		f.arrived = nil
	}
}
