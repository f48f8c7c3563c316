//go:build browser

package reader

import (
	"bytes"
	"fmt"
	"image"
	"image/png"
	"net"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"golang.org/x/image/font/gofont/gomono"

	"passalong/internal/testkit/browser"
	"passalong/internal/testkit/epubtest"
	"passalong/internal/testkit/testenv"
)

// A reading is a book that is open in Chromium.
type reading struct {
	*browser.Tab
	t *testing.T
}

// until waits for a JavaScript condition. In it, doc and view are those of the first page that shows, and
// box(id) is the place of one of its elements.
func (r reading) until(condition string) {
	r.t.Helper()
	testenv.Eventually(r.t, condition, func() bool {
		return browser.Eval[bool](r.Tab, `() => {
			const frames = [...document.querySelectorAll("#stage iframe")], doc = frames[0]?.contentDocument, view = doc?.defaultView;
			const box = (id) => doc.getElementById(id)?.getBoundingClientRect();
			return Boolean(doc && !document.querySelector("#stage .loading") && (`+condition+`));
		}`)
	})
}

func (r reading) shows(text string) {
	r.t.Helper()
	r.until(fmt.Sprintf("doc.documentElement.textContent.includes(%q)", text))
}

func (r reading) click(id string) {
	r.t.Helper()
	browser.Eval[bool](r.Tab, `(id) => document.querySelector("#stage iframe").contentDocument.getElementById(id).dispatchEvent(
		new MouseEvent("click", { bubbles: true, cancelable: true }))`, id)
}

// touch moves a finger through places across the middle of a phone's screen.
func (r reading) touch(across ...float64) {
	r.t.Helper()
	kind := input.DispatchTouchEventTypeTouchStart
	for _, x := range across {
		event := input.DispatchTouchEventParams{Type: kind, TouchPoints: []*input.TouchPoint{{X: x, Y: 320}}}
		testenv.Must(chromedp.Call(r.Ctx, input.DispatchTouchEvent, event))(r.t)
		kind = input.DispatchTouchEventTypeTouchMove
	}
	end := input.DispatchTouchEventParams{Type: input.DispatchTouchEventTypeTouchEnd, TouchPoints: []*input.TouchPoint{}}
	testenv.Must(chromedp.Call(r.Ctx, input.DispatchTouchEvent, end))(r.t)
}

func (r reading) checkFaults() {
	r.t.Helper()
	for _, fault := range r.Faults() {
		r.t.Error(fault)
	}
}

func picture(t *testing.T, width, height int) string {
	var out bytes.Buffer
	testenv.Check(t, png.Encode(&out, image.NewGray(image.Rect(0, 0, width, height))))
	return out.String()
}

func paragraphs(words string, count int) (text string) {
	for i := range count {
		text += fmt.Sprintf(`<p id="p%d">%s</p>`, i, strings.Repeat(words, 20))
	}
	return text
}

func textbook(t *testing.T) []byte {
	return epubtest.Book{
		Metadata: "<dc:title>Textbook</dc:title>", Manifest: `<item id="nav" href="nav.xhtml" properties="nav"/>`,
		Chapters: []string{"one #1.xhtml", `notes.xhtml|linear="no"`, "two.xhtml"},
		Files: map[string]string{
			"OPS/nav.xhtml": `<nav epub:type="toc"><ol><li><a href="one%20%231.xhtml">One</a></li><li><a href="two.xhtml#p40">Forty</a></li></ol></nav>`,
			"OPS/s.css":     `@font-face { font-family: Own; src: url(f.ttf) } h1 { font: 20px Own; color: rgb(200, 0, 0) }`,
			"OPS/f.ttf":     string(gomono.TTF),
			"OPS/p.png":     picture(t, 2000, 100),
			"OPS/one #1.xhtml": epubtest.Page(`<link rel="stylesheet" href="s.css"/>`, `<h1 id="h">Dawn</h1><img id="img" src="p.png" alt="grey"/>
				<math><mfenced id="fence"><mtable id="matrix">`+strings.Repeat("<mtr><mtd><mn>1</mn></mtd></mtr>", 3)+`</mtable></mfenced></math>
				<a id="ref" epub:type="noteref" href="notes.xhtml#n">1</a> <a id="link" href="two.xhtml#p20">on</a>`),
			"OPS/notes.xhtml": epubtest.Page("", `<p>Another note</p><aside id="n" epub:type="footnote" hidden="">The note</aside>`),
			"OPS/two.xhtml":   epubtest.Page("", "<h1>Dusk</h1>"+paragraphs("Tea and toast. ", 80)),
		},
	}.Zip(t)
}

