package fleet

import "passalong/cache"

// inbox holds the lookups that a device has overheard, until its cache is next used. Our
// policies learn the same from them then. An inbox is one line of the processor's cache, where
// telling a policy touches several, and among thousands of devices each is a miss.
type inbox struct {
	count int32
	items [15]int32
}

func (in *inbox) nearlyFull() bool { return int(in.count) == len(in.items)-1 }

// Overhear lets the neighbours of d hear its lookup: as many as a real device connects to.
func (f *Fleet) Overhear(d, item int32) {
	if f.listening {
		f.tell(d, item)
	}
}

func (f *Fleet) tell(d, item int32) {
	near := f.graph.Neighbours(d)
	for _, k := range near[:min(len(near), maxKnown)] {
		switch {
		case !f.Kinds[k].Serves():
		case f.inboxes == nil:
			f.caches[k].Overhear(f.keys.of(item), f.clock)
		default:
			in := &f.inboxes[k]
			in.items[in.count] = item
			in.count++
			if int(in.count) == len(in.items) {
				f.empty(k)
			}
		}
	}
}

// informedCache returns a device's cache, once it has heard all that the device has.
func (f *Fleet) informedCache(d int32) *cache.Cache {
	if f.inboxes != nil {
		f.empty(d)
	}
	return f.caches[d]
}

func (f *Fleet) empty(d int32) {
	in := &f.inboxes[d]
	for _, item := range in.items[:in.count] {
		f.caches[d].Overhear(f.keys.of(item), f.clock)
	}
	in.count = 0
}
