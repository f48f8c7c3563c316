package publishing

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"passalong/internal/protocol/ids"
	"passalong/internal/text/search"
)

// A view that has followed any changes answers as the rules do, when they are applied to every item.
func TestViewFindsWhatTheSearchRuleDoes(t *testing.T) {
	const pages = 4
	text := rapid.StringOfN(rapid.RuneFrom([]rune("abcdÉ水12 -")), 0, 9, -1)
	collections := []string{"", "x", "x/10", "x/9", "z"}
	rapid.Check(t, func(t *rapid.T) {
		var v view
		items, orders := map[int]card{}, map[ids.ItemID]string{}
		cardsOf := func(page int) (cards []card, _ error) {
			for n, c := range items {
				if n%pages == page {
					cards = append(cards, c)
				}
			}
			return cards, nil
		}
		for range 6 {
			changed := map[int]bool{}
			for range rapid.SampledFrom([]int{1, 5, 60}).Draw(t, "changes") {
				n, title := rapid.IntRange(0, 120).Draw(t, "item"), "t"+text.Draw(t, "title")
				on := label{collection: rapid.SampledFrom(collections).Draw(t, "collection"), withdrawn: rapid.IntRange(0, 5).Draw(t, "sale") == 5}
				c := card{id: ids.ItemID(fmt.Sprint(n)), key: search.Key(title, nil, on.collection), on: on}
				items[n], orders[c.id], changed[n%pages] = c, search.Order(title)+"\n"+string(c.id), true
				if title == "ta" {
					delete(items, n)
				}
			}
			stale := slices.Sorted(maps.Keys(changed))
			taken, err := v.update(stale, func(page int) ([]card, error) {
				if page == stale[len(stale)-1] {
					return nil, errors.New("the books are away")
				}
				return cardsOf(page)
			})
			if err == nil || taken != len(stale)-1 {
				t.Fatalf("it took %d of %d pages, with the error %v", taken, len(stale), err)
			}
			if _, err := v.update(stale[taken:], cardsOf); err != nil {
				t.Fatal(err)
			}

			f := Filter{Words: text.Draw(t, "typed"), Collection: rapid.SampledFrom(collections).Draw(t, "in"), Withdrawn: rapid.Bool().Draw(t, "off")}
			var want []ids.ItemID
			counts := map[string]int{}
			for _, c := range items {
				if c.on.withdrawn != f.Withdrawn {
					continue
				}
				if counts[c.on.collection]++; search.Finds(search.Words(f.Words), c.key) && strings.HasPrefix(c.on.collection, f.Collection) {
					want = append(want, c.id)
				}
			}
			slices.SortFunc(want, func(a, b ids.ItemID) int { return strings.Compare(orders[a], orders[b]) })
			if got, total := v.pick(f, 0, 1000); !slices.Equal(got, want) || total != len(want) {
				t.Fatalf("found %v of %d, want %v", got, total, want)
			}
			inner := slices.DeleteFunc([]Collection{{"x/9", counts["x/9"]}, {"x/10", counts["x/10"]}}, func(c Collection) bool { return c.Items == 0 })
			if got := v.shelves.of(Filter{Collection: "x", Withdrawn: f.Withdrawn}).collections(); !slices.Equal(got, inner) {
				t.Fatalf("the collections in x are %v, want %v", got, inner)
			}
		}
	})
}
