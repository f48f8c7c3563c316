package app

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/ids"
	"passalong/internal/testkit/testenv"
)

var subjects = strings.Fields("Atlases Birds Chemistry Deserts Engines Forests Geometry Harbours " +
	"Islands Jazz Kites Lighthouses Music Nebulae Oceans Poems Quartz")

// manyTitle sorts by i.
func manyTitle(i int) string {
	return fmt.Sprintf("%06d The %s of %s", i, subjects[i%17], subjects[i/17%17])
}

// listMany has the provider sign n listings that have no files behind them, which would take minutes to seal.
func (m *market) listMany(n int) {
	tx := testenv.Must(m.Books().Begin())(m.t)
	for i := range n {
		root := sha256.Sum256([]byte(manyTitle(i)))
		id := ids.ItemID(hex.EncodeToString(root[:6]))
		testenv.Must(tx.Exec(`INSERT INTO items (id, path, page, root, title, media_type, ext, price, ttl, withdrawn, cover)
			VALUES (?1, ?2, ?3, ?2, ?4, 'application/pdf', '.pdf', ?5, 0, false, NULL)`,
			id, root[:], catalog.PageOf(id), manyTitle(i), price))(m.t)
		testenv.Must(tx.Exec(`INSERT INTO versions VALUES (?1, ?2, 1, ?3, ?3 + 200, ?1, ?1)`, root[:], id, 1000+i))(m.t)
	}
	testenv.Must(tx.Exec(`INSERT INTO stale_pages SELECT DISTINCT page FROM items`))(m.t)
	testenv.Check(m.t, tx.Commit())
	testenv.Must(m.Retag(m.t.Context()))(m.t)
}

// BenchmarkStore searches and scrolls 100,000 items.
// It times the device and the window's goroutine, but not the painting, which is the driver's.
func BenchmarkStore(b *testing.B) {
	const items, frame = 100_000, time.Second / 60
	m := newMarket(b)
	m.listMany(items)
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
					time.Sleep(frame - time.Since(start))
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
	// A hard flick: a new row in each frame, which lasts until that row's cards are filled in.
	columns := store.grid.ColumnCount()
	measure("scroll", 600, frame, func(i int) {
		index := (i + 3) * columns
		store.grid.ScrollTo(index)
		u.until("the row", func() bool { _, loaded := store.at(index + columns - 1); return loaded })
	})
	measure("jump", 20, 200*time.Millisecond, func(i int) {
		index := (i*7%20+1)*items/20 - 1
		store.grid.ScrollTo(index)
		u.see(manyTitle(index))
	})
}
