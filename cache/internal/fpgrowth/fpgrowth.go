// Package fpgrowth finds frequent itemsets by FP-growth: Han, Pei, Yin and Mao,
// "Mining frequent patterns without candidate generation".
package fpgrowth

import (
	"cmp"
	"slices"
)

// Limits bounds a search. A zero field sets no bound.
type Limits struct {
	Length int // the items in a set
	Steps  int // the tree nodes visited after the first tree is built, which bounds time and memory
}

// Mine calls found for each non-empty set that at least minCount transactions
// contain, in an order that depends on the input alone. The set is valid during
// the call. Mine returns false if found did, or if it ran out of steps; the sets
// of the most frequent items come first.
func Mine[T cmp.Ordered](transactions [][]T, minCount int, limits Limits, found func(set []T, count int) bool) bool {
	m := miner[T]{minCount: max(minCount, 1), limits: limits, found: found}
	distinct := make([][]T, len(transactions))
	counts := map[T]int{}
	for i, items := range transactions {
		distinct[i] = slices.Compact(slices.Sorted(slices.Values(items)))
		for _, item := range distinct[i] {
			counts[item]++
		}
	}
	for item, n := range counts {
		if n >= m.minCount {
			m.items = append(m.items, item)
		}
	}
	slices.SortFunc(m.items, func(a, b T) int { return cmp.Or(counts[b]-counts[a], cmp.Compare(a, b)) })
	ranks := make(map[T]int32, len(m.items))
	for rank, item := range m.items {
		ranks[item] = int32(rank)
	}

	t := newTree(len(m.items))
	var path []int32
	for _, items := range distinct {
		path = path[:0]
		for _, item := range items {
			if rank, ok := ranks[item]; ok {
				path = append(path, rank)
			}
		}
		slices.Sort(path)
		t.add(path, 1)
	}
	return m.grow(t, nil)
}

type miner[T any] struct {
	items    []T // the frequent ones, the most frequent first; trees hold their ranks
	minCount int
	limits   Limits
	steps    int
	found    func([]T, int) bool
}

// grow reports every frequent extension of suffix, whose transactions t holds.
func (m *miner[T]) grow(t *tree, suffix []T) bool {
	for rank, count := range t.counts {
		if count < m.minCount {
			continue
		}
		set := append(suffix, m.items[rank])
		if !m.found(set, count) {
			return false
		}
		if len(set) == m.limits.Length {
			continue
		}
		given := m.conditional(t, int32(rank), len(set)+1 == m.limits.Length)
		if m.limits.Steps > 0 && m.steps > m.limits.Steps || !m.grow(given, set) {
			return false
		}
	}
	return true
}

// conditional returns the tree of the paths that lead to rank, less the items
// that are not frequent on them. The last level of a search needs only its counts.
func (m *miner[T]) conditional(t *tree, rank int32, countsOnly bool) *tree {
	counts := make([]int, rank)
	m.steps += int(rank)
	for n := t.first[rank]; n != root; n = t.nodes[n].next {
		for up := t.nodes[n].parent; up != root; up = t.nodes[up].parent {
			counts[t.nodes[up].rank] += t.nodes[n].count
			m.steps++
		}
	}
	if countsOnly {
		return &tree{counts: counts}
	}
	given := newTree(int(rank))
	var path []int32
	for n := t.first[rank]; n != root; n = t.nodes[n].next {
		path = path[:0]
		for up := t.nodes[n].parent; up != root; up = t.nodes[up].parent {
			if r := t.nodes[up].rank; counts[r] >= m.minCount {
				path = append(path, r)
			}
		}
		slices.Reverse(path)
		given.add(path, t.nodes[n].count)
	}
	return given
}

// tree is an FP-tree: transactions with a common prefix share its nodes.
type tree struct {
	nodes  []node
	first  []int32 // each rank's chain of nodes
	counts []int   // by rank
}

// root is the position of a tree's root, and ends every chain.
const root = 0

type node struct {
	rank, parent, child, sibling int32
	next                         int32 // of the same rank
	count                        int
}

func newTree(ranks int) *tree {
	return &tree{nodes: make([]node, 1), first: make([]int32, ranks), counts: make([]int, ranks)}
}

// add takes a path in rising order of rank.
func (t *tree) add(path []int32, count int) {
	at := int32(root)
	for _, rank := range path {
		n := t.nodes[at].child
		for n != root && t.nodes[n].rank != rank {
			n = t.nodes[n].sibling
		}
		if n == root {
			n = int32(len(t.nodes))
			t.nodes = append(t.nodes, node{rank: rank, parent: at, sibling: t.nodes[at].child, next: t.first[rank]})
			t.nodes[at].child, t.first[rank] = n, n
		}
		t.nodes[n].count += count
		t.counts[rank] += count
		at = n
	}
}
