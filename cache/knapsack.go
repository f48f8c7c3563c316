package cache

// knapsack chooses the victims of the policies that admit an item only if it is
// worth more than what it displaces. Their values are worth per byte.
//
// The set of least worth that frees enough space is a minimum knapsack, and
// this is the greedy answer. It takes entries from the lowest value up. An entry
// that would complete the set gives a candidate and is passed over, in case
// smaller ones complete it for less. It looks at the victims and at most
// knapsackCandidates more entries, never at the whole cache.
type knapsack struct {
	taken, passed []node
}

const knapsackCandidates = 8

// perByte turns what a copy saves, counted in downloads, into a value.
func (c *Cache) perByte(e *entry, downloads float64) float64 {
	if c.cfg.PerByte {
		return downloads
	}
	return downloads / e.weight()
}

// displace evicts from h at least need bytes that are worth less than newcomer,
// or evicts nothing and returns false. If check is not nil, it is called to
// bring the top of h up to date before that is read.
func (k *knapsack) displace(c *Cache, h *heap, newcomer *entry, need int64, check func()) bool {
	k.taken, k.passed = k.taken[:0], k.passed[:0]
	var (
		best       = newcomer.value * newcomer.weight()
		bestTaken  int
		bestLast   slot
		takenWorth float64
		missing    = need
	)
	for h.len() > 0 && len(k.passed) < knapsackCandidates {
		if check != nil {
			check()
		}
		n := h.top()
		if takenWorth+n.value*float64(missing) >= best {
			break // the rest cost at least as much for each byte
		}
		size := c.entries[n.slot].size
		worth := takenWorth + n.value*float64(size)
		if size < missing {
			k.taken, takenWorth, missing = append(k.taken, n), worth, missing-size
		} else {
			if worth < best {
				best, bestTaken, bestLast = worth, len(k.taken), n.slot
			}
			if size == missing {
				break
			}
			k.passed = append(k.passed, n)
		}
		h.remove(n.slot)
	}
	for _, n := range k.taken {
		h.push(n)
	}
	for _, n := range k.passed {
		h.push(n)
	}
	if bestLast == 0 {
		return false
	}
	k.evict(c, k.taken[:bestTaken], bestLast, need)
	return true
}

// evict drops last and taken, but spares those of taken that a large last makes needless.
func (k *knapsack) evict(c *Cache, taken []node, last slot, need int64) {
	surplus := c.entries[last].size - need
	for _, n := range taken {
		surplus += c.entries[n.slot].size
	}
	for i := len(taken) - 1; i >= 0; i-- {
		if size := c.entries[taken[i].slot].size; size <= surplus {
			surplus -= size
		} else {
			c.drop(taken[i].slot)
		}
	}
	c.drop(last)
}
