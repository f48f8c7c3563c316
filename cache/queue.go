package cache

// queue is a doubly linked ring of slots, which slot 0 closes.
type queue []struct{ older, newer slot }

// oldest returns 0 if the queue is empty.
func (q queue) oldest() slot {
	if len(q) == 0 {
		return 0
	}
	return q[0].newer
}

// push adds s as the newest.
func (q *queue) push(s slot) {
	if int(s) >= len(*q) {
		*q = reach(*q, s)
	}
	ring := *q
	newest := ring[0].older
	ring[s].older, ring[s].newer = newest, 0
	ring[newest].newer, ring[0].older = s, s
}

func (q queue) remove(s slot) {
	n := q[s]
	q[n.older].newer, q[n.newer].older = n.newer, n.older
}
