//go:build linux

package bench

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"passalong/internal/testkit/browser"
	"passalong/internal/testkit/epubtest"
	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

// illustrated returns a book with a chapter and a picture for each 100 kB.
func illustrated(megabytes int) epubtest.Book {
	book := epubtest.Book{Manifest: `<item id="nav" href="nav.xhtml" properties="nav"/>`, Files: map[string]string{}}
	var contents string
	for i := range 10 * megabytes {
		name := fmt.Sprint(i, ".xhtml")
		book.Chapters = append(book.Chapters, name)
		book.Manifest += fmt.Sprintf(`<item id="p%d" href="%[1]d.jpg" media-type="image/jpeg"/>`, i)
		book.Files["OPS/"+name] = epubtest.Page("", fmt.Sprintf(`<img src="%d.jpg"/>`, i)+strings.Repeat("<p>Tea and toast.</p>", 200))
		book.Files[fmt.Sprintf("OPS/%d.jpg", i)] = string(testenv.Bytes(uint64(i), 100_000))
		contents += fmt.Sprintf(`<li><a href="%s">Chapter %d</a></li>`, name, i)
	}
	book.Files["OPS/nav.xhtml"] = `<nav epub:type="toc"><ol>` + contents + `</ol></nav>`
	return book
}

// hostile returns a book that is just within each limit, in the ways that take most memory.
func hostile() epubtest.Book {
	var tag strings.Builder
	for i := 0; tag.Len() < 4<<20-100; i++ {
		fmt.Fprintf(&tag, " a%x", i)
	}
	book := epubtest.Book{Chapters: []string{"c.xhtml"}, Files: map[string]string{
		"OPS/c.xhtml": strings.Repeat("<p"+tag.String()+"/>", 6) + strings.Repeat("<b>", 1<<20),
	}}
	var manifest strings.Builder
	for i := range 70_000 {
		book.Files[fmt.Sprintf("%X.jpg", i)] = ""
		fmt.Fprintf(&manifest, `<item id="%x" href="../%[1]X.jpg"/>`, i)
	}
	book.Manifest = manifest.String()
	return book
}

// BenchmarkFirstPage times Chromium from asking for a book to painting its first page. The device opens the book afresh each time.
func BenchmarkFirstPage(b *testing.B) {
	tab, p := browser.Open(b), loopback(b)
	d := p.NewDevice(p.Host, "")
	var ids []string
	for _, book := range []epubtest.Book{illustrated(200), illustrated(2), hostile()} {
		path := filepath.Join(b.TempDir(), fmt.Sprint(len(ids), ".epub"))
		testenv.Check(b, os.WriteFile(path, book.Zip(b), 0o600))
		item := rig.JSON[[]rig.Item](b, p.Run("publish", "--price", "1.00", path))[0]
		d.Stock(item)
		ids = append(ids, item.ID)
	}
	d.Serve()
	tab.Go(rig.JSON[struct{ URL string }](b, d.Run("library", "--link")).URL)
	links := browser.Eval[string](tab, `() => [...document.links].join("\n")`)
	firstPage := func(id string) func() time.Duration {
		return func() time.Duration {
			tab.Go("about:blank")
			tab.Go(regexp.MustCompile(`.*` + id).FindString(links))
			return time.Duration(float64(time.Millisecond) * browser.Eval[float64](tab, `async () => {
				while (!document.querySelector(".sheet:not(.loading)")) await new Promise(requestAnimationFrame);
				await new Promise(requestAnimationFrame);
				return performance.now();
			}`))
		}
	}
	seconds := race(b, 15, firstPage(ids[0]), firstPage(ids[1]))
	compare(b, "first page of a 200 MB book", 1000*seconds[0], "a 2 MB book", 1000*seconds[1], "ms", goal{must: 2, aim: 1.25})
	figure(b, "reading them: most resident memory", float64(d.Server.Memory(b, "VmHWM"))/1e6, "MB", 100)
	race(b, 3, firstPage(ids[2]))
	figure(b, "reading a hostile book: most resident memory", float64(d.Server.Memory(b, "VmHWM"))/1e6, "MB", 0)
}
