package fleet

import "slices"

// news is what devices have told each other of their caches. It may lag behind the truth.
type news struct {
	delay     float64
	told      *stock      // the fleet's own, where there is no delay
	underway  []change    // the oldest first
	lists     [][]int32   // by device, sorted; nil where all are together
	latest    []summaryID // of each list; 0 after a change
	summaries summaries
}

type change struct {
	at           float64
	device, item int32
	held         bool
}

func newNews(f *Fleet) *news {
	n := &news{delay: f.c.NewsDelay, told: &f.stock}
	if n.delay > 0 {
		n.told = new(newStock(f.c, f.together))
	}
	if !f.together {
		n.lists, n.latest = make([][]int32, f.c.Devices), make([]summaryID, f.c.Devices)
		n.summaries.large = map[summaryID][]uint64{}
	}
	return n
}

func (n *news) send(c change) {
	if n.delay > 0 {
		n.underway = append(n.underway, c)
	} else {
		n.summarise(c)
	}
}

// deliver passes on the changes that are old enough at that time.
func (n *news) deliver(now float64) {
	for len(n.underway) > 0 && n.underway[0].at+n.delay <= now {
		c := n.underway[0]
		n.underway = n.underway[1:]
		if c.held {
			n.told.add(c.device, c.item)
		} else {
			n.told.remove(c.device, c.item)
		}
		n.summarise(c)
	}
}

func (n *news) summarise(c change) {
	if n.lists == nil {
		return
	}
	list := n.lists[c.device]
	if i, _ := slices.BinarySearch(list, c.item); c.held {
		n.lists[c.device] = slices.Insert(list, i, c.item)
	} else {
		n.lists[c.device] = slices.Delete(list, i, i+1)
	}
	n.summaries.release(n.latest[c.device])
	n.latest[c.device] = 0
}

// summary returns what d is known to hold. It never changes.
func (n *news) summary(d int32) summaryID {
	if n.latest[d] == 0 {
		n.latest[d] = n.summaries.add(n.lists[d])
	}
	return n.latest[d]
}

// holds reports whether d is known to hold the item.
func (n *news) holds(d, item int32) bool {
	if n.told.bits != nil {
		return n.told.has(d, item)
	}
	_, found := slices.BinarySearch(n.lists[d], item)
	return found
}

// unexpired is false for a listed copy that a neighbour with prompt news knows to have expired.
func (f *Fleet) unexpired(d, item int32) bool {
	return !f.expiring || f.news.delay > 0 || f.Holds(d, item)
}
