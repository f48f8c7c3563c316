package catalogdb

import (
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/testkit/testenv"
	"passalong/internal/text/problem"
)

var providerKey = ed25519.NewKeyFromSeed(testenv.Bytes(1, 32))

// An edition is a signed catalogue that answers queries, made as docs/formats-money.md says.
type edition struct {
	head       []byte
	parts      map[string][]byte
	calls      int
	sentBytes  int
	failsAfter int // calls, unless 0
}

func (e *edition) add(body []byte) []byte {
	if len(body) == 0 {
		return nil
	}
	e.parts[string(wire.Sum(body))] = body
	return wire.Sum(body)
}

func sign(key ed25519.PrivateKey, serial int64, listings []*wire.Listing, sales *wire.CatalogSales) *edition {
	e, pages := &edition{parts: map[string][]byte{}}, make([]wire.CatalogPage, catalog.Pages)
	for _, l := range listings {
		page := &pages[catalog.PageOf(ids.ItemID(l.Id))]
		page.Listings = append(page.Listings, l)
	}
	index := &wire.CatalogIndex{Sales: e.add(wire.Encode(sales))}
	for i := range pages {
		index.Pages = append(index.Pages, e.add(wire.Encode(&pages[i])))
	}
	e.head = wire.Sign(key, &wire.CatalogHead{Serial: serial, Index: e.add(wire.Encode(index))})
	return e
}

func (e *edition) Exchange(_ context.Context, request []byte) ([]byte, error) {
	var call wire.Call
	if e.calls++; wire.Decode(request, &call) != nil || e.failsAfter > 0 && e.calls > e.failsAfter {
		return nil, errors.New("cut off")
	}
	reply, err := catalog.Reply(e.head, call.GetCatalog(), func(hash []byte) ([]byte, error) { return e.parts[string(hash)], nil })
	e.sentBytes += len(reply)
	return reply, err
}

func listing(id, title string) *wire.Listing {
	return &wire.Listing{Id: id, Title: title, Version: 1, SealedSize: 200, Root: wire.Sum([]byte(id))}
}

func many(n int) (listings []*wire.Listing) {
	words := strings.Fields("Atlas Birds Chemistry Desert Engines Forests Geometry Harbours Islands Jazz Kites Lighthouses Music Nebulae Oceans Poems Quartz")
	for i := range n {
		title := fmt.Sprintf("The %s of %s and %s, volume %d", words[i%17], words[i/17%17], words[i/289%17], i)
		listings = append(listings, listing(fmt.Sprintf("%x", wire.Sum([]byte(title))[:6]), title))
	}
	return listings
}

func openAt(t testing.TB, path string) *Catalog {
	c := testenv.Must(Open(path, ids.ProviderOf(wire.Public(providerKey))))(t)
	t.Cleanup(func() { testenv.Check(t, c.Close()) })
	return c
}

func holding(t testing.TB, from client.Transport) *Catalog {
	c := openAt(t, filepath.Join(t.TempDir(), "catalog.db"))
	testenv.Must(c.Refresh(t.Context(), from))(t)
	return c
}

func titles(t testing.TB, c *Catalog, words string) (list []string) {
	for l, err := range c.All(t.Context(), Words(words)) {
		list = append(list, testenv.Must(l, err)(t).Title)
	}
	if count := testenv.Must(c.Count(t.Context(), Words(words)))(t); count != len(list) {
		t.Fatalf("%q counts %d items, and lists %d", words, count, len(list))
	}
	return list
}

