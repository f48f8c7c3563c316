package fetch

import (
	"cmp"
	"sync/atomic"
	"time"

	"passalong/internal/device/tasks"
)

// A stage does one slow thing to the bytes that reach it, as many at a time as
// have gathered meanwhile.
type stage struct {
	batch   int64
	waiting atomic.Int64
	clock   Clock
	wake    tasks.Signal
	closing chan struct{}
	closed  chan struct{}
	err     error // set before closed is closed
}

// stage runs work once batch bytes are waiting, or after delay if they are slow
// to come. A failure ends the worker.
func (f *Fetch) stage(w *worker, batch int64, delay time.Duration, work func(n int64) error) *stage {
	s := &stage{batch: batch, clock: f.job.Clock, wake: tasks.NewSignal(), closing: make(chan struct{}), closed: make(chan struct{})}
	go func() {
		defer close(s.closed)
		for more := true; more; {
			more = s.await(delay)
			n := s.waiting.Swap(0)
			if n == 0 {
				continue
			}
			w.ownWork.Add(1)
			err := work(n)
			w.ownWork.Add(-1)
			if err != nil {
				s.err = localError{err}
				w.cancel(s.err)
				return
			}
		}
	}()
	return s
}

// await reports false once the stage is closing.
func (s *stage) await(delay time.Duration) bool {
	for timeout := s.clock.After(delay); s.waiting.Load() < s.batch; {
		select {
		case <-s.wake:
		case <-timeout:
			return true
		case <-s.closing:
			return false
		}
	}
	return true
}

func (s *stage) add(n int64) {
	if s.waiting.Add(n) >= s.batch {
		s.wake.Send()
	}
}

// close does the rest.
func (s *stage) close() error {
	close(s.closing)
	<-s.closed
	return s.err
}

// A committer brings a worker's chunks to the disk in batches, and pays for
// each batch once it is there. Receiving, syncing and paying all overlap.
type committer struct{ syncs, payments *stage }

func (f *Fetch) commit(w *worker, batch int64, delay time.Duration, pay func(n int64) error) *committer {
	payments := f.stage(w, 1, delay, pay)
	return &committer{f.stage(w, batch, delay, func(n int64) error {
		err := f.job.Blob.Sync()
		if err == nil {
			payments.add(n)
		}
		return err
	}), payments}
}

func (c *committer) add(n int64) { c.syncs.add(n) }

// close commits the rest.
func (c *committer) close() error { return cmp.Or(c.syncs.close(), c.payments.close()) }
