package node

import "sync"

type watches struct {
	mu   sync.Mutex
	list map[chan struct{}]struct{}
}

// Watch returns a channel that gets a value, in time, after any change to the
// neighbours, books, catalogue, cache, settings or set of downloads. The
// progress of transfers is not a change. Call stop when done.
func (n *Node) Watch() (changed <-chan struct{}, stop func()) {
	w, c := &n.watches, make(chan struct{}, 1)
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.list == nil {
		w.list = map[chan struct{}]struct{}{}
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
		signal(c)
	}
}

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