func TestBrowserReadsATextbookByKeyboard(t *testing.T) {
	o, r := newOwner(t), reading{Tab: browser.Open(t), t: t}
	page := o.buy("a.epub", textbook(t))
	o.market.Stop()
	r.Go(o.links().URL)
	r.checkFaults()
	r.Follow("EPUB")
	r.until(`view.getComputedStyle(doc.getElementById("h")).color === "rgb(200, 0, 0)"`)
	r.until(`[...doc.fonts].some((f) => f.family === "Own" && f.status === "loaded")`)
	r.until(`doc.getElementById("img").naturalWidth === 2000 && box("img").right <= view.innerWidth`)
	r.until(`doc.querySelector("mo").getBoundingClientRect().height > 0.8 * box("matrix").height`)
	r.checkFaults()

	r.click("ref")
	r.until(`document.querySelector("#note[open] iframe")?.contentDocument.body.innerText === "The note"`)
	r.Keys(kb.Escape)
	r.click("link")
	r.until(`Math.abs(box("p20")?.top) < 2`)
	browser.Eval[bool](r.Tab, `() => (history.back(), true)`)
	r.shows("Dawn")
	r.Keys(kb.ArrowRight)
	r.shows("Dusk")
	r.Keys(kb.ArrowRight)
	r.until(`view.scrollY > 500`)

	r.Press("Contents")
	r.checkFaults()
	r.Press("Forty")
	const atForty = `Math.abs(box("p40")?.top) < 10`
	r.until(atForty)
	r.Press("Larger text")
	r.Press("Dark theme")
	const largeAndDark = `view.innerWidth < innerWidth / 1.1 && view.getComputedStyle(doc.documentElement).backgroundColor === "rgb(18, 23, 22)"`
	r.until(atForty + "&&" + largeAndDark)
	r.checkFaults()
	testenv.Eventually(t, "the place and the look", func() bool {
		return o.bookAt(page).Place.Offset == len("Dusk")+40*20*len("Teaandtoast.") && o.look().Theme == "dark"
	})

	o.restart()
	phone := reading{Tab: browser.Open(t), t: t}
	phone.Resize(360, 640)
	phone.Go(page)
	phone.until(atForty + "&&" + largeAndDark)
}

func TestBrowserFollowsABooksDirectionByTouch(t *testing.T) {
	o, r := newOwner(t), reading{Tab: browser.Open(t), t: t}
	r.Resize(360, 640)
	testenv.Must(chromedp.Call(r.Ctx, emulation.SetTouchEmulationEnabled, emulation.SetTouchEmulationEnabledParams{Enabled: true}))(t)
	page := o.buy("a.epub", epubtest.Book{SpineAttributes: `page-progression-direction="rtl"`, Chapters: []string{"a", "b", "c"}, Files: map[string]string{
		"OPS/a": epubtest.Page("", `<p dir="rtl">الفصل الأول</p>`),
		"OPS/b": epubtest.Page("", `<p dir="rtl">الفصل الثاني</p>`),
		"OPS/c": epubtest.Page("<style>html { writing-mode: vertical-rl }</style>", paragraphs("山路を登りながら。", 30)),
	}}.Zip(t))
	r.Go(page)
	r.shows("الأول")
	r.touch(100, 160, 260)
	r.shows("الثاني")
	r.touch(20)
	r.shows("山路")
	r.Keys(kb.ArrowLeft + kb.ArrowLeft)
	r.until(`view.scrollX < -500 && view.scrollY === 0`)
	testenv.Eventually(t, "the place", func() bool { return o.bookAt(page).Place.Offset > 200 })
	r.Go(page)
	r.until(`view.scrollX < -500 && view.scrollX > -700`)
}

