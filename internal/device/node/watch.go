package node

import (
	"sync"

	"passalong/internal/device/tasks"
)

type watches struct {
	mu   sync.Mutex
	list map[tasks.Signal]struct{}
}

// Watch returns a channel that gets a value, in time, after any change to the
// neighbours, books, catalogue, cache, settings or set of downloads, and when
// an upload starts. The
// progress of transfers is not a change. Call stop when done.
func (n *Node) Watch() (changed <-chan struct{}, stop func()) {
	w, c := &n.watches, tasks.NewSignal()
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.list == nil {
		w.list = map[tasks.Signal]struct{}{}
	}
	w.list[c] = struct{}{}
	return c, func() {
		w.mu.Lock()
		defer w.mu.Unlock()
		delete(w.list, c)
	}
}

func (w *watches) notify() {
	w.mu.Lock()
	defer w.mu.Unlock()
	for c := range w.list {
		c.Send()
	}
}
