package sim_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"passalong/cache"
	"passalong/internal/testkit/testenv"
	"passalong/sim"
)

// The counts are those of libCacheSim at commit aa0fc40, with no warm-up.
func TestReplayMissesAsOftenAsLibCacheSim(t *testing.T) {
	policies := []cache.Policy{cache.LRU, cache.LFU, cache.Sieve, cache.GDSF, cache.Belady}
	const sources = "web07.txt is cache2k's trace Web07, one key a line; " +
		"epa-get200.csv is the successful GETs of the Internet Traffic Archive's EPA-HTTP, as time,user,object,size"
	paths := map[string]string{
		"web07.txt":      testenv.PublicData(t, "web07.txt", sources),
		"epa-get200.csv": testenv.PublicData(t, "epa-get200.csv", sources),
	}
	for _, c := range []struct {
		file     string
		capacity int64
		bytes    bool
		misses   []int64
	}{
		{"web07.txt", 100, false, []int64{50691, 57329, 48079, 46807, 39146}},
		{"web07.txt", 1000, false, []int64{37750, 41889, 35582, 35708, 27720}},
		{"epa-get200.csv", 256 << 10, true, []int64{21646, 19087, 19744, 16701}},
		{"epa-get200.csv", 2 << 20, true, []int64{15038, 12453, 13119, 9303}},
	} {
		path := paths[c.file]
		for i, want := range c.misses {
			got, err := sim.Replay(t.Context(), sim.ReplayOptions{Path: path, Bytes: c.bytes, Cache: cache.Config{Policy: policies[i], Capacity: c.capacity}})
			slack := 0.0
			if policies[i] == cache.GDSF { // its counts vary between versions
				slack = 0.01 * float64(want)
			}
			if err != nil || math.Abs(float64(got.Misses-want)) > slack {
				t.Errorf("%s, %d, %s: %d misses, %v; want %d", c.file, c.capacity, policies[i], got.Misses, err, want)
			}
		}
	}
}

func BenchmarkReplayLRU(b *testing.B) {
	const requests = 2_000_000
	var trace []byte
	rng := rand.New(rand.NewPCG(1, 2))
	for range requests {
		trace = append(strconv.AppendInt(trace, int64(math.Pow(rng.Float64(), 4)*1e6), 10), '\n')
	}
	for b.Loop() {
		opts := sim.ReplayOptions{Path: "-", Stdin: bytes.NewReader(trace), Cache: cache.Config{Policy: cache.LRU, Capacity: 100_000}}
		if _, err := sim.Replay(b.Context(), opts); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.N*requests)/b.Elapsed().Seconds(), "requests/s")
}

func TestReplayKeepsAnObjectsFirstSizeAndEvictsNothingForAGiant(t *testing.T) {
	const trace = "key,size\na,6\nb,4\na,9\ngiant,11\nb,4\na,6\n"
	for _, policy := range append(cache.Policies(), cache.Belady) {
		got, err := sim.Replay(t.Context(), sim.ReplayOptions{
			Path: "-", Stdin: strings.NewReader(trace), Bytes: true, Cache: cache.Config{Policy: policy, Capacity: 10},
		})
		if want := (sim.ReplayResult{Requests: 6, Misses: 3, Bytes: 40, MissedBytes: 21, Sized: true}); err != nil || got != want {
			t.Errorf("%s: got %+v, %v; want %+v", policy, got, err, want)
		}
	}
}