func TestSelectionsAgreeWithTheFilter(t *testing.T) {
	listings := many(60)
	for i, l := range listings {
		l.Collection = []string{"", "Maths", "Maths/Year 7", "Français"}[i%4]
		l.Language, l.MediaType = []string{"", "fr-CA", "pl"}[i%3], []string{"audio/mpeg", "application/pdf"}[i/30]
		l.Authors = []string{[]string{"Leśmian", "كِتَاب", "Łukasz"}[i/20]}
	}
	c := holding(t, sign(providerKey, 1, listings, nil))
	groups, all := testenv.Must(c.Groups(t.Context()))(t), testenv.Must(c.Search(t.Context(), Selection{}, 0, 99))(t)
	for f, want := range map[catalog.Filter]int{
		{Words: "maths"}: 30, {Words: "lukasz francais"}: 5, {Words: "كتاب"}: 20, {Words: listings[3].Id}: 1, {Words: "?"}: 0,
		{Collection: "MATHS"}: 30, {Collection: "year 7", Kind: catalog.Audio}: 7, {Language: "fr"}: 20, {Collection: "none"}: 0,
	} {
		found, selects := testenv.Must(c.Search(t.Context(), Selection{Filter: f}, 0, 99))(t), f.Test(groups)
		inMemory := slices.DeleteFunc(slices.Clone(all), func(l catalog.Listing) bool { return !selects(l.Name(), l.MediaType) })
		if count := testenv.Must(c.Count(t.Context(), Selection{Filter: f}))(t); count != want || len(found) != want || len(inMemory) != want {
			t.Errorf("%+v counts %d, finds %d, and selects %d in memory; want %d", f, count, len(found), len(inMemory), want)
		}
	}
	var inOrder []catalog.Listing
	for l, err := range c.All(t.Context(), Words("a maths")) {
		inOrder = append(inOrder, testenv.Must(l, err)(t))
	}
	if diff := cmp.Diff(inOrder[7:12], testenv.Must(c.Search(t.Context(), Words("a maths"), 7, 5))(t)); diff != "" {
		t.Errorf("a page from memory differs from SQLite's: %s", diff)
	}
	narrow := Selection{Among: []ids.ItemID{all[0].ID, all[1].ID}, Root: func(root ids.Root) bool { return root != all[0].Root }}
	if found := testenv.Must(c.Search(t.Context(), narrow, 0, 99))(t); len(found) != 1 || found[0].ID != all[1].ID {
		t.Errorf("narrowed by id and root, it finds %v", found)
	}
}

func TestRefreshFetchesOnlyWhatChanged(t *testing.T) {
	listings := many(3000)
	first := sign(providerKey, 1, listings, nil)
	c := holding(t, first)

	first.calls, first.sentBytes = 0, 0
	before := testenv.Must(os.Stat(c.path + "-wal"))(t)
	changed := testenv.Must(c.Refresh(t.Context(), first))(t)
	after := testenv.Must(os.Stat(c.path + "-wal"))(t)
	if changed || first.calls != 1 || first.sentBytes > 200 || after.Size() != before.Size() || !after.ModTime().Equal(before.ModTime()) {
		t.Fatalf("an unchanged refresh took %d calls and %d bytes, or wrote", first.calls, first.sentBytes)
	}

	listings[0].Title, listings[1].Withdrawn = "Renamed", true
	second := sign(providerKey, 2, listings[:2999], nil)
	if !testenv.Must(c.Refresh(t.Context(), second))(t) || second.sentBytes > 22_000 {
		t.Fatalf("three changes took %d bytes", second.sentBytes)
	}
	passedOn := holding(t, c)
	if len(titles(t, passedOn, "")) != 2998 || len(titles(t, passedOn, "renamed")) != 1 || passedOn.Serial() != 2 {
		t.Fatal("a neighbour's copy lacks the changes")
	}
	if l := testenv.Must(c.ByRoot(t.Context(), ids.Root(listings[1].Root)))(t); !l.Withdrawn {
		t.Fatal("the withdrawal did not arrive")
	}
}

func TestRefreshThatIsCutShortShowsNothingAndResumes(t *testing.T) {
	listings := many(1500)
	for _, l := range listings {
		l.Title += strings.Repeat("x", 900)
	}
	e, c := sign(providerKey, 1, listings, nil), holding(t, &edition{})
	e.failsAfter = 3
	if _, err := c.Refresh(t.Context(), e); !errors.Is(err, client.ErrUnreachable) || len(titles(t, c, "")) != 0 {
		t.Fatalf("half a refresh: %v", err)
	}
	e.failsAfter, e.sentBytes = 0, 0
	if testenv.Must(c.Refresh(t.Context(), e))(t); len(titles(t, c, "")) != 1500 || e.sentBytes > 800_000 {
		t.Fatalf("the rest took %d bytes", e.sentBytes)
	}
}

