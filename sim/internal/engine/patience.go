package engine

import "slices"

// waitingRoom holds the downloads that wait for a holder, or for their turn at the cache.
type waitingRoom struct {
	byDevice []map[int32][]*download // then by item
	byItem   map[int32]int           // how many wait for it
	room     []int32
}

func newWaitingRoom(devices int) waitingRoom {
	return waitingRoom{byDevice: make([]map[int32][]*download, devices), byItem: map[int32]int{}, room: make([]int32, 0, devices)}
}

func (room *waitingRoom) add(dl *download) {
	if room.byDevice[dl.device] == nil {
		room.byDevice[dl.device] = map[int32][]*download{}
	}
	dl.parked = true
	room.byDevice[dl.device][dl.item] = append(room.byDevice[dl.device][dl.item], dl)
	room.byItem[dl.item]++
}

func (room *waitingRoom) remove(dl *download) {
	dl.parked = false
	own := room.byDevice[dl.device]
	i := slices.Index(own[dl.item], dl)
	own[dl.item][i] = own[dl.item][0]
	own[dl.item] = own[dl.item][1:]
	if len(own[dl.item]) == 0 {
		delete(own, dl.item)
	}
	room.byItem[dl.item]--
	if room.byItem[dl.item] == 0 {
		delete(room.byItem, dl.item)
	}
}

// park lets a download wait for a holder until its deadline.
func (r *run) park(dl *download) {
	all := r.downloads
	all.waiting.add(dl)
	if dl.timer {
		return
	}
	dl.timer = true
	all.schedule(dl.asked+r.patience, dl, 0)
	if back := dl.asked + dl.Away; back > r.now && dl.Away < r.patience {
		all.schedule(back, dl, 0)
	}
}

// wake has a download that waits look again.
func (r *run) wake(dl *download) {
	if dl.parked {
		r.downloads.waiting.remove(dl)
		r.seek(dl, false)
		r.drain(dl.device)
	}
}

// meet wakes d's downloads of what other holds. It does so at once, because a sighting
// may have no length.
func (r *run) meet(d, other int32) {
	var woken []*download
	for item, waiting := range r.downloads.waiting.byDevice[d] {
		if r.fleet.Serves(other, item) && !r.fleet.Holds(d, item) {
			woken = append(woken, waiting...)
		}
	}
	slices.SortFunc(woken, func(a, b *download) int { return a.number - b.number })
	for _, dl := range woken {
		r.wake(dl)
	}
}

// awaited reports whether d could serve a neighbour that has looked for the item, and still waits.
func (r *run) awaited(d, item int32) bool {
	room := &r.downloads.waiting
	if room.byItem[item] == 0 || !r.fleet.Kinds[d].Serves() {
		return false
	}
	return slices.ContainsFunc(r.graph.Neighbours(d), func(k int32) bool {
		return slices.ContainsFunc(room.byDevice[k][item], func(dl *download) bool { return dl.heard })
	})
}

// wakeWaiters calls up the downloads that d's new copy can answer.
func (r *run) wakeWaiters(d, item int32) {
	all := r.downloads
	if all.waiting.byItem[item] == 0 {
		return
	}
	if first := all.queues[d].first; first != nil && first.parked && first.item == item {
		all.schedule(r.now, first, 0)
	}
	if r.fleet.Kinds[d].Serves() {
		for _, k := range r.graph.Neighbours(d) {
			for _, dl := range all.waiting.byDevice[k][item] {
				all.schedule(r.now, dl, 0)
			}
		}
	}
}
