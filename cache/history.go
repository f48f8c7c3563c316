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
	distinct [windows]int
	tallies  *tallies
	kind     int // which of a tally's counts are its own
}

// longestWindow keeps a history to a few megabytes, and a count within 16 bits.
const longestWindow = 65_000

// windowLength is 3, 16 and 256 times what is held, up to a bound.
func windowLength(window, held int) int {
	return min(max(held, 8)*[windows]int{3, 16, 256}[window], 1<<(14+window), longestWindow)
}

// add counts a request for the key of a tally. Each window forgets two old requests
// at most, so that a shorter length takes effect in small steps.
func (h *history) add(s slot, held int) {
	h.count(s, recent)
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
func (h *history) count(s slot, window int) {
	h.requests = append(h.requests, s)
	counts := &h.tallies.list[s].counts[h.kind]
	for w := window; w < windows; w++ {
		if counts[w] == 0 {
			h.distinct[w]++
		}
		counts[w]++
	}
}

func (h *history) forget(s slot, window int) {
	counts := &h.tallies.list[s].counts[h.kind]
	counts[window]--
	if counts[window] == 0 {
		h.distinct[window]--
		h.tallies.release(s)
	}
}

// latestShare returns the share of the last few requests that were for the key of a tally.
func (h *history) latestShare(s slot) float64 {
	const few = 16
	count := 0
	for _, requested := range h.requests[max(len(h.requests)-few, 0):] {
		if requested == s {
			count++
		}
	}
	return float64(count) / few
}

// repeats returns how many of a window's requests were not the first for their key.
func (h *history) repeats(window int) int { return h.lengths[window] - h.distinct[window] }

// repeatShare returns the share of a window's repeats that a key with these counts has.
func (h *history) repeatShare(c *counts, window int) float64 {
	return float64(max(c[h.kind][window], 1)-1) / float64(max(h.repeats(window), 1))
}

func (h *history) code(x *codec) {
	var keys []Key
	for _, s := range h.requests {
		keys = append(keys, h.tallies.list[s].key.unpack())
	}
	x.keys(&keys)
	keys = keys[max(len(keys)-longestWindow, 0):] // formats 1 and 2 allow a few more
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
		h.count(h.tallies.of(key), window)
	}
}
