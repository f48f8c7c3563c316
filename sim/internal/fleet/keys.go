package fleet

import (
	"passalong/cache"
	"passalong/sim/internal/random"
	"passalong/sim/internal/scenario"
)

// keys names the items to the caches. A workload numbers them by popularity, and a policy may
// break ties by key. So unless the tags give the true popularity anyway, keys are shuffled, as a
// real device's hashes are.
type keys struct{ salt, factor, inverse uint32 }

func newKeys(c *scenario.Config, run int) keys {
	if c.Tags == "requests" {
		return keys{factor: 1, inverse: 1}
	}
	rng := random.New(c.Seed, run, random.Keys)
	return keys{salt: uint32(rng.Uint64()), factor: 0x9e3779b1, inverse: 0x0e8b2f51}
}

func (k keys) of(item int32) cache.Key  { return cache.Key((uint32(item) ^ k.salt) * k.factor) }
func (k keys) item(key cache.Key) int32 { return int32(uint32(key)*k.inverse ^ k.salt) }