func TestOldOrForgedCatalogueNeverReplacesANewer(t *testing.T) {
	c := holding(t, sign(providerKey, 5, []*wire.Listing{listing("a", "True")}, nil))
	lie := []*wire.Listing{listing("a", "False")}
	altered, swapped := sign(providerKey, 6, lie, nil), sign(providerKey, 6, []*wire.Listing{listing("a", "Next")}, nil)
	altered.head[len(altered.head)-1] ^= 1
	for hash, body := range swapped.parts {
		swapped.parts[hash] = []byte(strings.Replace(string(body), "Next", "Fake", 1))
	}
	for name, tc := range map[string]struct {
		from *edition
		want error
	}{
		"older":         {sign(providerKey, 4, lie, nil), nil},
		"as old":        {sign(providerKey, 5, lie, nil), nil},
		"another key":   {sign(ed25519.NewKeyFromSeed(testenv.Bytes(2, 32)), 6, lie, nil), client.ErrKeyChanged},
		"altered head":  {altered, wire.ErrInvalid},
		"altered page":  {swapped, wire.ErrInvalid},
		"parts refused": {&edition{head: sign(providerKey, 7, lie, nil).head}, wire.ErrInvalid},
	} {
		if changed, err := c.Refresh(t.Context(), tc.from); changed || !errors.Is(err, tc.want) || c.Serial() != 5 || titles(t, c, "")[0] != "True" {
			t.Errorf("%s: changed %v, %v", name, changed, err)
		}
	}
}

func TestSearchAndResolve(t *testing.T) {
	gone := listing("dd1", "Notes")
	gone.Withdrawn = true
	c := holding(t, sign(providerKey, 1, []*wire.Listing{
		listing("ab1", "Atlas"), listing("ab2", "atlas"), listing("c01", "Caf\u00e9 Straße"), listing("c02", "Cafe\u0301 Straße"),
		listing("e01", "Pip’s  100% 地図帳"), listing("f01", "Notes"), gone, listing("f02", "e0"),
	}, &wire.CatalogSales{Items: []string{"f01", "ab2", "dd1"}, Counts: []int64{6, 2, 50}}))

	for words, want := range map[string][]string{
		"ATLAS": {"atlas", "Atlas"}, "strasse cafe": {"Caf\u00e9 Straße", "Cafe\u0301 Straße"}, "図 pip's": {"Pip’s  100% 地図帳"},
		"%": {"Pip’s  100% 地図帳"}, "f01": {"Notes"}, "' OR 1=1 --": nil, "_": nil,
	} {
		if got := titles(t, c, words); !slices.Equal(got, want) {
			t.Errorf("%q finds %q, not %q", words, got, want)
		}
	}
	total := 0.0
	all := testenv.Must(c.Search(t.Context(), Selection{}, 0, 99))(t)
	for _, l := range all {
		total += l.Popularity
	}
	if math.Abs(total-1) > 1e-9 || all[0].ID != "f01" || math.Abs(all[0].Popularity-(6+1.0/7)/9) > 1e-9 {
		t.Errorf("the tags add up to %v, and the first is %+v", total, all[0])
	}
	for query, want := range map[string]ids.ItemID{
		"AB1": "ab1", "Atlas": "ab1", "atlas": "ab2", "Cafe\u0301 Straße": "c02", " notes ": "f01", "d": "dd1", "e0": "f02", "pip's 100% 地図帳": "e01",
	} {
		if l, err := c.Resolve(t.Context(), query); err != nil || l.ID != want {
			t.Errorf("%q is %s (%v), not %s", query, l.ID, err, want)
		}
	}
	for query, want := range map[string]error{"ATLAS": catalog.ErrAmbiguous, "ab": catalog.ErrAmbiguous, "atl": catalog.ErrUnknown, "": catalog.ErrUnknown} {
		if _, err := c.Resolve(t.Context(), query); !errors.Is(err, want) || len(problem.All(err)) == 0 {
			t.Errorf("%q: %v, with the problems %v", query, err, problem.All(err))
		}
	}
}

func TestExtensionTellsFormatsOfOneTitleApart(t *testing.T) {
	book, scan, pages := listing("a", "Atlas 2.0"), listing("b", "Atlas 2.0"), listing("c", "Atlas 2.0")
	book.Ext, scan.Ext, pages.Ext = ".epub", ".PDF", ".tar.gz"
	c := holding(t, sign(providerKey, 1, []*wire.Listing{book, scan, pages}, nil))
	for query, want := range map[string]ids.ItemID{"Atlas 2.0.epub": "a", "atlas 2.0.pdf": "b", "Atlas 2.0.tar.gz": "c"} {
		if l, err := c.Resolve(t.Context(), query); err != nil || l.ID != want {
			t.Errorf("%q is %s (%v), not %s", query, l.ID, err, want)
		}
	}
	if _, err := c.Resolve(t.Context(), "Atlas 2.0"); !errors.Is(err, catalog.ErrAmbiguous) || !strings.Contains(err.Error(), "Atlas 2.0.epub") {
		t.Errorf("the bare title gives %v", err)
	}
}

