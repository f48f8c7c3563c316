package cache

// window counts the keys among the latest requests of some kind.
type window struct {
	keys   []Key // the oldest first
	counts map[Key]int32
}

// add counts key, and forgets old requests beyond length: two at most, so that
// a shorter length takes effect in small steps.
func (w *window) add(key Key, length int) {
	w.keys = append(w.keys, key)
	w.count(key)
	for i := 0; i < 2 && len(w.keys) > length; i++ {
		oldest := w.keys[0]
		w.keys = w.keys[1:]
		if n := w.counts[oldest]; n > 1 {
			w.counts[oldest] = n - 1
		} else {
			delete(w.counts, oldest)
		}
	}
}

func (w *window) count(key Key) {
	if w.counts == nil {
		w.counts = map[Key]int32{}
	}
	w.counts[key]++
}

// share returns the share of the window's requests that were for key.
func (w *window) share(key Key) float64 {
	return float64(w.counts[key]) / float64(max(len(w.keys), 1))
}

func (w *window) code(x *codec) {
	if x.keys(&w.keys); x.reading {
		for _, key := range w.keys {
			w.count(key)
		}
	}
}
