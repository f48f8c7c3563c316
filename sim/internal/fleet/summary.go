package fleet

// summary is a Bloom filter of what one device held, shared by all who remember that. It weeds
// out all but about one in thirty of a sketch's false candidates. It fits one line of the
// processor's cache.
type summary struct {
	small [7]uint64 // for up to 64 items
	large bool
	users int32
}

// summaryID names a summary, and 0 none.
type summaryID int32

// summaries counts the users of each summary and reuses its room, because
// a large run has a million, which would keep the garbage collector busy.
type summaries struct {
	pages []*[summaryPage]summary
	large map[summaryID][]uint64
	last  summaryID
	free  []summaryID
}

const summaryPage = 512

func (all *summaries) at(id summaryID) *summary {
	return &all.pages[uint32(id)/summaryPage][uint32(id)%summaryPage]
}

// add returns a summary that has one user.
func (all *summaries) add(items []int32) (id summaryID) {
	if n := len(all.free); n > 0 {
		id, all.free = all.free[n-1], all.free[:n-1]
	} else {
		all.last++
		id = all.last
	}
	if int(id) >= len(all.pages)*summaryPage {
		all.pages = append(all.pages, new([summaryPage]summary))
	}
	s := all.at(id)
	*s = summary{large: len(items) > 64, users: 1}
	words := s.small[:]
	if s.large {
		words = make([]uint64, len(items)/8)
		all.large[id] = words
	}
	for _, item := range items {
		p := probeFor(item)
		*p.word(words) |= p.bits
	}
	return id
}

func (all *summaries) share(id summaryID) summaryID {
	all.at(id).users++
	return id
}

func (all *summaries) release(id summaryID) {
	if id == 0 {
		return
	}
	s := all.at(id)
	s.users--
	if s.users > 0 {
		return
	}
	all.free = append(all.free, id)
	if s.large {
		delete(all.large, id)
	}
}

// lacks returns the bits of a probe that a summary does not have.
func (all *summaries) lacks(id summaryID, p probe) uint64 {
	s := all.at(id)
	if s.large {
		return p.bits &^ *p.word(all.large[id])
	}
	return p.bits &^ *p.word(s.small[:])
}

// probe is where an item is in any summary.
type probe struct {
	place uint32
	bits  uint64
}

func probeFor(item int32) probe {
	h := uint64(item+1) * 0xd6e8feb86659fd93
	h = (h ^ h>>32) * 0xd6e8feb86659fd93
	return probe{uint32(h >> 8), 1<<(h>>58) | 1<<(h>>52&63) | 1<<(h>>46&63) | 1<<(h>>40&63)}
}

func (p probe) word(words []uint64) *uint64 { return &words[uint64(p.place)*uint64(len(words))>>32] }
