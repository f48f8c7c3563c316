package cache

// sizeTree finds the entry of lowest rank among those of at least a given size,
// in logarithmic time. It is a treap ordered by size, in which each node knows
// the lowest rank beneath it.
type sizeTree struct {
	c     *Cache
	nodes []struct{ left, right, lowest slot }
	root  slot
}

func (t *sizeTree) link(s slot) {
	t.nodes = reach(t.nodes, s)
	t.nodes[s].left, t.nodes[s].right, t.nodes[s].lowest = 0, 0, s
	t.root = t.insert(t.root, s)
}

func (t *sizeTree) unlink(s slot) { t.root = t.delete(t.root, s) }

// lowest returns 0 if no entry is that large.
func (t *sizeTree) lowest(size int64) slot {
	var found slot
	for at := t.root; at != 0; {
		if n := t.nodes[at]; t.c.entries[at].size >= size {
			found, at = t.lower(found, t.lower(at, t.nodes[n.right].lowest)), n.left
		} else {
			at = n.right
		}
	}
	return found
}

func (t *sizeTree) largest() int64 {
	at := t.root
	for t.nodes[at].right != 0 {
		at = t.nodes[at].right
	}
	return t.c.entries[at].size
}

// reranked repairs the path from at down to s, whose rank has changed.
func (t *sizeTree) reranked(at, s slot) {
	if at != s {
		t.reranked(*t.toward(at, s), s)
	}
	t.repair(at)
}

func (t *sizeTree) insert(at, s slot) slot {
	if at == 0 {
		return s
	}
	side := t.toward(at, s)
	child := t.insert(*side, s)
	*side = child
	if priority(child) < priority(at) {
		return t.repair(at)
	}
	inner := t.toward(child, at)
	*side, *inner = *inner, at
	t.repair(at)
	return t.repair(child)
}

func (t *sizeTree) delete(at, s slot) slot {
	if at == s {
		return t.join(t.nodes[s].left, t.nodes[s].right)
	}
	side := t.toward(at, s)
	*side = t.delete(*side, s)
	return t.repair(at)
}

func (t *sizeTree) join(left, right slot) slot {
	switch {
	case left == 0 || right == 0:
		return max(left, right)
	case priority(left) > priority(right):
		t.nodes[left].right = t.join(t.nodes[left].right, right)
		return t.repair(left)
	default:
		t.nodes[right].left = t.join(left, t.nodes[right].left)
		return t.repair(right)
	}
}

// toward returns the link of at under which s belongs.
func (t *sizeTree) toward(at, s slot) *slot {
	if a, b := t.c.entries[s].size, t.c.entries[at].size; a < b || a == b && s < at {
		return &t.nodes[at].left
	}
	return &t.nodes[at].right
}

func (t *sizeTree) repair(at slot) slot {
	n := &t.nodes[at]
	n.lowest = t.lower(at, t.lower(t.nodes[n.left].lowest, t.nodes[n.right].lowest))
	return at
}

func (t *sizeTree) lower(a, b slot) slot {
	if a == 0 || b != 0 && t.c.entries[b].rank().below(t.c.entries[a].rank()) {
		return b
	}
	return a
}

// priority scrambles a slot, which balances the tree as a random number would.
func priority(s slot) uint64 {
	x := uint64(s) * 0x9e3779b97f4a7c15
	x = (x ^ x>>32) * 0xd6e8feb86659fd93
	return x ^ x>>32
}
