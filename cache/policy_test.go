package cache

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
)

// request is an item that is asked for at a second, and offered if it misses.
type request struct {
	second int
	Item
}

// asks returns requests for unit items, a second apart, one for each letter. A space is a pause of an hour.
func asks(letters string) (requests []request) {
	second := 0
	for _, letter := range letters {
		if second++; letter == ' ' {
			second += 3600
		} else {
			requests = append(requests, request{second, Item{Key: Key(letter), Size: 1}})
		}
	}
	return requests
}

func sized(requests []request, sizes map[Key]int64) []request {
	for i, r := range requests {
		requests[i].Size = sizes[r.Key]
	}
	return requests
}

// play returns the letters that are held in the end.
func play(c *Cache, requests []request) string {
	for _, r := range requests {
		if now := time.Duration(r.second) * time.Second; !c.Access(r.Key, now) {
			c.Offer(r.Item, now)
		}
	}
	var held []rune
	for e := range c.All() {
		held = append(held, rune(e.Key))
	}
	slices.Sort(held)
	return string(held)
}

var workedExamples = []struct {
	name     string
	config   Config
	requests []request
	want     string
}{
	{
		// The duplicate segment is one slot, which a holds. Duplicate d is less popular
		// than a, so it is refused, though it beats b and c. Duplicate e replaces a. f is
		// from the origin, and replaces c, the least popular of all.
		"segments", Config{Policy: Split, Capacity: 3, Lambda: 1.0 / 3}, []request{
			{1, Item{Key: 'a', Size: 1, Popularity: 0.3}},
			{2, Item{Key: 'b', Size: 1, Popularity: 0.1}},
			{3, Item{Key: 'c', Size: 1, Popularity: 0.01}},
			{4, Item{Key: 'd', Size: 1, Popularity: 0.2, FromNeighbour: true}},
			{5, Item{Key: 'e', Size: 1, Popularity: 0.35, FromNeighbour: true}},
			{6, Item{Key: 'f', Size: 1, Popularity: 0.02}},
		}, "bef",
	},
	{
		// d would displace b and c, which are worth 0.11 against its 0.1. e is worth more than they are.
		"unequal sizes", Config{Policy: Split, Capacity: 8}, []request{
			{1, Item{Key: 'a', Size: 4, Popularity: 0.5}},
			{2, Item{Key: 'b', Size: 2, Popularity: 0.05}},
			{3, Item{Key: 'c', Size: 2, Popularity: 0.06}},
			{4, Item{Key: 'd', Size: 4, Popularity: 0.1}},
			{5, Item{Key: 'e', Size: 3, Popularity: 0.12}},
		}, "ae",
	},
	{
		// At β = 0.5 the only copy a is worth 0.5·1 + 0.5·10 = 5.5. The second copies b, c and d are worth 4, 4.5 and 3.
		"the only copy", Config{Policy: Benefit, Capacity: 2, RebateRatio: 0.5}, []request{
			{1, Item{Key: 'a', Size: 1, OwnRate: 1, OthersRate: 9}},
			{2, Item{Key: 'b', Size: 1, OwnRate: 8, OthersRate: 50, FromNeighbour: true}},
			{3, Item{Key: 'c', Size: 1, OwnRate: 9, FromNeighbour: true}},
			{4, Item{Key: 'd', Size: 1, OwnRate: 6, FromNeighbour: true}},
		}, "ac",
	},
	{
		// In the crowd nobody holds c, a constant neighbour holds a, and so it is with f and d.
		// At β = 0.4, c is worth about 0.1·(1 + 0.6·2.5) = 0.25, a 0.4·0.3 = 0.12, d 0.16 and f 0.1.
		"who is near", Config{Policy: Auto, Capacity: 2, RebateRatio: 0.4, Neighbours: crowd{}}, []request{
			{1, Item{Key: 'c', Size: 1, Popularity: 0.1}},
			{2, Item{Key: 'a', Size: 1, Popularity: 0.3, FromNeighbour: true}},
			{3, Item{Key: 'd', Size: 1, Popularity: 0.4, FromNeighbour: true}},
			{4, Item{Key: 'f', Size: 1, Popularity: 0.04}},
		}, "cd",
	},
	{
		// Rate · hops · life / size²: a is 2/2 · 4 · 100/1 = 400, b is 2/1 · 1 · 500/4 = 250,
		// and c is 2/1 · 3 · 50/1 = 300. So b goes, although a is older and c expires sooner.
		"utility", Config{Policy: LUV, Capacity: 4}, luvRequests, "acd",
	},
	{
		// By equation 2 the size counts once, b is 500, and c goes.
		"utility by equation 2", Config{Policy: LUV, Capacity: 4, SizeExponent: 1}, luvRequests, "abd",
	},
	{
		// a and b met in two sessions. When b returns, a is the oldest but related to it, so x goes.
		"related items", Config{Policy: Correlation, Capacity: 3}, asks("ba ba x y b"), "aby",
	},
	{
		// Of a, b and c, only a and b are as large as d. b is used less, though c is used least.
		"one large enough", Config{Policy: LFUMin, Capacity: 10}, sized(asks("aaacbbd"), map[Key]int64{'a': 4, 'b': 5, 'c': 1, 'd': 4}), "acd",
	},
	{
		// Nothing is as large as e, so the two least used of half its size go.
		"two of half the size", Config{Policy: LFUMin, Capacity: 10}, sized(asks("aaadbbce"), map[Key]int64{'a': 3, 'b': 3, 'c': 3, 'd': 1, 'e': 6}), "ade",
	},
	{
		// c is the oldest, but a is the oldest that is as large as d.
		"one large enough", Config{Policy: LRUMin, Capacity: 10}, sized(asks("caaabd"), map[Key]int64{'a': 4, 'b': 5, 'c': 1, 'd': 4}), "bcd",
	},
	{"counts, then recency", Config{Policy: LFU, Capacity: 3}, asks("aabcd"), "acd"},
	{
		// Uses over size: a is 1/2, and b 2/8.
		"size and use", Config{Policy: GDSF, Capacity: 10}, sized(asks("abbc"), map[Key]int64{'a': 2, 'b': 8, 'c': 2}), "ac",
	},
	{
		// The hand clears the mark of a and takes b. It goes on from there, and takes c.
		"the hand", Config{Policy: Sieve, Capacity: 3}, asks("aabcde"), "ade",
	},
	{"foresight", Config{Policy: Belady, Capacity: 2, NextUse: func(k Key) int64 { return int64(k) }}, asks("abc"), "ac"},
}

