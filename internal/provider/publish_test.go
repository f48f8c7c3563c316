package provider_test

import (
	"bytes"
	"fmt"
	"image"
	"image/jpeg"
	"image/png"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"passalong/internal/protocol/content"
	"passalong/internal/provider"
	"passalong/internal/provider/books"
	"passalong/internal/provider/publishing"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
)

func write(t testing.TB, dir, name, data string) string {
	path := filepath.Join(dir, name)
	testenv.Check(t, os.MkdirAll(filepath.Dir(path), 0o700))
	testenv.Check(t, os.WriteFile(path, []byte(data), 0o600))
	return path
}

func TestItemIsKnownByItsPath(t *testing.T) {
	contract(t, func(t *testing.T, s *server, _ provider.Item) {
		ctx, here, there, d := t.Context(), t.TempDir(), t.TempDir(), s.Device(0)
		publish := func(pub provider.Publication, path string) []publishing.Published {
			return must(s.Publish(ctx, pub, path))(t)
		}
		for _, name := range []string{"books/a/Notes.txt", "books/b/Notes.txt", "books/.hidden", "books/.git/config"} {
			write(t, here, name, "")
			write(t, there, name, "")
		}
		first := publish(provider.Publication{Price: dollar}, filepath.Join(here, "books"))
		equal(t, "paths", []string{first[0].Path, first[len(first)-1].Path}, []string{"books/a/Notes.txt", "books/b/Notes.txt"})

		write(t, there, "books/b/Notes.txt", "more")
		second := publish(provider.Publication{Price: cent, TTL: time.Hour}, filepath.Join(there, "books")+"/")
		same, changed := d.MustList(first[0].ID), d.MustList(first[1].ID)
		if same.Root != first[0].Root || same.Version != 1 || same.Price != cent || same.TTL != time.Hour || second[0].Sealed || changed.Version != 2 || changed.Size != 4 {
			t.Fatalf("the same bytes gave %+v, and new ones %+v", same, changed)
		}

		must(s.Withdraw(ctx, string(same.ID[:8])))(t)
		equal(t, "withdrawn", d.MustList(same.ID).Withdrawn, true)
		publish(provider.Publication{Replace: string(same.ID), Title: "Nul\x00"}, write(t, here, "Second edition.pdf", "%PDF"))
		if l := d.MustList(same.ID); l.Withdrawn || l.Version != 2 || l.Title != "Nul\ufffd" || l.Ext != ".pdf" || l.MediaType != "application/pdf" {
			t.Fatalf("the replacement is %+v", l)
		}
		publish(provider.Publication{}, filepath.Join(here, "books"))
		if d.MustList(same.ID).Ext != ".pdf" {
			t.Fatal("the old path took the item back")
		}
	})
}

func TestPublishingAgainMendsRottenContent(t *testing.T) {
	s, item := market(t, "")
	path := filepath.Join(s.Dir, "content", item.Root.String()+".blob")
	blob := must(os.ReadFile(path))(t)
	blob[500] ^= 1
	testenv.Check(t, os.WriteFile(path, blob, 0o600))
	equal(t, "version", s.Sell("Atlas.txt", atlas, dollar).Version, 2)
}

func TestServingSweepsOnlyOldLeftovers(t *testing.T) {
	s, item := market(t, "")
	old, running, blob := write(t, s.Dir, "content/seal-1.tmp", ""), write(t, s.Dir, "content/seal-2.tmp", ""), filepath.Join(s.Dir, "content", item.Root.String()+".blob")
	for _, path := range []string{old, blob} {
		testenv.Check(t, os.Chtimes(path, time.Time{}, time.Now().AddDate(0, 0, -2)))
	}
	s.Resume()
	s.Stop()
	equal(t, "files", must(filepath.Glob(filepath.Join(s.Dir, "content", "*")))(t), []string{blob, running})
}

