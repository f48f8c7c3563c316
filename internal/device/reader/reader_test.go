package reader

import (
	"bytes"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"passalong/internal/device/node"
	"passalong/internal/testkit/epubtest"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/pricing"
)

func TestOnlyTheSecretOpensTheLibrary(t *testing.T) {
	o := newOwner(t)
	page, otherPage := o.buy("a.epub", shortBook(t, "Atlas", "maps")), o.buy("b.epub", shortBook(t, "Birds", "wings"))
	home, folder, otherFolder := o.links().URL, o.bookAt(page).Folder, o.bookAt(otherPage).Folder
	if a := get(t, folder+"OPS/c.xhtml"); !strings.Contains(a.body, "maps") || a.header.Get("Cache-Control") != "no-store" {
		t.Fatalf("the chapter gives %+v", a)
	}
	itemHome, _, _ := strings.Cut(folder, "item/")
	_, otherPath, _ := strings.Cut(otherFolder, "item/")
	for name, a := range map[string]answer{
		"no secret":                       get(t, origin(t, home)+"/"),
		"part of the secret":              get(t, home[:len(home)-2]+"/"),
		"a book's secret on the library":  get(t, itemHome),
		"a book's secret on the feed":     get(t, itemHome+"opds"),
		"a book's secret on another book": get(t, itemHome+"item/"+otherPath+"OPS/c.xhtml"),
		"another site's name":             get(t, home, "Host", "rebound.test"),
		"a path out of the archive":       get(t, folder+"..%2f..%2f..%2fidentity.pem"),
	} {
		if a.status != http.StatusNotFound || strings.Contains(a.body, "Birds") || strings.Contains(a.body, o.local.secret) {
			t.Errorf("%s gives %+v", name, a)
		}
	}
	if a := ask(t, http.MethodPost, page, `{"path":"x"}`, "Sec-Fetch-Site", "cross-site"); a.status != http.StatusForbidden {
		t.Errorf("another site's post gives %+v", a)
	}
	once := testenv.Must(o.BrowserURL(o.device, ""))(t).String()
	if first, second := get(t, once), get(t, once); !strings.Contains(first.body, "Birds") || second.status != http.StatusNotFound {
		t.Errorf("the browser's link gives %d, then %d", first.status, second.status)
	}
}

func TestAddressesAndPlacesOutliveARestartAndNothingIsUnsealed(t *testing.T) {
	o := newOwner(t)
	const words = "the plain words of the book"
	page := o.buy("a.epub", epubtest.Book{Chapters: []string{"c.xhtml"}, Files: map[string]string{"OPS/c.xhtml": words, "OPS/a.jpg": words}}.Zip(t))
	o.market.Stop()
	player := testenv.Must(o.PlayerURL(o.device, testenv.Must(o.device.Library(t.Context()))(t)[0]))(t).String()
	for body, status := range map[string]int{`{"path":"OPS/c.xhtml","offset":7,"progress":0.5}`: 204, `{"progress":9}`: 400, `[`: 400} {
		if a := ask(t, http.MethodPost, page, body); a.status != status {
			t.Errorf("%s gives %+v", body, a)
		}
	}
	o.restart()
	book := o.bookAt(page)
	if book.Place.Offset != 7 || !strings.Contains(get(t, o.links().URL).body, "50%") || get(t, player).status != http.StatusNotFound {
		t.Errorf("the place is %+v, and the player's link gives %d", book.Place, get(t, player).status)
	}
	if a := get(t, book.Folder+"OPS/a.jpg", "Range", "bytes=4-8"); a.body != "plain" {
		t.Errorf("a range gives %+v", a)
	}
	testenv.Check(t, filepath.WalkDir(o.device.Dir(), func(path string, _ fs.DirEntry, err error) error {
		if data, _ := os.ReadFile(path); bytes.Contains(data, []byte(words)) {
			t.Errorf("%s is unsealed", path)
		}
		return err
	}))
}

func TestFirstReleasesPlaceIsFoundWithNoWindow(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux lets a test move the folder of preferences")
	}
	o, config := newOwner(t), t.TempDir()
	t.Setenv("XDG_CONFIG_HOME", config)
	id := o.order("a.epub", epubtest.Book{Chapters: []string{"a", "b"}, Files: map[string]string{"OPS/a": strings.Repeat("a", 6000), "OPS/b": "b"}}.Zip(t))
	dir := filepath.Join(config, "fyne", "app.passalong")
	testenv.Check(t, os.MkdirAll(dir, 0o700))
	testenv.Check(t, os.WriteFile(filepath.Join(dir, "preferences.json"), []byte(`{"page.`+id+`":1,"other":"x"}`), 0o600))
	testenv.Must(o.device.Get(t.Context(), node.Want{Item: string(id)}, func(node.Step) {}))(t)
	if got := o.bookAt(o.pageOf(id)).Place; got.Path != "OPS/b" {
		t.Errorf("the place is %+v", got)
	}
}

