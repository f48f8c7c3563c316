package cache

// auto keeps what saves the provider most for its space, and has nothing to
// tune. With q the reach of each neighbour, the chance that nobody near can
// serve an item is u = Π(1 − q) over its holders, and a copy here saves
//
//	own·(β·(1 − u) + u)  +  (1 − β)·u·others
//
// downloads, where own is how often this device asks for the item, and others
// how often the neighbours without it do. In a fixed group this is the benefit
// rule, and alone it keeps the most wanted items.
//
// Values drift as neighbours come, go and evict. Rather than follow every
// change, each decision revalues the few entries that were valued longest ago,
// and then each would-be victim.
type auto struct {
	*demand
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

func newAuto(c *Cache) evictor { return &auto{demand: c.learntDemand()} }

// luck compares the device's downloads from the origin with those that the known
// holders led it to expect, and u is scaled by their ratio. Lookups may reach
// holders that the device does not know, and those that it knows may have evicted.
type luck struct {
	downloads, expected float64 // fading sums over its misses
}

// firstLuck starts the ratio at 1.
var firstLuck = luck{downloads: 4.9}

func (l *luck) record(alone float64, downloaded bool) {
	const fade = 1 - 1.0/200
	l.downloads, l.expected = l.downloads*fade, l.expected*fade+alone
	if downloaded {
		l.downloads++
	}
}

// ratio sinks while nothing is downloaded. If that was wrong, a download soon says so.
func (l *luck) ratio() float64 { return (l.downloads + 0.1) / (l.expected + 5) }

func (p *auto) arrived(e *entry) {
	if p.awaits(e) {
		alone, _ := p.around(e.key)
		p.c.learnt.luck.record(alone, !e.fromNeighbour)
	}
	p.demand.arrived(e)
}

// around returns u, and the reach of the neighbours that lack the item.
func (p *auto) around(key Key) (alone, lacking float64) {
	alone, lacking = 1, p.c.company()
	if near := p.c.cfg.Neighbours; near != nil {
		p.reaches = near.Holders(key, p.reaches[:0])
		for _, q := range p.reaches {
			q = min(finite(q), 1)
			alone, lacking = alone*(1-q), max(lacking-q, 0)
		}
	}
	return alone, lacking
}

func (p *auto) score(e *entry) {
	alone, lacking := p.around(e.key)
	if lacking > 0 {
		alone = min(alone*p.c.learnt.luck.ratio(), 1)
	}
	own, others := p.rates(e, lacking)
	beta := p.c.cfg.RebateRatio
	saved := own*(beta*(1-alone)+alone) + (1-beta)*alone*others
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
