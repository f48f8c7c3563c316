package cache

// auto keeps what saves the provider most for its space, and has nothing to
// tune. With q the reach of each neighbour, the chance that nobody near can
// serve an item is u = Π(1 − q) over its holders, and a copy here saves
//
//	own·(β·(1 − u) + u)  +  (1 − β)·u·others·Σq over the neighbours without it
//
// downloads, where own and others are the item's estimated shares of this
// device's requests and of a neighbour's. In a fixed group this is the benefit
// rule, and alone it keeps the most wanted items.
//
// Values drift as neighbours come, go and evict. Rather than follow every
// change, each decision revalues the few entries that were valued longest ago,
// and then each would-be victim.
type auto struct {
	demand
	heap     heap
	queue    queue // in order of valuation, which the stamps count
	knapsack knapsack
	reaches  []float64

	valuations uint64
	round      uint64 // the count when the present decision began
	rechecks   int    // left for the present decision
}

const (
	autoSweep    = 2  // entries revalued in turn for each decision
	autoRechecks = 32 // the most would-be victims revalued for one decision
)

func newAuto(c *Cache) evictor { return &auto{demand: demand{c: c}} }

func (p *auto) score(e *entry) {
	alone, lacking := 1.0, p.c.company()
	if near := p.c.cfg.Neighbours; near != nil {
		p.reaches = near.Holders(e.key, p.reaches[:0])
		for _, q := range p.reaches {
			q = min(finite(q), 1)
			alone, lacking = alone*(1-q), max(lacking-q, 0)
		}
	}
	own, others := p.shares(e)
	beta := p.c.cfg.RebateRatio
	saved := own*(beta*(1-alone)+alone) + (1-beta)*alone*others*lacking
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

func (p *auto) code(x *codec) {
	integer(x, &p.valuations)
	p.demand.code(x)
}
