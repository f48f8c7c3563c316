package cache

// rank orders entries by value, and equal values by stamp.
type rank struct {
	value float64
	stamp uint64
}

func (a rank) below(b rank) bool {
	return a.value < b.value || a.value == b.value && a.stamp < b.stamp
}

func (e *entry) rank() rank { return rank{e.value, e.stamp} }

type node struct {
	rank
	slot slot
}

// heap is a binary min-heap that can also move or remove any slot. It does
// without container/heap, which would allocate on every push.
type heap struct {
	nodes []node
	at    []int32 // each slot's position in nodes
}

func (h *heap) len() int  { return len(h.nodes) }
func (h *heap) top() node { return h.nodes[0] }

func (h *heap) push(n node) {
	h.at = reach(h.at, n.slot)
	h.nodes = append(h.nodes, n)
	h.settle(len(h.nodes)-1, n)
}

// move gives a slot that is present a new rank.
func (h *heap) move(n node) { h.settle(int(h.at[n.slot]), n) }

func (h *heap) remove(s slot) {
	end := len(h.nodes) - 1
	n := h.nodes[end]
	h.nodes = h.nodes[:end]
	if n.slot != s {
		h.settle(int(h.at[s]), n)
	}
}

// settle puts n at position i, or as far above or below it as it belongs.
func (h *heap) settle(i int, n node) {
	for i > 0 && n.below(h.nodes[(i-1)/2].rank) {
		h.put(i, h.nodes[(i-1)/2])
		i = (i - 1) / 2
	}
	for child := 2*i + 1; child < len(h.nodes); child = 2*i + 1 {
		if child+1 < len(h.nodes) && h.nodes[child+1].below(h.nodes[child].rank) {
			child++
		}
		if !h.nodes[child].below(n.rank) {
			break
		}
		h.put(i, h.nodes[child])
		i = child
	}
	h.put(i, n)
}

func (h *heap) put(i int, n node) { h.nodes[i], h.at[n.slot] = n, int32(i) }

// ranked is what the policies that evict the entry of lowest rank have in
// common. Each adds a score method.
type ranked struct {
	c    *Cache
	heap heap
}

func (p *ranked) link(s slot)        { p.heap.push(node{p.c.entries[s].rank(), s}) }
func (p *ranked) unlink(s slot)      { p.heap.remove(s) }
func (p *ranked) victim(*entry) slot { return p.heap.top().slot }

// touch scores an entry afresh.
func (p *ranked) touch(s slot) {
	e := &p.c.entries[s]
	p.c.policy.score(e)
	p.heap.move(node{e.rank(), s})
}