func TestPublishRefusesWhatItWouldGetWrong(t *testing.T) {
	s, item := market(t, "")
	dir := t.TempDir()
	a, huge := write(t, dir, "a/Same.txt", "a"), write(t, t.TempDir(), "huge", "")
	write(t, dir, "b/Same.txt", "b")
	testenv.Check(t, os.Truncate(huge, content.MaxSize+1))
	s.Sell("Other", nil, 0)
	for text, c := range map[string]struct {
		provider.Publication
		paths []string
	}{
		"over the limit of 256 GiB":                  {paths: []string{a, huge}},
		"there is no file or folder":                 {paths: []string{a, a + "x"}},
		"no files to publish":                        {paths: []string{filepath.Dir(s.Dir)}}, // not even the provider's key
		"provider.key holds a provider's key":        {paths: []string{filepath.Join(s.Dir, "provider.key")}},
		"backup.tar holds a provider's key":          {paths: []string{a, filepath.Dir(backUp(t, s, false))}},
		"is for one file":                            {provider.Publication{Title: "One"}, []string{dir}},
		"at most 1000 bytes":                         {provider.Publication{Title: strings.Repeat("x", 1001)}, []string{a}},
		"unknown item":                               {provider.Publication{Replace: "nothing"}, []string{a}},
		"is the path of the item " + string(item.ID): {provider.Publication{Replace: "Other"}, []string{write(t, t.TempDir(), "Atlas.txt", "new")}},
	} {
		if _, err := s.Publish(t.Context(), c.Publication, c.paths...); err == nil || !strings.Contains(err.Error(), text) {
			t.Errorf("got %v, want %q", err, text)
		}
	}
	equal(t, "items", len(must(s.Items(t.Context()))(t)), 2)
	equal(t, "blobs", len(must(os.ReadDir(filepath.Join(s.Dir, "content")))(t)), 2)
}

func TestCoversAndTagsReachDevices(t *testing.T) {
	contract(t, func(t *testing.T, s *server, item provider.Item) {
		ctx, d := t.Context(), s.Device(dollar)
		var picture bytes.Buffer
		testenv.Check(t, png.Encode(&picture, image.NewGray(image.Rect(0, 0, 640, 100))))
		l := d.MustList(s.Sell("Map.png", picture.Bytes(), dollar).ID)
		equal(t, "the cover's width", must(jpeg.DecodeConfig(bytes.NewReader(must(d.Catalog.Cover(ctx, s, l))(t))))(t).Width, 320)

		d.MustBuy(item.ID)
		must(s.Retag(ctx))(t)
		equal(t, "popularity", d.MustList(item.ID).Popularity, 0.75)
		must(s.Retag(ctx))(t)
		equal(t, "changed with no sale", must(d.Catalog.Refresh(ctx, s))(t), false)
		s.Now = func() time.Time { return time.Now().AddDate(0, 2, 0) }
		must(s.Retag(ctx))(t)
		equal(t, "popularity two months on", d.MustList(item.ID).Popularity, 0.5)
	})
}

func TestSettingsReadAsPeopleTypeThem(t *testing.T) {
	s := providertest.New(t, "")
	for _, c := range [][3]string{
		{"rebate", " $0,30 per gb ", "0.30/GB"}, {"Download-Cost", "0.05/MB", "50.00/GB"}, {"rates", "0,5/item, 0,2/item", "0.50/item,0.20/item"},
		{"relay_share", "12.5 %", "12.5%"}, {"relay_share", "0.3", "30%"}, {"relay_share", "40", "40%"}, {"relay_share", "0", "0%"},
		{"carry_cap", "1,5 gb", "1500MB"}, {"url", "shop.example:80/", "http://shop.example:80"},
		{"relay_share", "1", ""}, {"relay_share", "101%", ""}, {"relay_share", "-5%", ""}, {"currency", "EUR", ""}, {"name", " ", ""},
		{"rebate", "€0.1/item", ""}, {"origin_repeats", "0", ""}, {"url", "ftp://x", ""},
	} {
		before := must(s.Settings(t.Context()))(t)
		err := s.Set(t.Context(), c[0], c[1])
		after := must(s.Settings(t.Context()))(t)
		if got := must(books.FindKey(c[0]))(t).Get(after); c[2] == "" && (err == nil || after != before) || c[2] != "" && got != c[2] {
			t.Error(fmt.Sprintf("%s %q", c[0], c[1]), "gives", got, err)
		}
	}
}
