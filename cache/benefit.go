package cache

// benefit is the heuristic for devices of different tastes in section 6 of
// Nagaraju and Praneetha, "Propagate Cooperative Caching on MANETS". The paper
// gives no formula. This one is what a copy saves the provider, in downloads:
//
//	a second copy   β·own
//	the only copy   β·own + (1 − β)·(own + others)
//
// As in the paper, a copy is labelled once, when it arrives, and displaces only
// what is worth less. Where the caller gives no rates, they are estimated.
type benefit struct {
	ranked
	*demand
	knapsack knapsack
}

func newBenefit(c *Cache) evictor { return &benefit{ranked: ranked{c: c}, demand: c.learntDemand()} }

func (p *benefit) score(e *entry) {
	c, own, others := p.ranked.c, e.own, e.others
	if own == 0 && others == 0 {
		_, held := p.around(e.key)
		own, others = p.rates(e, held, c.usualNeighbours())
	}
	beta := c.cfg.RebateRatio
	saved := beta * own
	if !e.duplicate() {
		saved += (1 - beta) * (own + others)
	}
	e.value, e.stamp = c.perByte(e, saved), e.used
}

func (p *benefit) revalue(s slot) { p.touch(s) }

func (p *benefit) admit(newcomer *entry, need int64) bool {
	p.score(newcomer)
	return need <= 0 || p.knapsack.displace(p.ranked.c, &p.heap, newcomer, need, nil)
}
