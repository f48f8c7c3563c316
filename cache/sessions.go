package cache

import (
	"cmp"
	"math"
	"slices"
	"time"

	"passalong/cache/internal/fpgrowth"
)

// sessionLog finds the items that a device asks for together. Requests closer
// than γ form a session in a ring log, which FP-growth mines now and then.
//
// Two items are related if a frequent itemset holds both. Every subset of a
// frequent set is frequent, so mining stops at pairs and loses nothing.
type sessionLog struct {
	c           *Cache
	session     []Key // still open
	lastRequest time.Duration
	log         [][]Key // the oldest first
	sessions    uint64  // ever logged
	related     []pair  // sorted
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

func (p *sessionLog) relates(a, b Key) bool {
	_, found := slices.BinarySearchFunc(p.related, pairOf(a, b), pair.compare)
	return found
}

func (p *sessionLog) observe(key Key, own bool, now time.Duration) {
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

func (*sessionLog) arrived(*entry) {}

func (p *sessionLog) endSession() {
	if len(p.session) == 0 {
		return
	}
	p.log, p.session = append(p.log, p.session), nil
	if len(p.log) > logSessions {
		p.session, p.log = p.log[0][:0], p.log[1:]
	}
	p.sessions++
	if p.sessions%miningPeriod == 0 || p.sessions&(p.sessions-1) == 0 {
		p.mine()
	}
}

// mine keeps what it has found if it reaches a bound, which is the relations of
// the most frequent items. One meeting is no pattern, whatever the support, and
// nor is meeting less often than chance would have it.
func (p *sessionLog) mine() {
	minCount := max(2, int(math.Ceil(p.c.cfg.Support*float64(len(p.log))-1e-9)))
	p.related = p.related[:0]
	sessions := map[Key]int{}
	for _, session := range p.log {
		for _, key := range session {
			sessions[key]++
		}
	}
	fpgrowth.Mine(p.log, minCount, fpgrowth.Limits{Length: 2, Steps: miningSteps}, func(set []Key, together int) bool {
		if len(set) == 2 && (p.c.cfg.ChancePairs || together*len(p.log) >= sessions[set[0]]*sessions[set[1]]) {
			p.related = append(p.related, pairOf(set[0], set[1]))
		}
		return len(p.related) < relatedPairs
	})
	slices.SortFunc(p.related, pair.compare)
}

func (p *sessionLog) codeLearnt(x *codec) {
	x.keys(&p.session)
	integer(x, &p.lastRequest)
	codeList(x, &p.log, x.keys)
	integer(x, &p.sessions)
	codeList(x, &p.related, func(r *pair) {
		integer(x, &r.low)
		integer(x, &r.high)
	})
}
