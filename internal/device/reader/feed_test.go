package reader

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"image"
	"image/jpeg"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"passalong/internal/device/opds"
	"passalong/internal/testkit/epubtest"
	"passalong/internal/testkit/testenv"
)

func feedAt(t *testing.T, address string) (feed opds.Feed) {
	t.Helper()
	a := get(t, address)
	if err := xml.Unmarshal([]byte(a.body), &feed); err != nil || a.header.Get("Content-Type") != opds.Acquisition {
		t.Fatalf("%v in %+v", err, a)
	}
	return feed
}

func hrefOf(links []opds.Link, rel string) string {
	if i := slices.IndexFunc(links, func(l opds.Link) bool { return l.Rel == rel }); i >= 0 {
		return links[i].Href
	}
	return ""
}

func coveredBook(t testing.TB) []byte {
	var cover bytes.Buffer
	testenv.Check(t, jpeg.Encode(&cover, image.NewGray(image.Rect(0, 0, 60, 90)), nil))
	return epubtest.Book{
		Metadata: `<dc:title>Éléphants &amp; "tigres" #1?</dc:title><dc:creator>Zoë</dc:creator><dc:language>fr</dc:language>`,
		Manifest: `<item id="p" href="p.jpg" media-type="image/jpeg" properties="cover-image"/>`,
		Chapters: []string{"c.xhtml"}, Files: map[string]string{"OPS/c.xhtml": "trunks", "OPS/p.jpg": cover.String()},
	}.Zip(t)
}

func TestFeedIsSearchedAndGivesBooksAndCoversWithNoNetwork(t *testing.T) {
	o, book := newOwner(t), coveredBook(t)
	o.buy("a.epub", book)
	o.buy("Atlas.pdf", []byte("maps"))
	o.market.Stop()
	start := feedAt(t, o.links().OPDS)
	var search struct {
		URL struct {
			Template string `xml:"template,attr"`
		} `xml:"Url"`
	}
	testenv.Check(t, xml.Unmarshal([]byte(get(t, hrefOf(start.Links, "search")).body), &search))
	found := feedAt(t, strings.Replace(search.URL.Template, "{searchTerms}", "zoe+elephants", 1)).Entries
	if len(start.Entries) != 2 || len(found) != 1 || found[0].Title != `Éléphants & "tigres" #1?` {
		t.Fatalf("of %d entries, the search finds %+v", len(start.Entries), found)
	}
	if a := get(t, hrefOf(found[0].Links, opds.RelAcquisition)); a.body != string(book) || a.header.Get("Content-Type") != "application/epub+zip" {
		t.Errorf("the book gives %d, %v", a.status, a.header)
	}
	testenv.Must(jpeg.Decode(strings.NewReader(get(t, hrefOf(found[0].Links, opds.RelThumbnail)).body)))(t)
}

func TestLongFeedComesInPages(t *testing.T) {
	o := newOwner(t)
	for i := range pageSize + 1 {
		o.order(fmt.Sprint(i, ".txt"), fmt.Append(nil, i))
	}
	seen := map[string]bool{}
	for address := o.links().OPDS; address != ""; {
		feed := feedAt(t, address)
		for _, e := range feed.Entries[:min(pageSize, len(feed.Entries))] {
			seen[e.ID] = true
		}
		address = hrefOf(feed.Links, "next")
	}
	if len(seen) != pageSize+1 {
		t.Errorf("the pages have %d entries", len(seen))
	}
}

func TestEReaderLinkIsOffUntilAskedForAndCanBeRevoked(t *testing.T) {
	o := newOwner(t)
	page := o.buy("a.epub", shortBook(t, "Atlas", "maps"))
	set := func(value string) { testenv.Check(t, o.device.Set(t.Context(), "ereader_link", value)) }
	if links := o.links(); origin(t, links.OPDS) != origin(t, links.URL) || o.lan != nil {
		t.Errorf("at first the links are %+v", links)
	}
	set("true")
	link := o.links().OPDS
	o.restart()
	file := hrefOf(feedAt(t, o.links().OPDS).Entries[0].Links, opds.RelAcquisition)
	if o.links().OPDS != link || origin(t, link) == origin(t, page) || get(t, file).status != http.StatusOK {
		t.Errorf("the link was %s, and is %s", link, o.links().OPDS)
	}
	if a := get(t, strings.Replace(o.links().URL, origin(t, page), origin(t, link), 1)+"opds"); a.status != http.StatusNotFound {
		t.Errorf("the browser's secret gives %d on the network", a.status)
	}
	for _, value := range []string{"false", "true"} {
		set(value)
		if get(t, link).status == http.StatusOK || get(t, file).status == http.StatusOK {
			t.Errorf("with the setting %s, the revoked link works", value)
		}
	}
	feedAt(t, o.links().OPDS)
}

func TestFeedPassesTheOPDSSchema(t *testing.T) {
	published := testenv.PublicData(t, "opds/opds.rnc", "schema/1.2 of github.com/opds-community/specs, with RFC 4287's atom.rnc beside it")
	testenv.Need(t, "jing")
	// As published, the schema has lost two backslashes, and so refuses every address with an r or a t, "http" included.
	dir := t.TempDir()
	testenv.Check(t, os.CopyFS(dir, os.DirFS(filepath.Dir(published))))
	schema := filepath.Join(dir, "opds.rnc")
	mended := bytes.Replace(testenv.Must(os.ReadFile(schema))(t), []byte(`\nrt]`), []byte(`\n\r\t]`), 1)
	testenv.Check(t, os.WriteFile(schema, mended, 0o600))
	o := newOwner(t)
	o.buy("a.epub", coveredBook(t))
	o.buy("Atlas {1} <2>.pdf", []byte("maps"))
	for _, query := range []string{"", "?q=a%20%22b", "?kind=book", "?collection=x/y"} {
		path := filepath.Join(t.TempDir(), "feed.xml")
		testenv.Check(t, os.WriteFile(path, []byte(get(t, o.links().OPDS+query).body), 0o600))
		if out, err := exec.Command("jing", "-c", schema, path).CombinedOutput(); err != nil {
			t.Errorf("%q: %v: %s", query, err, out)
		}
	}
}
