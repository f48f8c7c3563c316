package cache

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

// crowd is a neighbourhood in which the key says who holds an item.
type crowd struct{}

func (crowd) Reach() float64 { return 2.5 }

func (crowd) Holders(key Key, reaches []float64) []float64 {
	return append(reaches, []float64{1, 0.25}[:key%3]...)
}

func mustNew(t testing.TB, cfg Config) *Cache {
	t.Helper()
	c, err := New(cfg)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func testConfig(p Policy) Config {
	return Config{
		Policy: p, Capacity: 200, RebateRatio: 0.4, Lambda: 0.5, Neighbours: crowd{}, SessionGap: 2 * time.Second,
		NextUse: func(key Key) int64 { return int64(key * 7 % 61) },
	}
}

// caller makes random calls, and keeps the books that a device would from their results alone.
type caller struct {
	t     testing.TB
	cache *Cache
	rng   *rand.Rand
	now   time.Duration
	held  map[Key]Entry
	log   []Key // every decision
}

func newCaller(t testing.TB, c *Cache, seed uint64) *caller {
	u := &caller{t: t, cache: c, rng: rand.New(rand.NewPCG(seed, 0)), now: time.Hour, held: map[Key]Entry{}}
	for e := range c.All() {
		u.held[e.Key] = e
	}
	return u
}

func (u *caller) stale(e Entry) bool { return !e.Kept && e.Expires != 0 && e.Expires <= u.now }

func (u *caller) step() {
	u.now += time.Duration(u.rng.IntN(6)) * time.Second / 2
	key := Key(u.rng.IntN(1 + u.rng.IntN(60)))
	e, held := u.held[key]
	switch op := u.rng.IntN(100); {
	case op < 60:
		if hit := u.cache.Access(key, u.now); hit != (held && !u.stale(e)) {
			u.t.Fatalf("at %v, hit = %v for %+v", u.now, hit, e)
		} else if !hit || op < 3 {
			u.offer(key)
		}
	case op < 70:
		u.cache.Overhear(key, u.now)
		u.cache.Served(key, u.now)
	case op < 74:
		u.cache.Retag(key, u.tag(key))
	case op < 76:
		if u.cache.Remove(key) != held {
			u.t.Fatalf("Remove(%d) disagrees with held = %v", key, held)
		}
		delete(u.held, key)
	case op < 78:
		if e.Kept = true; u.cache.Keep(key) {
			u.held[key] = e
		}
	case op < 96:
		if e.Kept = false; held {
			u.held[key] = e
		}
		u.drop(u.cache.Release(key, u.now))
		u.requireFresh()
	case op < 99:
		u.drop(u.cache.Expire(u.now))
		u.requireFresh()
	default:
		cfg := u.cache.Config()
		cfg.Capacity, cfg.Lambda, cfg.PerByte = 50+u.rng.Int64N(300), u.rng.Float64(), u.rng.IntN(2) == 0
		cfg.Admission = []Admission{AdmitAll, AdmitAll, AdmitZone, AdmitGroup}[u.rng.IntN(4)]
		u.configure(cfg)
	}
	u.check()
}

func (u *caller) tag(key Key) float64 {
	return []float64{0.2 / float64(key+1), 0.01, 0, -1, math.NaN(), math.Inf(1)}[u.rng.IntN(1+u.rng.IntN(6))]
}

func (u *caller) configure(cfg Config) {
	dropped, err := u.cache.Configure(cfg)
	if err != nil {
		u.t.Fatal(err)
	}
	u.drop(dropped)
}

func (u *caller) offer(key Key) {
	it := Item{
		Key: key, Size: int64(key * 11 % 31), Popularity: u.tag(key), Kept: u.rng.IntN(20) == 0,
		FromNeighbour: u.rng.IntN(2) == 0, CompanionHolds: u.rng.IntN(8) == 0,
	}
	if u.rng.IntN(20) == 0 {
		it.Size = u.rng.Int64N(400)
	}
	if u.rng.IntN(3) == 0 {
		it.Expires = u.now + time.Duration(u.rng.IntN(100))*time.Second
	}
	want := Entry{Key: key, Size: it.Size, Expires: it.Expires}
	old, had := u.held[key]
	want.Kept = it.Kept || old.Kept
	if had && old.Size == it.Size && !u.stale(old) && (old.Expires == 0 || it.Expires != 0 && it.Expires < old.Expires) {
		want.Expires = old.Expires // the later of the two
	}
	out := u.cache.Offer(it, u.now)
	if u.drop(out.Dropped); out.Admitted {
		u.held[key], u.log = want, append(u.log, ^key)
	}
	if want.Kept && !out.Admitted || out.Added != (out.Admitted && !had) || out.Admitted && slices.Contains(out.Dropped, key) {
		u.t.Fatalf("offering %+v over %+v gave %+v", it, old, out)
	}
	u.requireFresh()
}

func (u *caller) drop(keys []Key) {
	for _, key := range keys {
		if e, held := u.held[key]; !held || e.Kept {
			u.t.Fatalf("dropped %d, which is kept or absent: %+v", key, e)
		}
		delete(u.held, key)
	}
	u.log = append(u.log, slices.Sorted(slices.Values(keys))...)
}

func (u *caller) requireFresh() {
	for _, e := range u.held {
		if u.stale(e) {
			u.t.Fatalf("at %v, %+v has outlived its expiry", u.now, e)
		}
	}
}

func (u *caller) check() {
	var bytes, kept int64
	for e := range u.cache.All() {
		if e != u.held[e.Key] {
			u.t.Fatalf("the cache has %+v, its caller %+v", e, u.held[e.Key])
		}
		if bytes += e.Size; e.Kept {
			kept += e.Size
		}
	}
	if c := u.cache; c.Len() != len(u.held) || c.Bytes() != bytes || c.KeptBytes() != kept || bytes > max(c.Config().Capacity, kept) {
		u.t.Fatalf("%d entries of %d bytes, %d kept, in %d; want %d of %d, %d kept", c.Len(), c.Bytes(),
			c.KeptBytes(), c.Config().Capacity, len(u.held), bytes, kept)
	}
}

func (u *caller) run(steps int) *caller {
	for range steps {
		u.step()
	}
	return u
}

// Beside the checks of every step, a twin gets the same calls and is restarted
// from its snapshot now and then. It must decide the same.
func TestEveryPolicyKeepsTheContract(t *testing.T) {
	for _, policy := range append(Policies(), Belady) {
		t.Run(string(policy), func(t *testing.T) {
			for seed := range uint64(8) {
				steady := newCaller(t, mustNew(t, testConfig(policy)), seed)
				twin := newCaller(t, mustNew(t, testConfig(policy)), seed)
				for round := range 20 {
					if !slices.Equal(steady.run(200).log, twin.run(200).log) {
						t.Fatalf("seed %d: the decisions differ after %d restarts", seed, round)
					}
					twin.cache = restored(t, twin.cache.Config(), twin.cache.Snapshot())
				}
			}
		})
	}
}

func TestSwitchingPolicyLosesNothingThatFits(t *testing.T) {
	u := newCaller(t, mustNew(t, testConfig(LRU)), 1)
	for _, from := range Policies() {
		for _, to := range Policies() {
			for _, policy := range []Policy{from, to} {
				cfg, before := u.cache.Config(), maps.Clone(u.held)
				cfg.Policy = policy
				if u.configure(cfg); !maps.Equal(before, u.held) {
					t.Fatalf("switching to %s left %v of %v", policy, u.held, before)
				}
				u.run(60)
			}
		}
	}
}
