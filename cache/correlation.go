package cache

import (
	"cmp"
	"math"
	"slices"
	"time"

	"passalong/internal/fpgrowth"
)

// correlation is the policy of Islam and Shaikh, "Exploiting Correlation Among
// Data Items for Cache Replacement in Ad-hoc Networks". Requests closer than γ
// form a session in a ring log, which FP-growth mines now and then. The victim
// is the least recently used entry that is unrelated to the newcomer, or failing
// that the least recently used of all.
//
// Two items are related if a frequent itemset holds both. Every subset of a
// frequent set is frequent, so mining stops at pairs and loses nothing.
type correlation struct {
	lru
	session     []Key // still open
	lastRequest time.Duration
	log         [][]Key // the oldest first
	sessions    uint64  // ever logged
	related     []pair  // sorted

	evictions, allRelated uint64
}

// The bounds on the log, and on the time and memory of one mining.
const (
	logSessions   = 256
	sessionLength = 64 // a longer session is logged in parts
	miningPeriod  = 32 // sessions; a young log is also mined whenever it has doubled
	miningSteps   = 1 << 21
	relatedPairs  = 1 << 15
)

type pair struct{ low, high Key }

func pairOf(a, b Key) pair { return pair{min(a, b), max(a, b)} }

func (p pair) compare(q pair) int {
	return cmp.Or(cmp.Compare(p.low, q.low), cmp.Compare(p.high, q.high))
}

func newCorrelation(c *Cache) evictor { return &correlation{lru: lru{c: c}} }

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
		if _, related := slices.BinarySearchFunc(p.related, pairOf(newcomer.key, p.c.entries[s].key), pair.compare); !related {
			return s
		}
	}
	p.allRelated++
	return p.queue.oldest()
}

func (p *correlation) observe(key Key, own bool, now time.Duration) {
	if !own {
		return
	}
	if len(p.session) >= sessionLength || now-p.lastRequest >= p.c.cfg.SessionGap {
		p.endSession()
	}
	p.lastRequest = now
	if !slices.Contains(p.session, key) {
		p.session = append(p.session, key)
	}
}

func (p *correlation) endSession() {
	if len(p.session) == 0 {
		return
	}
	p.log, p.session = append(p.log, p.session), nil
	if len(p.log) > logSessions {
		p.session, p.log = p.log[0][:0], p.log[1:]
	}
	if p.sessions++; p.sessions%miningPeriod == 0 || p.sessions&(p.sessions-1) == 0 {
		p.mine()
	}
}

// mine keeps what it has found if it reaches a bound, which is the relations of
// the most frequent items. One meeting is no pattern, whatever the support.
func (p *correlation) mine() {
	minCount := max(2, int(math.Ceil(p.c.cfg.Support*float64(len(p.log))-1e-9)))
	p.related = p.related[:0]
	fpgrowth.Mine(p.log, minCount, fpgrowth.Limits{Length: 2, Steps: miningSteps}, func(set []Key, _ int) bool {
		if len(set) == 2 {
			p.related = append(p.related, pairOf(set[0], set[1]))
		}
		return len(p.related) < relatedPairs
	})
	slices.SortFunc(p.related, pair.compare)
}

func (p *correlation) code(x *codec) {
	x.keys(&p.session)
	integer(x, &p.lastRequest)
	codeList(x, &p.log, x.keys)
	integer(x, &p.sessions)
	codeList(x, &p.related, func(r *pair) {
		integer(x, &r.low)
		integer(x, &r.high)
	})
	integer(x, &p.evictions)
	integer(x, &p.allRelated)
}