var luvRequests = []request{
	{0, Item{Key: 'a', Size: 1, Hops: 4, Expires: 102 * time.Second}}, {2, Item{Key: 'a'}},
	{3, Item{Key: 'b', Size: 2, Hops: 1, Expires: 504 * time.Second}}, {4, Item{Key: 'b'}},
	{5, Item{Key: 'c', Size: 1, Hops: 3, Expires: 56 * time.Second}}, {6, Item{Key: 'c'}},
	{7, Item{Key: 'd', Size: 1}},
}

func TestWorkedExamplesThatLRUFails(t *testing.T) {
	covered := map[Policy]bool{LRU: true}
	for _, ex := range workedExamples {
		covered[ex.config.Policy] = true
		if got := play(mustNew(t, ex.config), ex.requests); got != ex.want {
			t.Errorf("%s, %s: holds %q, want %q", ex.config.Policy, ex.name, got, ex.want)
		}
		if play(mustNew(t, Config{Policy: LRU, Capacity: ex.config.Capacity}), ex.requests) == ex.want {
			t.Errorf("%s, %s: LRU passes too", ex.config.Policy, ex.name)
		}
	}
	if len(covered) != len(builtIn) {
		t.Errorf("only these policies have an example: %v", covered)
	}
}

func TestLRUEvictsTheLongestUnused(t *testing.T) {
	if got := play(mustNew(t, Config{Policy: LRU, Capacity: 3}), asks("abcadbe")); got != "bde" {
		t.Errorf("holds %q", got)
	}
}

func TestAdmissionRules(t *testing.T) {
	requests := []request{
		{1, Item{Key: 'a', Size: 1, FromNeighbour: true, CompanionHolds: true}},
		{2, Item{Key: 'b', Size: 1, FromNeighbour: true, Hops: 2}},
		{3, Item{Key: 'c', Size: 1, CompanionHolds: true}},
		{4, Item{Key: 'd', Size: 1, FromNeighbour: true, CompanionHolds: true}},
	}
	for rule, want := range map[Admission]string{AdmitAll: "cd", AdmitZone: "bc", AdmitGroup: "ab"} {
		if got := play(mustNew(t, Config{Policy: LRU, Capacity: 2, Admission: rule, ZoneHops: 1}), requests); got != want {
			t.Errorf("%s: holds %q, want %q", rule, got, want)
		}
	}
}

