package fetch

import (
	"sync/atomic"
	"time"
)

// A committer brings a worker's chunks to the disk in batches, beside the
// transfer, and pays for each batch once it is there.
type committer struct {
	batch   int64
	owed    atomic.Int64
	wake    chan struct{}
	closing chan struct{}
	closed  chan struct{}
	err     error // set before closed is closed
}

// commit syncs after batch bytes, or after delay if they are slow to come.
// A failure ends the worker.
func (f *Fetch) commit(w *worker, batch int64, delay time.Duration, pay func(n int64) error) *committer {
	c := &committer{batch: batch, wake: make(chan struct{}, 1), closing: make(chan struct{}), closed: make(chan struct{})}
	go func() {
		defer close(c.closed)
		timer := time.NewTimer(delay)
		defer timer.Stop()
		for last := false; !last; timer.Reset(delay) {
			if c.owed.Load() < batch {
				select {
				case <-c.wake:
					if c.owed.Load() < batch {
						continue
					}
				case <-timer.C:
				case <-c.closing:
					last = true
				}
			}
			n := c.owed.Swap(0)
			if n == 0 {
				continue
			}
			w.ownWork.Add(1)
			err := f.job.Blob.Sync()
			if err == nil {
				err = pay(n)
			}
			w.ownWork.Add(-1)
			if err != nil {
				c.err = localError{err}
				w.cancel(c.err)
				return
			}
		}
	}()
	return c
}

func (c *committer) add(n int64) {
	if c.owed.Add(n) >= c.batch {
		signal(c.wake)
	}
}

// close commits the rest.
func (c *committer) close() error {
	close(c.closing)
	<-c.closed
	return c.err
}