func TestOpeningDownloadsAndSaysWhenItMustWait(t *testing.T) {
	o := newOwner(t)
	page := o.pageOf(o.order("a.epub", shortBook(t, "Atlas", "maps")))
	testenv.Check(t, o.device.Set(t.Context(), "metered", "true"))
	testenv.Check(t, o.device.Set(t.Context(), "metered_origin", "false"))
	if a := get(t, page); !strings.Contains(a.body, "Waiting for a neighbour") || !strings.Contains(a.body, "?waiting") {
		t.Errorf("with no source, the page is %+v", a)
	}
	testenv.Check(t, o.device.Set(t.Context(), "metered", "false"))
	testenv.Eventually(t, "the book", func() bool { return strings.Contains(get(t, page+"?waiting").body, "data-book") })
}

func TestBookOpensAndClosesBeforeItsDownloadEnds(t *testing.T) {
	book := epubtest.Book{Chapters: []string{"m.jpg"}, Files: map[string]string{"OPS/m.jpg": string(testenv.Bytes(1, 24<<20))}}
	s, owned := buying(t, "a.epub", book.Zip(t), "1MB")
	o := &owner{Server: s, t: t}
	var page string
	testenv.Eventually(t, "the book", func() bool {
		page = o.pageOf(owned().ID) + "?waiting"
		return strings.Contains(get(t, page).body, "data-book")
	})
	response, err := http.Get(o.bookAt(page).Folder + "OPS/m.jpg")
	testenv.Check(t, err)
	defer response.Body.Close()
	testenv.Check(t, s.Close())
	if state := owned().State; state != node.Downloading {
		t.Errorf("reading or closing waited until the item was %s", state)
	}
}

func TestEachKindOpensFromTheLibrary(t *testing.T) {
	o := newOwner(t)
	for name, want := range map[string]string{
		"Atlas.pdf": "application/pdf", "Map.png": "<img src=", "Song.mp3": "<audio src=", "Film.mp4": "<video src=",
		"Notes.txt": "text/plain; charset=utf-8", "Page.html": "cannot show this kind", "Broken.epub": "not a valid EPUB",
	} {
		page := o.buy(name, []byte("<script>"+name))
		if a := get(t, page); !strings.Contains(a.header.Get("Content-Type")+a.body, want) {
			t.Errorf("%s gives %+v", name, a)
		}
		if !strings.Contains(get(t, o.links().URL).body, strings.TrimPrefix(page, origin(t, page))) {
			t.Errorf("the library lacks %s", name)
		}
	}
}

func TestLibraryCoversEachProviderInTheReadersLanguage(t *testing.T) {
	o, shop := newOwner(t), providertest.Start(t)
	o.buy("a.epub", shortBook(t, "Élan <b>", "school"))
	id := shop.Sell("a.epub", shortBook(t, "Élan <b>", "shop"), pricing.Unit).ID
	testenv.Must(o.device.Join(t.Context(), shop.JoinLink()))(t)
	second := o.device.Nodes()[1]
	testenv.Must(second.Redeem(t.Context(), shop.Voucher(pricing.Unit)))(t)
	testenv.Must(second.Buy(t.Context(), string(id), nil))(t)
	testenv.Must(second.Get(t.Context(), node.Want{Item: string(id)}, func(node.Step) {}))(t)
	home := o.links().URL
	if page := get(t, home+"?q=ELAN", "Accept-Language", "fr-CA").body; strings.Count(page, "Élan &lt;b&gt;") != 2 || !strings.Contains(page, "2 articles") {
		t.Errorf("the library is %s", page)
	}
	if a := get(t, o.bookAt(home+"read/"+string(refOf(second, id))).Folder+"OPS/c.xhtml"); !strings.Contains(a.body, "shop") {
		t.Errorf("the second provider's book gives %+v", a)
	}
	testenv.Check(t, o.device.Set(t.Context(), "language", "es"))
	if page := get(t, home+"?q=nothing", "Accept-Language", "fr").body; strings.Contains(page, "Élan") || !strings.Contains(page, "Buscar") {
		t.Errorf("the library is %s", page)
	}
}