func TestBrowserFitsFixedPages(t *testing.T) {
	o, r := newOwner(t), reading{Tab: browser.Open(t), t: t}
	r.Go(o.buy("a.epub", epubtest.Book{
		Metadata: `<meta property="rendition:layout">pre-paginated</meta>`, Chapters: []string{"a.png", "b.xhtml", "c.svg"},
		Files: map[string]string{
			"OPS/a.png":   picture(t, 300, 400),
			"OPS/b.xhtml": epubtest.Page(`<meta name="viewport" content="width=1500, height=2000"/>`, "Left"),
			"OPS/c.svg":   `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 30 40"><text y="20">Right</text></svg>`,
		},
	}.Zip(t)))
	const fitted = `frames.every((f) => { const b = f.getBoundingClientRect(), s = document.getElementById("stage").getBoundingClientRect();
		return Math.abs(b.width / b.height - 0.75) < 0.01 && Math.abs(Math.max(b.height / s.height, b.width / s.width) - 1) < 0.01; })`
	r.until(`frames.length === 1 && doc.querySelector("img").naturalWidth === 300 && ` + fitted)
	r.Keys(" ")
	r.until(`frames.length === 2 && view.innerWidth === 1500 && frames[1].contentDocument.documentElement.textContent === "Right" && ` + fitted)
	r.Resize(360, 640)
	r.until(`frames.length === 1 && ` + fitted)
}

func TestBrowserLetsAHostileBookDoNothing(t *testing.T) {
	listener := testenv.Must(net.Listen("tcp", "127.0.0.1:0"))(t)
	defer func() { testenv.Check(t, listener.Close()) }()
	var calls atomic.Int32
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			calls.Add(1)
			_ = conn.Close()
		}
	}()
	o, r := newOwner(t), reading{Tab: browser.Open(t), t: t}
	r.ExpectBreaches()
	other := o.bookAt(o.buy("other.epub", epubtest.Book{Chapters: []string{"c"}, Files: map[string]string{
		"OPS/c": "", "OPS/p.png": picture(t, 9, 9),
	}}.Zip(t))).Folder + "OPS/p.png"
	fill := strings.NewReplacer("FAR", "http://"+listener.Addr().String()+"/", "RUN", "top.ran = true",
		"OTHER", strings.TrimPrefix(other, origin(t, other))).Replace
	drawing := fill(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 9" onload="RUN"><script>RUN</script><image href="FAR"/><text>Drawn</text></svg>`)
	page := o.buy("hostile.epub", epubtest.Book{Chapters: []string{"a.xhtml", "b.svg", "bomb.xhtml"}, Files: map[string]string{
		"OPS/a.xhtml": fill(epubtest.Page(`<script src="s.js"/><script>RUN</script><meta http-equiv="refresh" content="0;url=FAR"/><base href="FAR"/>
			<link rel="preconnect" href="FAR"/><link rel="prefetch" href="FAR"/><link rel="stylesheet" href="FAR"/>
			<style>@import "FAR"; @font-face { font-family: f; src: url(FAR) } body { background: url(FAR); font-family: f }</style>`,
			`Harmless<img src="FAR" onerror="RUN"/><img id="other" src="OTHER"/><img src="b.svg"/><video src="FAR" poster="FAR"/>
			<iframe src="FAR"/><iframe src="b.svg"/><iframe src="s.js"/><iframe srcdoc="&lt;img src='FAR'>"/><object data="FAR"/>
			<a id="run" href="javascript:RUN">run</a><a id="out" href="FAR" target="_top" ping="FAR">out</a>
			<form action="FAR"><button id="send">send</button></form>`)),
		"OPS/s.js": fill("RUN"), "OPS/b.svg": drawing, "OPS/bomb.xhtml": strings.Repeat("<b>", 12<<20), "../../escaped": "x",
	}}.Zip(t))
	r.Go(page)
	r.shows("Harmless")
	r.until(`doc.getElementById("other").complete && doc.getElementById("other").naturalWidth === 0`)
	r.click("send")
	for _, link := range []string{"run", "out"} {
		r.click(link)
		r.See("This link leads out of the book")
		r.Keys(kb.Escape)
	}
	testenv.Eventually(t, "the last page", func() bool {
		r.Keys(kb.ArrowRight)
		return browser.Eval[bool](r.Tab, `() => Boolean(document.querySelector("#stage iframe").contentDocument?.body?.textContent.includes("too large"))`)
	})
	ran := func() bool { return browser.Eval[bool](r.Tab, `() => "ran" in window`) }
	if ran() || r.URL() != page {
		t.Errorf("a script ran, or the reader left for %s", r.URL())
	}
	for _, name := range []string{"a.xhtml", "b.svg"} { // as when a link is opened in a tab of its own
		if r.Go(o.bookAt(page).Folder + "OPS/" + name); ran() {
			t.Errorf("a script of %s ran", name)
		}
	}
	if calls.Load() > 0 {
		t.Errorf("the book made %d connections", calls.Load())
	}
}
