package fetch

import (
	"passalong/internal/protocol/content"
	"passalong/p2p"
)

// chunks tracks what is missing, and which worker has claimed it. The tree
// counts as a chunk that comes before all others.
type chunks struct {
	done    []bool
	hasTree bool
	missing int
	owner   map[int]*worker
	urgent  map[int]int // how many readers wait for each
	cursor  int         // where the search for work starts
}

func newChunks(b Blob) chunks {
	c := chunks{done: make([]bool, content.Chunks(b.Size())), hasTree: b.HasTree(), owner: map[int]*worker{}, urgent: map[int]int{}}
	for i := range c.done {
		c.done[i] = b.Has(i)
		if !c.done[i] {
			c.missing++
		}
	}
	return c
}

func (c *chunks) free(i int) bool { return i < len(c.done) && !c.done[i] && c.owner[i] == nil }

// pick returns up to n free chunks that suit: those that readers wait for,
// then the rest in order from start.
func (c *chunks) pick(n, start int, suits func(int) bool) []int {
	var picked []int
	for i := range c.urgent {
		if len(picked) < n && c.free(i) && suits(i) {
			picked = append(picked, i)
		}
	}
	if c.missing <= len(c.owner)-c.treeClaims() {
		return picked
	}
	for step := 0; step < len(c.done) && len(picked) < n; step++ {
		if i := (start + step) % len(c.done); c.free(i) && c.urgent[i] == 0 && suits(i) {
			picked = append(picked, i)
		}
	}
	return picked
}

func (c *chunks) treeClaims() int {
	if c.owner[p2p.Tree] != nil {
		return 1
	}
	return 0
}

// claim gives w the chunks, after the tree if that is still to come.
func (c *chunks) claim(w *worker, list []int) []int {
	if len(list) > 0 && !c.hasTree && c.owner[p2p.Tree] == nil {
		list = append([]int{p2p.Tree}, list...)
	}
	for _, i := range list {
		c.owner[i] = w
	}
	w.queue = append(w.queue, list...)
	return list
}

// awaitingTree reports whether other sources must wait for the one that brings the tree.
func (c *chunks) awaitingTree() bool { return c.treeClaims() > 0 }

// arrive takes the first chunk off w's queue.
func (c *chunks) arrive(w *worker) {
	i := w.queue[0]
	w.queue = w.queue[1:]
	delete(c.owner, i)
	if i == p2p.Tree {
		c.hasTree = true
		return
	}
	c.done[i] = true
	c.missing--
	for c.missing > 0 && c.done[c.cursor] {
		c.cursor = (c.cursor + 1) % len(c.done)
	}
}

func (c *chunks) release(w *worker) {
	for _, i := range w.queue {
		delete(c.owner, i)
	}
	w.queue = nil
}
