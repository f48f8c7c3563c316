package engine

import (
	"slices"

	"passalong/sim/internal/agenda"
)

// waitingRoom holds the requests that wait for a holder. One is made again when its
// device or a neighbour has the item, or when its time is up; the device goes on
// making other requests meanwhile.
type waitingRoom struct {
	byDevice []map[int32][]*waiter // then by item
	byItem   map[int32]int         // how many wait for it
	turns    agenda.Queue[*waiter]
	room     []int32
}

type waiter struct {
	want
	deadline float64
	gone     bool
}

func newWaitingRoom(devices int) *waitingRoom {
	return &waitingRoom{byDevice: make([]map[int32][]*waiter, devices), byItem: map[int32]int{}, room: make([]int32, 0, devices)}
}

func (room *waitingRoom) add(w want, deadline float64) {
	if room.byDevice[w.device] == nil {
		room.byDevice[w.device] = map[int32][]*waiter{}
	}
	it := &waiter{want: w, deadline: deadline}
	room.byDevice[w.device][w.item] = append(room.byDevice[w.device][w.item], it)
	room.byItem[w.item]++
	room.turns.Push(deadline, it)
}

func (room *waitingRoom) remove(w *waiter) {
	w.gone = true
	own := room.byDevice[w.device]
	i := slices.Index(own[w.item], w)
	own[w.item][i] = own[w.item][0]
	if own[w.item] = own[w.item][1:]; len(own[w.item]) == 0 {
		delete(own, w.item)
	}
	if room.byItem[w.item]--; room.byItem[w.item] == 0 {
		delete(room.byItem, w.item)
	}
}

// due returns when a request next takes its turn, or +Inf if none waits.
func (room *waitingRoom) due() float64 {
	for len(room.byItem) == 0 && room.turns.Due() != never {
		room.turns.Pop()
	}
	return room.turns.Due()
}

// takeTurn makes the request whose turn it is, unless it has been made.
func (r *run) takeTurn() {
	if w := r.waiting.turns.Pop(); !w.gone {
		r.retry(w)
	}
}

func (r *run) retry(w *waiter) {
	r.waiting.remove(w)
	if r.fleet.Holds(w.device, w.item) {
		r.fleet.Served(w.device, w.item)
		r.hit(w.want)
	} else {
		r.fetch(w.want, false)
	}
}

// meet makes d's waiting requests for what other holds. It does so at once, because
// a sighting may have no length.
func (r *run) meet(d, other int32) {
	var items []int32
	for item := range r.waiting.byDevice[d] {
		if r.fleet.Serves(other, item) {
			items = append(items, item)
		}
	}
	slices.Sort(items)
	for _, item := range items {
		for len(r.waiting.byDevice[d][item]) > 0 {
			r.retry(r.waiting.byDevice[d][item][0])
		}
	}
}

// stocked calls up the requests that d's new copy can answer.
func (r *run) stocked(d, item int32) {
	if r.waiting.byItem[item] == 0 {
		return
	}
	call := func(k int32) {
		for _, w := range r.waiting.byDevice[k][item] {
			if w.deadline > r.now {
				w.deadline = r.now
				r.waiting.turns.Push(r.now, w)
			}
		}
	}
	call(d)
	if r.fleet.Serves(d, item) {
		for _, k := range r.graph.Neighbours(d) {
			call(k)
		}
	}
}
