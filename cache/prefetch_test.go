package cache

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

func TestPrefetchChangesNothing(t *testing.T) {
	for _, policy := range []Policy{LRU, Sieve} {
		var snapshots [2][]byte
		for prefetching := range snapshots {
			c, random := mustNew(t, Config{Policy: policy, Capacity: 3000}), rand.New(rand.NewPCG(1, 1))
			for i := range 10_000 {
				key := Key(random.IntN(6000))
				if prefetching == 1 {
					c.Prefetch([]Key{key, key + 1})
				}
				if !c.Access(key, 0) {
					c.Offer(Item{Key: key, Size: 1, Kept: i < 2500}, 0)
				}
			}
			snapshots[prefetching] = c.Snapshot()
		}
		if !bytes.Equal(snapshots[0], snapshots[1]) {
			t.Errorf("%s ends in another state", policy)
		}
	}
}
