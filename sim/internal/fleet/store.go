package fleet

import "passalong/cache"

// Arrival is a copy that reaches a device.
type Arrival struct {
	Item           int32
	Size           int64
	Copy           Copy
	FromNeighbour  bool
	CompanionHolds bool
	Hops           int // 0 through the base station
}

// Store offers a copy to a device's cache, and reports whether the device now
// holds an item that it had no entry for.
func (f *Fleet) Store(d int32, a *Arrival) bool {
	it := cache.Item{
		Key: cache.Key(a.Item), Size: 1, Expires: a.Copy.expires, Popularity: f.tag(d, a.Item),
		FromNeighbour: a.FromNeighbour, CompanionHolds: a.CompanionHolds, Hops: a.Hops,
	}
	if f.c.CacheSize > 0 {
		it.Size = a.Size
	}
	if f.informed {
		it.OwnRate, it.OthersRate = f.rates(d, a.Item)
	}
	out := f.caches[d].Offer(it, f.clock)
	for _, key := range out.Dropped {
		f.dropped(d, int32(key))
	}
	if out.Admitted && f.versions != nil {
		f.versions.keep(d, a.Item, a.Copy)
	}
	if out.Added && f.Kinds[d] != FreeRider {
		f.stock.add(d, a.Item)
		f.changed(d, a.Item)
	}
	return out.Added
}

func (f *Fleet) dropped(d, item int32) {
	if f.versions != nil {
		delete(f.versions.copies[d], item)
	}
	if f.Kinds[d] != FreeRider {
		f.stock.remove(d, item)
		f.changed(d, item)
	}
}

// changed notes that d has gained or lost a copy, which alters what the other copies can earn.
func (f *Fleet) changed(d, item int32) {
	if f.circles != nil {
		f.circles[d].summary = nil
	}
	if f.c.Rational == 0 {
		return
	}
	for _, k := range f.stock.holders(item) {
		if f.Kinds[k] == Rational {
			f.caches[k].Retag(cache.Key(item), f.tag(k, item))
		}
	}
}

// tag returns the popularity by which a device judges an item. A rational device
// puts there the share of all requests that it expects to serve: those of the
// devices that lack the item, divided among those that have it.
func (f *Fleet) tag(d, item int32) float64 {
	tag := f.demand.Tag(item)
	if f.Kinds[d] != Rational {
		return tag
	}
	holders := len(f.stock.holders(item))
	if _, held := f.caches[d].Peek(cache.Key(item)); !held {
		holders++
	}
	holders = max(holders, 1)
	return tag * float64(len(f.caches)-holders) / float64(len(f.caches)*holders)
}

// Retag hands every device the provider's present tags.
func (f *Fleet) Retag() {
	for d, c := range f.caches {
		for e := range c.All() {
			c.Retag(e.Key, f.tag(int32(d), int32(e.Key)))
		}
	}
}

// rates returns the true request rates, which the benefit rule takes as known.
func (f *Fleet) rates(d, item int32) (own, others float64) {
	own = f.demand.Rate(d, item)
	if f.circles == nil {
		return own, max(f.demand.TotalRate(item)-own, 0)
	}
	for i, k := range f.circles[d].devices {
		others += f.circles[d].all[i].reach(f.now) * f.demand.Rate(k, item)
	}
	return own, others
}