func TestGreedyVictimsAreCloseToTheExactKnapsack(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	var lost, least float64
	for range 500 {
		items, capacity := make([]Item, 2+rng.IntN(7)), int64(0)
		for i := range items {
			items[i] = Item{Key: Key(i), Size: 1 + rng.Int64N(20), Popularity: rng.Float64() / 10}
			capacity += items[i].Size
		}
		c := mustNew(t, Config{Policy: Split, Capacity: capacity})
		for _, it := range items {
			c.Offer(it, 0)
		}
		newcomer, exact := Item{Key: 99, Size: 1 + rng.Int64N(capacity), Popularity: rng.Float64() / 4}, math.Inf(1)
		for set := range 1 << len(items) {
			size, worth := int64(0), 0.0
			for i, it := range items {
				if set>>i&1 == 1 {
					size, worth = size+it.Size, worth+it.Popularity
				}
			}
			if size >= newcomer.Size {
				exact = min(exact, worth)
			}
		}
		out, greedy := c.Offer(newcomer, 0), 0.0
		for _, key := range out.Dropped {
			greedy += items[key].Popularity
		}
		if !out.Admitted {
			greedy += newcomer.Popularity
		}
		if exact = min(exact, newcomer.Popularity); greedy > newcomer.Popularity || greedy > 2*exact {
			t.Fatalf("%+v into %+v loses %v, the best choice %v", newcomer, items, greedy, exact)
		}
		lost, least = lost+greedy, least+exact
	}
	if lost > 1.02*least {
		t.Errorf("the greedy choices lose %.3f times what the best do", lost/least)
	}
}

func TestBadSettingsAreRefusedByName(t *testing.T) {
	for want, cfg := range map[string]Config{
		"choose auto, split,": {Policy: "arc"},
		"only in a replay":    {Policy: Belady},
		"choose all, zone":    {Policy: LRU, Admission: "some"},
		"capacity":            {Policy: LRU, Capacity: -1},
		"zone hops":           {Policy: LRU, ZoneHops: -1},
		"session gap":         {Policy: LRU, SessionGap: -1},
		"rebate ratio":        {Policy: LRU, RebateRatio: 1.5},
		"lambda":              {Policy: LRU, Lambda: math.NaN()},
		"size exponent":       {Policy: LRU, SizeExponent: -2},
		"support":             {Policy: LRU, Support: math.Inf(1)},
	} {
		if _, err := New(cfg); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// BenchmarkRequest reports the time of a request with 100,000 items held, and its
// ratio to that with 1,000. A policy that scanned the cache would give 100.
func BenchmarkRequest(b *testing.B) {
	for _, policy := range Policies() {
		b.Run(string(policy), func(b *testing.B) {
			small, large := fullCache(b, policy, 1000), fullCache(b, policy, 100_000)
			var spent [2]time.Duration
			const batch = 20_000
			for b.Loop() {
				for i, request := range []func(){small, large} {
					start := time.Now()
					for range batch {
						request()
					}
					spent[i] += time.Since(start)
				}
			}
			b.ReportMetric(float64(spent[1])/float64(b.N*batch), "ns/op")
			b.ReportMetric(float64(spent[1])/float64(spent[0]), "growth")
		})
	}
}

// fullCache returns a function that makes one request, of a skewed catalogue ten times the cache's size.
func fullCache(b *testing.B, policy Policy, items int) (request func()) {
	cfg := testConfig(policy)
	cfg.Capacity, cfg.SessionGap = int64(items)*1000, 10*time.Second
	c, rng, now := mustNew(b, cfg), rand.New(rand.NewPCG(9, 10)), time.Duration(0)
	request = func() {
		now += time.Duration(rng.ExpFloat64() * float64(5*time.Second))
		key := Key(math.Pow(rng.Float64(), 3) * float64(10*items))
		if !c.Access(key, now) {
			c.Offer(Item{Key: key, Size: 500 + int64(key*7919%1000), Popularity: 0.1 / float64(key+1), FromNeighbour: key%3 > 0}, now)
		}
	}
	for range 6 * items {
		request()
	}
	return request
}
