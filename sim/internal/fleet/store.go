package fleet

import "passalong/cache"

// Arrival is a copy that reaches a device.
type Arrival struct {
	Item           int32
	Size           int64
	Copy           Copy
	FromNeighbour  bool
	CompanionHolds bool
	Awaited        bool
	Hops           int // 0 through the base station
}

// Store offers a copy to a device's cache, and reports whether the device now
// holds an item that it had no entry for.
func (f *Fleet) Store(d int32, a *Arrival) bool {
	c := f.informedCache(d)
	if f.tagging != 0 && f.tagged[d] != f.tagging {
		f.retag(d)
	}
	it := cache.Item{
		Key: f.keys.of(a.Item), Size: 1, Expires: a.Copy.expires, Popularity: f.tag(d, a.Item),
		FromNeighbour: a.FromNeighbour, CompanionHolds: a.CompanionHolds, Awaited: a.Awaited, Hops: a.Hops,
	}
	if f.c.CacheSize > 0 {
		it.Size = a.Size
	}
	if f.informed {
		it.OwnRate, it.OthersRate = f.rates(d, a.Item)
	}
	out := c.Offer(it, f.clock)
	for _, key := range out.Dropped {
		f.dropped(d, f.keys.item(key))
	}
	if out.Admitted && f.versions != nil {
		f.versions.keep(d, a.Item, a.Copy)
	}
	if out.Added && f.Kinds[d] != FreeRider {
		f.stock.add(d, a.Item)
		f.changed(d, a.Item, true)
	}
	return out.Added
}

func (f *Fleet) dropped(d, item int32) {
	if f.versions != nil {
		delete(f.versions.copies[d], item)
	}
	if f.Kinds[d] != FreeRider {
		f.stock.remove(d, item)
		f.changed(d, item, false)
	}
}

// changed notes that d has gained or lost a copy, which alters what the other copies can earn.
func (f *Fleet) changed(d, item int32, held bool) {
	if f.news != nil {
		f.news.send(change{at: f.now, device: d, item: item, held: held})
	}
	if f.c.Rational == 0 {
		return
	}
	for _, k := range f.stock.holders(item) {
		if f.Kinds[k] == Rational {
			f.caches[k].Retag(f.keys.of(item), f.tag(k, item))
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
	if _, held := f.caches[d].Peek(f.keys.of(item)); !held {
		holders++
	}
	holders = max(holders, 1)
	return tag * float64(len(f.caches)-holders) / float64(len(f.caches)*holders)
}

// Retag hands every device the provider's present tags. Tags that are counted from
// the past change often, and a device then takes them when it next has to choose, as a real one does.
func (f *Fleet) Retag() {
	f.tagging++
	for d := 0; d < len(f.caches) && f.c.Tags != "past"; d++ {
		f.retag(int32(d))
	}
}

func (f *Fleet) retag(d int32) {
	f.tagged[d] = f.tagging
	if cfg := f.caches[d].Config(); cfg.Lambda != f.Lambda && f.Kinds[d] != Selfish && f.Kinds[d] != Rational {
		cfg.Lambda = f.Lambda
		_, _ = f.caches[d].Configure(cfg) // any λ of the model is valid, and evicts nothing
	}
	for e := range f.informedCache(d).All() {
		f.caches[d].Retag(e.Key, f.tag(d, f.keys.item(e.Key)))
	}
}

// rates returns the true request rates, which the benefit rule takes as known.
func (f *Fleet) rates(d, item int32) (own, others float64) {
	own = f.demand.Rate(d, item)
	if !f.Kinds[d].Serves() {
		return own, 0
	}
	if f.circles == nil {
		return own, max(f.demand.TotalRate(item)-own, 0)
	}
	for i, k := range f.circles[d].devices {
		others += f.circles[d].reach(i) * f.demand.Rate(k, item)
	}
	return own, others
}
