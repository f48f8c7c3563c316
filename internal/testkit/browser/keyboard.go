package browser

import (
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"passalong/internal/testkit/testenv"
)

// maxStops is how often Reach presses the Tab key before it gives up.
const maxStops = 400

// focusIsNamed reports whether the focused control's name starts with the given words.
const focusIsNamed = `name => {
	const e = document.activeElement;
	const text = e.getAttribute("aria-label") ?? (e.labels?.[0] ?? e).innerText ?? "";
	return e !== document.body && text.replace(/\s+/g, " ").trim().startsWith(name);
}`

// Reach presses the Tab key until it comes to the next control whose name starts with name.
// So whatever a test does through it can be done from the keyboard.
func (tab *Tab) Reach(name string) {
	tab.t.Helper()
	for range maxStops {
		tab.Keys(kb.Tab)
		if Eval[bool](tab, focusIsNamed, name) {
			return
		}
	}
	tab.t.Fatalf("the Tab key reaches nothing named %q on %s, which shows:\n%s", name, tab.URL(), tab.Text())
}

// Keys presses keys, such as those of package kb.
func (tab *Tab) Keys(keys string) { tab.t.Helper(); Run(tab, chromedp.KeyEvent(keys)) }

// Press works a link or a button that stays on the page.
func (tab *Tab) Press(name string) {
	tab.t.Helper()
	tab.Reach(name)
	tab.Keys(kb.Enter)
}

// Follow works a link or a button, and waits for the page that it leads to.
func (tab *Tab) Follow(name string) {
	tab.t.Helper()
	tab.Reach(name)
	Eval[bool](tab, `() => window.left = true`)
	tab.Keys(kb.Enter)
	testenv.Eventually(tab.t, "the page after "+name, func() bool {
		arrived, _ := try(tab, call[bool](`() => !window.left && document.readyState === "complete"`)) // it fails between pages
		return arrived
	})
}

// Tick works a check box or a radio button.
func (tab *Tab) Tick(name string) {
	tab.t.Helper()
	tab.Reach(name)
	tab.Keys(" ")
}

// Fill replaces the text of a field.
func (tab *Tab) Fill(name, text string) {
	tab.t.Helper()
	tab.Reach(name)
	Eval[bool](tab, `() => { document.activeElement.select(); return true; }`)
	tab.Keys(kb.Backspace)
	testenv.Must(chromedp.Call(tab.Ctx, input.InsertText, input.InsertTextParams{Text: text}))(tab.t)
}

// Choose gives files, or one folder, to a file field.
func (tab *Tab) Choose(name string, paths ...string) {
	tab.t.Helper()
	tab.Reach(name)
	Run(tab, chromedp.SetUploadFiles(chromedp.JSPath("document.activeElement"), paths))
	testenv.Eventually(tab.t, "the chosen files", func() bool { return Eval[bool](tab, `() => document.activeElement.files.length > 0`) })
}
