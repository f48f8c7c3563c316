package app

import (
	"html"
	"io"
	"net/http"
	"strings"
	"testing"

	"passalong/internal/testkit/epubtest"
	"passalong/internal/testkit/testenv"
)

// openedLink waits for the address that the window gives to the system.
func (u *user) openedLink() string {
	u.t.Helper()
	u.until("the browser", func() bool { return len(u.links) == 1 })
	return (<-u.links).String()
}

// fetchPage returns nothing for a page that is refused.
func fetchPage(t *testing.T, address string) string {
	t.Helper()
	response, err := http.Get(address)
	if err != nil {
		return ""
	}
	defer response.Body.Close()
	return string(testenv.Must(io.ReadAll(response.Body))(t))
}

func twoPageBook(t *testing.T) []byte {
	return epubtest.Book{Chapters: []string{"a 1.xhtml", "b.xhtml"}, Files: map[string]string{
		"OPS/a 1.xhtml": "<h1>Dawn</h1><p>" + strings.Repeat("Tea &amp; toast. ", 300) + "</p>",
		"OPS/b.xhtml":   "<h1>Dusk</h1><p>The <em>end</em>.</p>",
	}}.Zip(t)
}

func TestReadOpensTheBrowserAtThePlaceThatTheFirstReleaseSaved(t *testing.T) {
	m := newMarket(t)
	book := m.Sell("Day.epub", twoPageBook(t), price)
	u := m.customer()
	u.driver.Preferences().SetInt("page."+string(book.ID), 1)
	u.buy("Day")
	u.tap("Read")
	if page := html.UnescapeString(fetchPage(t, u.openedLink())); !strings.Contains(page, `"place":{"path":"OPS/b.xhtml","offset":0`) {
		t.Errorf("the browser was given %s", page)
	}
}

func TestPhoneKeepsRunningForTheBrowserWithSharingOff(t *testing.T) {
	m := newMarket(t)
	m.Sell("Day.epub", twoPageBook(t), price)
	u, p := m.phoneCustomer()
	p.hasViewer.Store(true)
	m.set(u.session.device, "sharing", "false")
	u.buy("Day")
	u.see("Read", "from the provider")
	u.until("the service to stop", func() bool { return !p.work.Load().Wanted })
	u.tap("Read")
	u.until("the browser", func() bool { return len(p.browsed) == 1 })
	if b := <-p.browsed; !b.work.Wanted || !strings.Contains(fetchPage(t, b.address), "data-book") {
		t.Errorf("the browser was opened as %+v", b)
	}
	u.notified(p, "Keeping your library open for reading")
}

func TestEReaderLinkIsShownAndRevokedInSettings(t *testing.T) {
	m := newMarket(t)
	m.Sell("Day.epub", twoPageBook(t), price)
	u := m.customer()
	u.buy("Day")
	u.see("Read")
	u.tap("Settings")
	u.tap("Let an e-reader in")
	u.until("the link", func() bool { return u.session.device.Settings().EReaderSecret != "" })
	u.tap("Link for e-readers")
	u.see("can read your library")
	u.look("ereader-link")
	u.tap("Copy")
	link := u.driver.Clipboard().Content()
	if feed := fetchPage(t, link); !strings.Contains(feed, "<title>Day</title>") {
		t.Fatalf("%s gives %s", link, feed)
	}
	u.tap("Let an e-reader in")
	u.until("the link to end", func() bool { return fetchPage(t, link) == "" })
}
