package cache

import (
	"math"
	"time"
)

// Key names an item. Keys may be dense or sparse, but must mean the same item
// after a restart and on every device.
type Key uint64

// Item describes a copy that has just arrived. Only Key and Size are needed.
type Item struct {
	Key  Key
	Size int64 // in bytes, or 1 where the capacity counts objects

	// Expires is the time from which the copy is stale. Zero means never.
	Expires time.Duration
	// Kept items are always admitted, and neither evicted nor expired until released.
	Kept bool

	// Popularity is the provider's tag: the item's share of all requests, from 0 to 1.
	Popularity float64
	// OwnRate is how often this device asks for the item, and OthersRate how
	// often its neighbours do, all together, in any one unit. Only the benefit
	// policy reads them. Where both are zero it estimates them.
	OwnRate, OthersRate float64

	// FromNeighbour says that another device served the copy, not the origin.
	FromNeighbour bool
	// CompanionHolds says that a member of this device's group or cluster holds a copy.
	CompanionHolds bool
	// Awaited says that a neighbour has looked for the item, and is still waiting for a holder.
	Awaited bool
	// Hops is how far the copy travelled. Zero means one hop from a neighbour,
	// and further than any neighbour from the origin.
	Hops int
}

// Outcome is the result of an Offer.
type Outcome struct {
	// Admitted says that the cache now holds the item.
	Admitted bool
	// Added says that it holds the item and had no entry for its key before.
	Added bool
	// Dropped lists the entries that were evicted or had expired. It never
	// names an admitted item.
	Dropped []Key
}

// Entry describes an item that a cache holds.
type Entry struct {
	Key     Key
	Size    int64
	Expires time.Duration
	Kept    bool
}

// slot is a position in Cache.entries. Slot 0 is never used, and means none.
type slot int32

// entry holds what every policy may know of an item, so that a change of
// policy starts from the item's history.
type entry struct {
	key     Key
	size    int64
	expires time.Duration

	used       uint64        // the tick of its last use
	uses       uint64        // since it arrived, the arrival included
	last, prev time.Duration // the times of its last two uses

	// The policy in force owns these three. Snapshots carry them.
	value float64
	stamp uint64
	mark  bool

	live, kept               bool
	fromNeighbour, companion bool
	awaited                  bool // on arrival, and it has not been used since
	hops                     int32
	popularity, own, others  float64
}

// originHops stands for an unknown distance to the origin: one more than a lookup can travel.
const originHops = 5

func (e *entry) describe(it *Item) {
	e.popularity, e.own, e.others = min(finite(it.Popularity), 1), finite(it.OwnRate), finite(it.OthersRate)
	e.fromNeighbour, e.companion = it.FromNeighbour, it.CompanionHolds
	e.awaited = it.Awaited
	switch {
	case it.Hops > 0:
		e.hops = int32(min(it.Hops, math.MaxInt32))
	case it.FromNeighbour:
		e.hops = 1
	default:
		e.hops = originHops
	}
}

// huge is the most that a rate may be. Products of a few such stay finite.
const huge = 1e100

// finite turns what is negative or not a number into 0, and caps the rest, so
// that no tag can upset an ordering.
func finite(x float64) float64 {
	if x > huge {
		return huge
	}
	if x > 0 {
		return x
	}
	return 0
}

func (e *entry) stale(now time.Duration) bool {
	return e.expires != 0 && e.expires <= now && !e.kept
}

// weight is the size to divide by: an empty item counts as one byte.
func (e *entry) weight() float64 { return float64(max(e.size, 1)) }

// duplicate reports whether another copy was near when this one arrived.
func (e *entry) duplicate() bool { return e.fromNeighbour || e.companion }

func (e *entry) public() Entry {
	return Entry{Key: e.key, Size: e.size, Expires: e.expires, Kept: e.kept}
}
