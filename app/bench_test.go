package app

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"passalong/internal/provider"
	"passalong/internal/testenv"
)

var subjects = strings.Fields("Atlases Birds Chemistry Deserts Engines Forests Geometry Harbours Islands Jazz Kites Lighthouses Music Nebulae Oceans Poems Quartz")

// manyTitle sorts by i.
func manyTitle(i int) string {
	return fmt.Sprintf("%06d The %s of %s", i, subjects[i%17], subjects[i/17%17])
}

func (m *market) sellMany(n int) {
	dir := m.t.TempDir()
	for i := range n {
		testenv.Check(m.t, os.WriteFile(filepath.Join(dir, manyTitle(i)+".txt"), []byte(manyTitle(i)), 0o600))
	}
	testenv.Must(m.Publish(m.t.Context(), provider.Publication{Price: price}, dir))(m.t)
}

// BenchmarkStore searches and scrolls 100,000 items, published by a real provider.
// It times the device and the window's goroutine, but not the painting, which is the driver's.
func BenchmarkStore(b *testing.B) {
	const items = 100_000
	m := newMarket(b)
	m.sellMany(items)
	u := m.customer()
	u.window.Resize(computer)
	u.see(manyTitle(0))
	store := u.view.shell.store

	measure := func(name string, steps int, limit time.Duration, step func(i int)) {
		b.Run(name, func(b *testing.B) {
			var times []time.Duration
			for b.Loop() {
				for i := range steps {
					start := time.Now()
					step(i)
					times = append(times, time.Since(start))
				}
			}
			slices.Sort(times)
			for unit, at := range map[string]int{"median-ms": len(times) / 2, "p95-ms": len(times) * 95 / 100, "worst-ms": len(times) - 1} {
				b.ReportMetric(times[at].Seconds()*1000, unit)
			}
			b.ReportMetric(0, "ns/op")
			if p95 := times[len(times)*95/100]; p95 > limit {
				b.Errorf("the 95th percentile is %s, over %s", p95, limit)
			}
		})
	}

	var typed []string // each letter is a search, from one that finds every item to one that finds none
	for _, words := range []string{"the oceans of jazz", "099999", "harbours zebra"} {
		for n := range len(words) {
			typed = append(typed, words[:n+1])
		}
	}
	typed = append(slices.DeleteFunc(typed, func(s string) bool { return strings.HasSuffix(s, " ") }), "")
	measure("search", len(typed), 100*time.Millisecond, func(i int) {
		store.search.SetText(typed[i])
		u.until("the results", func() bool { return store.shown.Words == typed[i] })
	})
	// A fast flick: a quarter of a row for each frame.
	row := store.card.Height
	measure("scroll", 1000, time.Second/60, func(i int) {
		store.grid.ScrollToOffset(float32(i) * row / 4)
		u.catchUp()
	})
	measure("jump", 20, 200*time.Millisecond, func(i int) {
		index := (i*7%20+1)*items/20 - 1
		store.grid.ScrollTo(index)
		u.see(manyTitle(index))
	})
}
