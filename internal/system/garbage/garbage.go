// Package garbage paces Go's collector for a server.
package garbage

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
)

// leastRoom is how much garbage may gather between two collections in any heap.
const leastRoom = 12 << 20

// Pace lets garbage gather in proportion to the pointers in the heap, which are what a collection costs. Go's own
// rule counts the whole heap, and so doubles the memory of a large index of text. GOGC, if it is set, overrules this.
func Pace() (stop func()) {
	if os.Getenv("GOGC") != "" {
		return func() {}
	}
	p := &pacer{}
	p.await()
	return p.stop
}

type pacer struct {
	mu      sync.Mutex
	stopped bool
}

// await has adjust called after the next collection.
func (p *pacer) await() { runtime.AddCleanup(new(*pacer), (*pacer).adjust, p) }

func (p *pacer) adjust() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.stopped {
		return
	}
	heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}}
	metrics.Read(heap)
	live, pointers := heap[0].Value.Uint64(), heap[1].Value.Uint64()
	const smallestHeap = 4 << 20 // as the runtime counts it
	debug.SetGCPercent(int(max(1, 100*max(leastRoom, pointers)/max(live, smallestHeap))))
	p.await()
}

func (p *pacer) stop() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.stopped = true
	debug.SetGCPercent(100)
}
