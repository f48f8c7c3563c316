package mobility

import (
	"cmp"
	"slices"
)

// linksAhead is how many changes Field.Forewarn is told at once.
const linksAhead = 8

// watchedStep is the room that Field.Step reuses.
type watchedStep struct {
	before  []Point // by device
	other   []Point // in the order of the cells
	changes []linkChange

	meeting, parting []int32
}

// linkChange has a below b. place is b's in the order of the cells.
type linkChange struct {
	a, b, place int32
	up          bool
}

// Step compares pairs in the order of the cells, so that it reads memory in order however large
// the field is. It reports them by device: first the links that ended, then those that began.
func (f *Field) Step(watch Watcher) {
	w := &f.watched
	w.before, w.changes = append(w.before[:0], f.places...), w.changes[:0]
	f.tick++
	f.move(float64(f.tick)*f.step, f.places)
	f.findChanges(f.places, false)
	f.sort()
	f.findChanges(w.before, true)
	slices.SortFunc(w.changes, func(x, y linkChange) int {
		switch {
		case x.a != y.a:
			return cmp.Compare(x.a, y.a)
		case x.up == y.up:
			return cmp.Compare(x.place, y.place)
		case x.up:
			return 1
		}
		return -1
	})
	for some := range slices.Chunk(w.changes, linksAhead) {
		if f.Forewarn != nil {
			f.Forewarn(w.ends(some))
		}
		for _, c := range some {
			watch(c.a, c.b, c.up)
		}
	}
}

func (w *watchedStep) ends(changes []linkChange) (meeting, parting []int32) {
	w.meeting, w.parting = w.meeting[:0], w.parting[:0]
	for _, c := range changes {
		if c.up {
			w.meeting = append(w.meeting, c.a, c.b)
		} else {
			w.parting = append(w.parting, c.a, c.b)
		}
	}
	return w.meeting, w.parting
}

// findChanges notes the pairs that are in range as they are sorted, and out of range at the other places.
func (f *Field) findChanges(other []Point, up bool) {
	w := &f.watched
	w.other = w.other[:0]
	for _, d := range f.sorted {
		w.other = append(w.other, other[d])
	}
	for row := range f.rows {
		for col := range f.cols {
			cell, left, right := row*f.cols+col, min(col, 1), min(f.cols-col, 2)
			for i := f.start[cell]; i < f.start[cell+1]; i++ {
				f.compare(i, i+1, f.start[cell+right], up)
				if row+1 < f.rows {
					f.compare(i, f.start[cell+f.cols-left], f.start[cell+f.cols+right], up)
				}
			}
		}
	}
}

// compare does that for the device at place i and those from one place to before another.
func (f *Field) compare(i, from, to int32, up bool) {
	w := &f.watched
	p, q, others, reach2 := f.sortedAt[i], w.other[i], w.other[from:to], f.reach2
	for n, at := range f.sortedAt[from:to] {
		// One branch that is seldom taken, in place of two that cannot be predicted.
		var near, far int
		if Squared(p, at) <= reach2 {
			near = 1
		}
		if Squared(q, others[n]) > reach2 {
			far = 1
		}
		if near&far == 0 {
			continue
		}
		low, high := i, from+int32(n)
		if f.sorted[low] > f.sorted[high] {
			low, high = high, low
		}
		w.changes = append(w.changes, linkChange{a: f.sorted[low], b: f.sorted[high], place: high, up: up})
	}
}
