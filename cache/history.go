package cache

// The windows of a history, from the shortest to the longest.
const (
	recent = iota
	medium
	long
	windows
)

// history counts the keys among the latest requests of some kind, in nested
// windows whose lengths follow the number of items held.
type history struct {
	requests []slot // of the longest window, the oldest first; each names a tally
	lengths  [windows]int
	tallies  []tally
	free     []slot
	index    index
}

type tally struct {
	key    Key
	counts [windows]int32
}

// windowLength is 1, 16 and 256 times what is held, with a bound that keeps a
// history to a few megabytes.
func windowLength(window, held int) int {
	return min(max(held, 8)<<(4*window), 1<<(14+window))
}

// add counts key. Each window forgets two old requests at most, so that a
// shorter length takes effect in small steps.
func (h *history) add(key Key, held int) {
	h.count(key, recent)
	for w := range windows {
		h.lengths[w]++
		for i := 0; i < 2 && h.lengths[w] > windowLength(w, held); i++ {
			h.forget(h.requests[len(h.requests)-h.lengths[w]], w)
			h.lengths[w]--
		}
	}
	h.requests = h.requests[len(h.requests)-h.lengths[long]:]
}

// count appends a request, and counts it in a window and in all longer ones.
func (h *history) count(key Key, window int) {
	s := h.index.find(key)
	if s == 0 {
		s, h.tallies, h.free = vacancy(h.tallies, h.free)
		h.tallies[s].key = key
		h.index.add(key, s)
	}
	h.requests = append(h.requests, s)
	for w := window; w < windows; w++ {
		h.tallies[s].counts[w]++
	}
}

func (h *history) forget(s slot, window int) {
	t := &h.tallies[s]
	if t.counts[window]--; t.counts[long] == 0 {
		h.index.remove(t.key)
		h.free = append(h.free, s)
	}
}

// shares returns the share of each window's requests that were for key.
func (h *history) shares(key Key) (shares [windows]float64) {
	if s := h.index.find(key); s != 0 {
		for w, n := range h.tallies[s].counts {
			shares[w] = float64(n) / float64(max(h.lengths[w], 1))
		}
	}
	return shares
}

func (h *history) code(x *codec) {
	var keys []Key
	for _, s := range h.requests {
		keys = append(keys, h.tallies[s].key)
	}
	x.keys(&keys)
	h.lengths[long] = len(keys)
	for w := medium; w >= recent; w-- {
		n := int64(h.lengths[w])
		integer(x, &n)
		x.require(n >= 0 && n <= int64(h.lengths[w+1]))
		h.lengths[w] = int(n)
	}
	if !x.reading || x.damaged {
		return
	}
	for i, key := range keys {
		window := recent
		for len(keys)-i > h.lengths[window] {
			window++
		}
		h.count(key, window)
	}
}
