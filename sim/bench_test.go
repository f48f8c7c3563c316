package sim_test

import (
	"fmt"
	"math"
	"testing"
)

func benchmark(b *testing.B, name string, requests int, sets ...string) {
	sets = append(sets, "runs=1", fmt.Sprint("requests=", requests))
	for b.Loop() {
		run(b, name, sets...)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*requests), "ns/request")
}

func BenchmarkSplit(b *testing.B) { benchmark(b, "split", 10_000_000) }

func BenchmarkZone(b *testing.B) { benchmark(b, "zone", 500_000) }

func BenchmarkGroup(b *testing.B) {
	for _, devices := range []int{100, 500} {
		for _, scheme := range []string{"none", "coca", "grococa"} {
			b.Run(fmt.Sprint(scheme, "/", devices), func(b *testing.B) {
				benchmark(b, "group", 1_000_000, "scheme="+scheme, fmt.Sprint("devices=", devices))
			})
		}
	}
}

// BenchmarkGrowth keeps the density and each device's requests as they are while the
// moving devices grow tenfold. Work on all pairs would make a request ten times dearer.
func BenchmarkGrowth(b *testing.B) {
	for _, sets := range [][]string{{"scheme=partition", "policy=split"}, {"scheme=partition", "policy=auto"}, {"scheme=coca", "policy=lru"},
		{"scheme=zc", "policy=luv"}, {"scheme=cbcc", "policy=lfu-min"}, {"scheme=flood", "policy=lru", "hops=2"}} {
		for _, devices := range []int{1000, 10_000} {
			b.Run(fmt.Sprint(sets[0], "/", sets[1], "/", devices), func(b *testing.B) {
				side := 55 * math.Sqrt(float64(devices)) // about ten neighbours
				benchmark(b, "split", 100*devices, append(sets, "mobility=waypoint", "interval=10s",
					fmt.Sprint("devices=", devices), fmt.Sprint("width=", side), fmt.Sprint("height=", side))...)
			})
		}
	}
}
