package app

import (
	"context"
	"sync"
)

// A gate holds goroutines back while it is closed. Its zero value is open. Any goroutine may use it.
type gate struct {
	mu     sync.Mutex
	opened chan struct{} // nil while it is open
}

// set reports whether that changed anything.
func (g *gate) set(open bool) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	if open == (g.opened == nil) {
		return false
	}
	if open {
		close(g.opened)
		g.opened = nil
	} else {
		g.opened = make(chan struct{})
	}
	return true
}

// wait returns true once the gate is open, and false if ctx has ended.
func (g *gate) wait(ctx context.Context) bool {
	g.mu.Lock()
	opened := g.opened
	g.mu.Unlock()
	if opened != nil {
		select {
		case <-opened:
		case <-ctx.Done():
		}
	}
	return ctx.Err() == nil
}
