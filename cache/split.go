package cache

import "math"

// split is the split cache of Nagaraju and Praneetha, "Propagate Cooperative
// Caching on MANETS". A share λ of the space holds the items that every device
// should have, and the rest holds items that no other device has.
//
// An item from the origin takes any free space, or displaces the least popular
// items of all. A duplicate takes free space only while the duplicate segment
// has room, and otherwise displaces only from that segment. Either must be
// worth more than what it displaces.
//
// The paper assigns an item to a segment on arrival. That never reaches the
// steady state which the paper describes, because downloads from the origin eat
// the duplicate segment. Here that segment is the most popular items held,
// wherever they came from, and a neighbour's copy that falls out of it is dropped.
// Config.SplitByArrival gives the paper's rule.
type split struct {
	c              *Cache
	all            heap // both segments, the least popular first
	duplicates     heap // the least popular first
	unique         heap // the most popular first
	duplicateBytes int64
	knapsack       knapsack
	balanced       float64 // the segment's size when balance last ran; −1 after a change
}

func newSplit(c *Cache) evictor { return &split{c: c, balanced: -1} }

// score breaks ties by key, so that all devices agree on one order. The mark
// says that an entry is in the duplicate segment.
func (p *split) score(e *entry) {
	e.value, e.stamp, e.mark = p.c.perByte(e, e.popularity), ^uint64(e.key), false
}

func (p *split) touch(slot)         {}
func (p *split) victim(*entry) slot { return p.all.top().slot }

func (p *split) link(s slot) {
	n := node{p.c.entries[s].rank(), s}
	p.all.push(n)
	if p.c.cfg.SplitByArrival {
		p.enter(s, p.c.entries[s].duplicate())
	} else {
		p.enter(s, p.duplicates.len() > 0 && p.duplicates.top().below(n.rank))
	}
}

func (p *split) unlink(s slot) {
	p.all.remove(s)
	p.leave(s)
}

func (p *split) revalue(s slot) {
	p.unlink(s)
	p.score(&p.c.entries[s])
	p.link(s)
}

func (p *split) admit(newcomer *entry, need int64) bool {
	from := &p.all
	switch {
	case p.c.cfg.SplitByArrival:
		if newcomer.duplicate() {
			from, need = &p.duplicates, max(need, p.overflow(p.duplicateBytes, newcomer.size))
		}
	case newcomer.duplicate():
		from = &p.duplicates
		p.balance()
		need = max(need, p.overflow(p.duplicateBytes, newcomer.size))
		if p.unique.len() > 0 {
			need = max(need, 1) // the segment is as full as it gets
		}
	case p.succeeds(newcomer, need):
		return true
	}
	if need <= 0 {
		return true
	}
	if from.len() == 0 {
		return false
	}
	p.score(newcomer)
	if newcomer.value < from.top().value && need >= max(newcomer.size, 1) {
		return false // the usual case, in which no set of victims can be worth less
	}
	if least := from.top(); least.value == newcomer.value && least.stamp < newcomer.stamp && p.c.entries[least.slot].size >= need {
		p.c.drop(least.slot)
		return true
	}
	return p.knapsack.displace(p.c, from, newcomer, need, nil)
}

// succeeds drops the neighbour's copy that newcomer would push out of the duplicate
// segment, and reports whether there was one. Left among the unique items, such a
// copy would outrank them all and waste its slot for ever.
func (p *split) succeeds(newcomer *entry, need int64) bool {
	p.balance()
	if p.duplicates.len() == 0 || p.overflow(p.duplicateBytes, newcomer.size) == 0 {
		return false
	}
	p.score(newcomer)
	least := p.duplicates.top()
	if e := &p.c.entries[least.slot]; !least.below(newcomer.rank()) || !e.duplicate() || e.size < need {
		return false
	}
	p.c.drop(least.slot)
	return true
}

// overflow returns by how much an item misses a duplicate segment that already
// has held bytes. Half of it must fit, so equal items fill the nearest whole
// number of slots. Kept items belong to neither segment.
func (p *split) overflow(held, size int64) int64 {
	if over := float64(held) + float64(size)/2 - p.segment(); over > 0 {
		return int64(math.Ceil(over))
	}
	return 0
}

func (p *split) segment() float64 {
	return p.c.cfg.Lambda * float64(max(p.c.cfg.Capacity-p.c.keptBytes, 0))
}

// balance moves the boundary between the segments to where λ puts it.
func (p *split) balance() {
	if p.balanced != p.segment() {
		p.moveBoundary()
	}
}

func (p *split) moveBoundary() {
	defer func() { p.balanced = p.segment() }()
	for p.duplicates.len() > 0 {
		s := p.duplicates.top().slot
		if size := p.c.entries[s].size; p.overflow(p.duplicateBytes-size, size) == 0 {
			break
		}
		p.leave(s)
		p.enter(s, false)
	}
	for p.unique.len() > 0 {
		s := p.unique.top().slot
		if p.overflow(p.duplicateBytes, p.c.entries[s].size) > 0 {
			break
		}
		p.leave(s)
		p.enter(s, true)
	}
}

func (p *split) enter(s slot, duplicates bool) {
	e := &p.c.entries[s]
	e.mark, p.balanced = duplicates, -1
	if duplicates {
		p.duplicates.push(node{e.rank(), s})
		p.duplicateBytes += e.size
	} else {
		p.unique.push(node{rank{-e.value, ^e.stamp}, s})
	}
}

func (p *split) leave(s slot) {
	p.balanced = -1
	if e := &p.c.entries[s]; e.mark {
		p.duplicates.remove(s)
		p.duplicateBytes -= e.size
	} else {
		p.unique.remove(s)
	}
}
