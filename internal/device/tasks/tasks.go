// Package tasks runs a device's background work, so that closing the device waits for all of it.
package tasks

import (
	"context"
	"log/slog"
	"sync"
	"time"
)

// A Group owns goroutines. It is safe for concurrent use.
type Group struct {
	Log *slog.Logger

	ctx     context.Context
	cancel  context.CancelFunc
	mu      sync.Mutex // orders Begin against Close
	running sync.WaitGroup
}

// New returns an open group.
func New(log *slog.Logger) *Group {
	g := &Group{Log: log}
	g.ctx, g.cancel = context.WithCancel(context.Background())
	return g
}

// Context ends when the group closes.
func (g *Group) Context() context.Context { return g.ctx }

// Begin registers work that Close waits for until Done. It reports false if the group is closing.
func (g *Group) Begin() bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.ctx.Err() != nil {
		return false
	}
	g.running.Add(1)
	return true
}

// Done ends the work of one Begin.
func (g *Group) Done() { g.running.Done() }

// Go runs work in the background, unless the group is closing.
func (g *Group) Go(work func()) {
	if g.Begin() {
		go func() {
			defer g.Done()
			work()
		}()
	}
}

// Fork runs work even while the group closes. Only the group's own work may call it.
func (g *Group) Fork(work func()) { g.running.Go(work) }

// Close ends the context, and waits for all work.
func (g *Group) Close() {
	g.mu.Lock()
	g.cancel()
	g.mu.Unlock()
	g.running.Wait()
}

// Wait waits for wake or for d, and reports whether the group is still open.
func (g *Group) Wait(d time.Duration, wake <-chan struct{}) bool {
	select {
	case <-g.ctx.Done():
	case <-wake:
	case <-time.After(d):
	}
	return g.ctx.Err() == nil
}

// Warn logs a failure of background work, which has nobody else to tell. err may be nil.
func (g *Group) Warn(what string, err error) {
	if err != nil && g.ctx.Err() == nil {
		g.Log.Warn(what, "error", err)
	}
}

// A Signal wakes one loop. Several sends before it wakes count as one.
type Signal chan struct{}

// NewSignal returns a signal that has not been sent.
func NewSignal() Signal { return make(Signal, 1) }

// Send never blocks.
func (s Signal) Send() {
	select {
	case s <- struct{}{}:
	default:
	}
}
