package cache

// auto keeps what saves the provider most for its space, and has nothing to
// tune. With q the reach of each neighbour, the chance that nobody near can
// serve an item is u = Π(1 − q) over its holders, and a copy here saves
//
//	own·(β·(1 − u) + u)  +  (1 − β)·u·others
//
// downloads, where own is how often this device asks for the item, and others
// how often the neighbours without it do. In a fixed group this is the benefit
// rule, and alone it keeps the most wanted items. Its [calibration] corrects u.
//
// Values drift as neighbours come, go and evict. Rather than follow every
// change, each decision revalues the few entries that were valued longest ago,
// and then each would-be victim.
type auto struct {
	*demand
	heap     heap
	queue    queue // in order of valuation, which the stamps count
	knapsack knapsack

	valuations uint64
	round      uint64 // the count when the present decision began
	rechecks   int    // left for the present decision
}

const (
	autoSweep    = 2  // entries revalued in turn for each decision
	autoRechecks = 32 // the most would-be victims revalued for one decision
	autoHorizon  = 24 // the requests over which a victim is missed, to weigh against one certain saving
	autoGrace    = 16 // the uses of the cache within which a waiting neighbour fetches its item
)

func newAuto(c *Cache) evictor { return &auto{demand: c.learntDemand()} }

func (p *auto) arrived(e *entry) {
	if p.answersRequest(e) {
		alone, held := p.around(e.key)
		p.c.learnt.calibration.record(alone, !e.fromNeighbour)
		p.judge(e, held)
	}
}

func (p *auto) score(e *entry) {
	alone, held := p.around(e.key)
	lacking, curable := max(p.c.usualNeighbours()-held, 0), alone
	if p.c.usualNeighbours() > 0 {
		unreachable, slope := p.c.learnt.calibration.line()
		curable = min(slope*alone, 1)
		alone = min(unreachable+curable, 1)
	}
	own, others := p.rates(e, held, lacking)
	beta := p.c.cfg.RebateRatio
	saved := own*(beta*(1-alone)+alone) + (1-beta)*curable*others
	if e.awaited && p.c.tick-e.used < autoGrace {
		saved += (1 - beta) / autoHorizon
	}
	p.valuations++
	e.value, e.stamp = p.c.perByte(e, saved), p.valuations
}

func (p *auto) link(s slot) {
	p.heap.push(node{p.c.entries[s].rank(), s})
	p.queue.push(s)
}

func (p *auto) unlink(s slot) {
	p.heap.remove(s)
	p.queue.remove(s)
}

func (p *auto) touch(s slot) { p.revalue(s) }

func (p *auto) revalue(s slot) {
	e := &p.c.entries[s]
	p.score(e)
	p.heap.move(node{e.rank(), s})
	p.queue.remove(s)
	p.queue.push(s)
}

func (p *auto) admit(newcomer *entry, need int64) bool {
	if need <= 0 {
		return true
	}
	p.beginDecision()
	p.score(newcomer)
	return p.knapsack.displace(p.c, &p.heap, newcomer, need, p.recheck)
}

func (p *auto) victim(*entry) slot {
	p.beginDecision()
	p.recheck()
	return p.heap.top().slot
}

func (p *auto) beginDecision() {
	p.round, p.rechecks = p.valuations, autoRechecks
	for range min(autoSweep, p.heap.len()) {
		p.revalue(p.queue.oldest())
	}
}

// recheck revalues the lowest entry until one stays lowest.
func (p *auto) recheck() {
	for ; p.rechecks > 0 && p.heap.top().stamp <= p.round; p.rechecks-- {
		p.revalue(p.heap.top().slot)
	}
}

func (p *auto) code(x *codec) { integer(x, &p.valuations) }
