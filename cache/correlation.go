package cache

// correlation is the policy of Islam and Shaikh, "Exploiting Correlation Among
// Data Items for Cache Replacement in Ad-hoc Networks". The victim is the least
// recently used entry that is unrelated to the newcomer, or failing that the
// least recently used of all.
type correlation struct {
	lru
	*sessionLog
	evictions, allRelated uint64
}

func newCorrelation(c *Cache) evictor {
	return &correlation{lru: lru{c: c}, sessionLog: c.learntSessions()}
}

// CorrelationEvictions returns how often the Correlation policy has made room
// for an item, and how many of those times every entry was related to it.
// Under another policy both are zero.
func (c *Cache) CorrelationEvictions() (all, allRelated uint64) {
	if p, ok := c.policy.(*correlation); ok {
		return p.evictions, p.allRelated
	}
	return 0, 0
}

// victim passes over no more entries than the newcomer has relations.
func (p *correlation) victim(newcomer *entry) slot {
	if newcomer.uses == 0 {
		return p.queue.oldest() // the cache is shrinking
	}
	p.evictions++
	for s := p.queue.oldest(); s != 0; s = p.queue[s].newer {
		if !p.relates(newcomer.key, p.lru.c.entries[s].key) {
			return s
		}
	}
	p.allRelated++
	return p.queue.oldest()
}

func (p *correlation) code(x *codec) {
	integer(x, &p.evictions)
	integer(x, &p.allRelated)
}