func TestCoverIsCheckedKeptAndPassedOn(t *testing.T) {
	item := listing("a", "Atlas")
	item.Cover = wire.Sum([]byte("picture"))
	e := sign(providerKey, 1, []*wire.Listing{item}, nil)
	c := holding(t, e)
	l := testenv.Must(c.ByID(t.Context(), "a"))(t)
	e.parts[string(item.Cover)] = []byte("another picture")
	if _, err := c.Cover(t.Context(), e, l); !errors.Is(err, ErrNoCover) {
		t.Fatalf("a wrong cover: %v", err)
	}
	e.add([]byte("picture"))
	testenv.Must(c.Cover(t.Context(), e, l))(t)
	if got := testenv.Must(holding(t, c).Cover(t.Context(), c, l))(t); string(got) != "picture" {
		t.Fatalf("a neighbour got %q", got)
	}
}

func TestDamagedCopyStartsAgain(t *testing.T) {
	path := filepath.Join(t.TempDir(), "catalog.db")
	testenv.Check(t, os.WriteFile(path, testenv.Bytes(1, 9000), 0o600))
	if !testenv.Must(openAt(t, path).Refresh(t.Context(), sign(providerKey, 1, many(1), nil)))(t) {
		t.Fatal("it took no catalogue")
	}
}

// FuzzCatalog gives a device any bytes as a neighbour's reply or query, and as a page and sales that its provider signed.
func FuzzCatalog(f *testing.F) {
	c, page := holding(f, &edition{}), catalog.PageOf("a")
	good := wire.Encode(&wire.CatalogPage{Listings: []*wire.Listing{listing("a", "Atlas")}})
	f.Add(good, wire.Encode(&wire.CatalogSales{Items: []string{"a"}, Counts: []int64{3}}))
	f.Add(wire.Encode(&wire.CatalogReply{Head: sign(providerKey, 1, nil, nil).head, Parts: [][]byte{good}}), []byte{})
	f.Fuzz(func(t *testing.T, data, sales []byte) {
		var reply wire.CatalogReply
		_, _ = c.Exchange(t.Context(), data) // it must only not crash
		if wire.Decode(data, &reply) == nil {
			if changed, _ := c.Refresh(t.Context(), &edition{head: reply.Head}); changed {
				t.Fatal("a head alone changed the catalogue")
			}
		}
		e, serial := &edition{parts: map[string][]byte{}}, c.Serial()
		index := &wire.CatalogIndex{Pages: make([][]byte, catalog.Pages), Sales: e.add(sales)}
		index.Pages[page] = e.add(data)
		e.head = wire.Sign(providerKey, &wire.CatalogHead{Serial: serial + 1, Index: e.add(wire.Encode(index))})
		if changed, err := c.Refresh(t.Context(), e); changed != (err == nil) || changed != (c.Serial() > serial) || err != nil && !errors.Is(err, wire.ErrInvalid) {
			t.Fatalf("changed %v, %v", changed, err)
		}
		for l, err := range c.All(t.Context(), Selection{}) {
			if err != nil || l.Popularity <= 0 || l.Popularity > 1 || l.Price < 0 || !catalog.ValidID(l.ID) {
				t.Fatalf("%+v, %v", l, err)
			}
		}
	})
}

func BenchmarkCatalog(b *testing.B) {
	for _, n := range []int{20_000, 100_000, catalog.MaxItems} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			ctx, listings := b.Context(), many(n)
			e := sign(providerKey, 1, listings, nil)
			var c *Catalog
			b.Run("first refresh", func(sub *testing.B) {
				for sub.Loop() {
					c = holding(b, e)
				}
			})
			b.Run("one change", func(b *testing.B) {
				for b.Loop() {
					b.StopTimer()
					listings[0].Price++
					e = sign(providerKey, c.Serial()+1, listings, nil)
					b.StartTimer()
					testenv.Must(c.Refresh(ctx, e))(b)
				}
			})
			for name, work := range map[string]func() error{
				"unchanged refresh":      func() error { _, err := c.Refresh(ctx, e); return err },
				"search that finds none": func() error { _, err := c.Search(ctx, Words("the oceans zebra"), 0, 50); return err },
				"count":                  func() error { _, err := c.Count(ctx, Words("oceans")); return err },
				"resolve a title":        func() error { _, err := c.Resolve(ctx, listings[n/2].Title); return err },
			} {
				b.Run(name, func(b *testing.B) {
					for b.Loop() {
						testenv.Check(b, work())
					}
				})
			}
		})
	}
}
