//go:build linux && browser

package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"passalong/internal/testkit/browser"
	"passalong/internal/testkit/epubtest"
	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

// It reads nothing from the checkout, so it can also try an installed program: see docs/install.md.
func TestBrowserSetsUpAShopAndReadsItsBook(t *testing.T) {
	book := filepath.Join(t.TempDir(), "book.epub")
	testenv.Check(t, os.WriteFile(book, epubtest.Book{
		Metadata: "<dc:title>Rivers</dc:title>", Chapters: []string{"one.xhtml"},
		Files: map[string]string{"OPS/one.xhtml": epubtest.Page("", "<p>The Nile flows north.</p>")},
	}.Zip(t), 0o600))
	shop, link := awaitSetup(t, "--listen", "127.0.0.1:0")
	tab := browser.Open(t)
	setUp(tab, link)
	tab.Follow("Upload files")
	tab.Choose("Choose files", book)
	tab.Follow("Upload and review")
	tab.Fill("Price of each new item", "1.50")
	tab.Follow("Publish")
	tab.See("The upload is published")
	codes := issueVouchers(tab)

	pupil := joinAndBuy(t, copyJoinLink(tab), codes[0])
	pupil.Serve()
	tab.Go(rig.JSON[struct{ URL string }](t, pupil.Run("library", "--link")).URL)
	tab.Follow("EPUB Rivers")
	testenv.Eventually(t, "the first page", func() bool {
		return strings.Contains(browser.Eval[string](tab,
			`() => document.querySelector(".sheet:not(.loading) iframe")?.contentDocument.body.innerText ?? ""`), "The Nile flows north.")
	})
	if status := pupil.Status(); status.Balance != 3_500000 {
		t.Errorf("the device has %+v", status)
	}
	shop.Server.Stop(t)
}
