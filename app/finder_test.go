package app

import (
	"os"
	"path/filepath"
	"testing"

	"passalong/internal/provider"
	"passalong/internal/provider/publishing"
	"passalong/internal/testkit/testenv"
)

// stockSchool publishes a small tree, in which titles repeat, and returns its items by path.
func (m *market) stockSchool() map[string]provider.Item {
	dir, items := m.t.TempDir(), map[string]provider.Item{}
	names := []string{"Maths/Year 7/Lesson 1.txt", "Maths/Year 10/Lesson 1.txt", "Biology/Lesson 1.txt", "Poetry/Łąka.txt", "Geography/Winds.bin"}
	for _, name := range names {
		path := filepath.Join(dir, name)
		testenv.Check(m.t, os.MkdirAll(filepath.Dir(path), 0o700))
		testenv.Check(m.t, os.WriteFile(path, []byte(name), 0o600))
	}
	for _, item := range testenv.Must(m.Publish(m.t.Context(), provider.Publication{Price: price}, dir))(m.t) {
		items[item.Collection] = item.Item
	}
	edit := publishing.Edit{Authors: &[]string{"Bolesław Leśmian"}, Language: new("pl"), Description: new("Poems of a meadow, and of who lives in it.")}
	testenv.Must(m.Edit(m.t.Context(), string(items["Poetry"].ID), edit))(m.t)
	return items
}

func TestStoreAndLibraryAreBrowsedSearchedAndFiltered(t *testing.T) {
	m := newMarket(t)
	items := m.stockSchool()
	holder := m.neighbour("Holder")
	m.stock(holder, items["Biology"])
	u := m.customer(holder)
	shows := func(n int) {
		t.Helper()
		u.until("the results", func() bool {
			s := u.view.shell.store
			return s.shown.found == n && withoutRange(s.shown.Query) == s.query
		})
	}
	u.see("Maths/Year 7", "Maths/Year 10")
	u.look("store-collections")
	u.tap("More…")
	u.tap("Maths")
	shows(2)
	u.tap("Year 10")
	shows(1)
	u.look("store-in-collection")
	u.tap("‹ Year 10")
	u.tap("‹ Maths")

	u.fill("Search", "laka lesmian")
	shows(1)
	u.tap("Łąka")
	u.see("Bolesław Leśmian", "Poetry · Polski", "Poems of a meadow", "over the link")
	u.look("store-item")
	u.tap("Buy for $3.00")
	u.see("Bought.")
	u.tap("Store")
	u.fill("Search", "")

	u.tap("Filter")
	u.tap("Nearby only")
	u.look("store-filters")
	u.tap("Close")
	shows(1)
	u.tap("Lesson 1")
	u.see("Biology", "A neighbour has it")
	u.tap("Buy for $3.00")
	u.see("Bought.", "Łąka")
	u.look("library-collections")
	u.fill("Search", "biology")
	u.seeNo("Łąka")
	u.tap("Filter")
	u.tap("Language")
	u.tap("Polski")
	u.tap("Close")
	u.tap("Show everything")
	u.see("Łąka", "Lesson 1")

	u.tap("Store")
	u.tap("Filter · 1")
	u.tap("Nearby only")
	u.tap("Owned only")
	shows(2)
	u.tap("Kind")
	u.tap("File")
	shows(0)
}
