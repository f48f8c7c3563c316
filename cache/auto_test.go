package cache

import (
	"math/rand/v2"
	"testing"
)

func TestAutoHoldsAnAwaitedItemUntilItIsServedOrForgotten(t *testing.T) {
	for name, c := range map[string]struct {
		meanwhile func(*Cache)
		want      bool
	}{
		"still awaited": {func(*Cache) {}, true},
		"served":        {func(c *Cache) { c.Served('a', 0) }, false},
		"never fetched": {func(c *Cache) {
			for range autoGrace {
				c.Offer(Item{Key: 'z', Size: 1}, 0)
			}
		}, false},
	} {
		cfg := Config{Policy: Auto, Capacity: 1}
		cache := mustNew(t, cfg)
		cache.Offer(Item{Key: 'a', Size: 1, Popularity: 0.001, Awaited: true}, 0)
		c.meanwhile(cache)
		cache = restored(t, cfg, cache.Snapshot())
		cache.Offer(Item{Key: 'b', Size: 1, Popularity: 0.01}, 0)
		if cache.Holds('a', 0) != c.want {
			t.Errorf("%s: held is %v", name, !c.want)
		}
	}
}

func TestTalliesAgreeWithCountingTheWindows(t *testing.T) {
	d, random := newDemand(nil), rand.New(rand.NewPCG(1, 2))
	var seen [histories][]Key
	both := [histories]*history{&d.own, &d.all}
	for i := range 20_000 {
		kind, key := random.IntN(histories), Key(i/20+random.IntN(300))<<20
		both[kind].add(d.tallies.of(key), 8)
		seen[kind] = append(seen[kind], key)
	}
	want := map[Key]counts{}
	for kind, keys := range seen {
		for w := range windows {
			for _, key := range keys[len(keys)-windowLength(w, 8):] {
				c := want[key]
				c[kind][w]++
				want[key] = c
			}
		}
	}
	for _, key := range seen[ownRequests] {
		s := d.tallies.find(key)
		if c, counted := want[key]; counted != (s != 0) || d.tallies.list[s].counts != c {
			t.Fatalf("key %d in slot %d has %v, want %v", key, s, d.tallies.list[s].counts, c)
		}
	}
	if len(d.tallies.list) > 2*len(want) {
		t.Errorf("%d slots for %d keys", len(d.tallies.list), len(want))
	}
}
