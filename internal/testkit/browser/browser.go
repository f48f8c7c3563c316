// Package browser drives Chromium in a test as a person would: by the words on the page.
//
// Its tests have the build tag "browser" and names that start with TestBrowser, and
// "make test-browser" runs them. Every method ends the test on a failure. So does an error
// in a page's script, or a breach of its content security policy.
package browser

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	cdpbrowser "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"passalong/internal/testkit/testenv"
)

// patience is how long any one step may take.
const patience = time.Minute

// A Tab is the one tab of a browser of its own.
type Tab struct {
	// Ctx is for what only chromedp can do.
	Ctx context.Context

	t         testing.TB
	downloads string
	hostile   atomic.Bool
}

// Open starts a browser, in English and at a desktop's size. The test's end closes it.
func Open(t testing.TB) *Tab {
	t.Helper()
	testenv.Need(t, "chromium")
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath("chromium"), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("lang", "en-GB"),
		chromedp.Flag("no-proxy-server", true),
		// A name under .test reaches this machine as another machine's name would, and no other name resolves.
		chromedp.Flag("host-resolver-rules", "MAP *.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"))
	tab := &Tab{t: t, downloads: t.TempDir()}
	allocator, stop := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), options...)
	tab.Ctx, _ = chromedp.NewContext(allocator)
	messages, watched := chromedp.Console(tab.Ctx), make(chan struct{})
	go func() {
		defer close(watched)
		for m, err := range messages {
			if err == nil && (m.Type == chromedp.ConsoleException || strings.Contains(m.Text, "Content Security Policy") && !tab.hostile.Load()) {
				t.Errorf("%s: %s", m.URL, m.Text)
			}
		}
	}()
	t.Cleanup(func() { stop(); <-watched })
	testenv.Must(chromedp.CallBrowser(tab.Ctx, cdpbrowser.SetDownloadBehavior, cdpbrowser.SetDownloadBehaviorParams{
		Behavior: cdpbrowser.SetDownloadBehaviorBehaviorAllow, DownloadPath: tab.downloads,
	}))(t)
	tab.Resize(1200, 800)
	return tab
}

// ExpectBreaches lets the pages breach their content security policy from now on, as hostile ones are meant to.
func (tab *Tab) ExpectBreaches() { tab.hostile.Store(true) }

// Run does one of chromedp's actions, and returns its result.
func Run[T any](tab *Tab, action chromedp.Action[T]) T {
	tab.t.Helper()
	return testenv.Must(try(tab, action))(tab.t)
}

func try[T any](tab *Tab, action chromedp.Action[T]) (T, error) {
	ctx, cancel := context.WithTimeout(tab.Ctx, patience)
	defer cancel()
	return chromedp.Run(ctx, action)
}

// Eval calls a JavaScript function in the page, and returns what it returns or promises.
func Eval[T any](tab *Tab, function string, args ...string) T {
	tab.t.Helper()
	return Run(tab, call[T](function, args...))
}

func call[T any](function string, args ...string) chromedp.Action[T] {
	list, _ := json.Marshal(append([]string{}, args...)) // strings always encode
	return chromedp.Evaluate[T](fmt.Sprintf("(%s)(...%s)", function, list), chromedp.EvalAwaitPromise)
}

// Go loads a page.
func (tab *Tab) Go(url string) { tab.t.Helper(); Run(tab, chromedp.Navigate(url)) }

// URL returns the page's address.
func (tab *Tab) URL() string { tab.t.Helper(); return Eval[string](tab, `() => location.href`) }

// Text returns all the text that the page shows.
func (tab *Tab) Text() string {
	tab.t.Helper()
	return Eval[string](tab, `() => document.body.innerText`)
}

// See waits until a page has loaded that shows each of texts.
func (tab *Tab) See(texts ...string) {
	tab.t.Helper()
	var shown string
	for start := time.Now(); time.Since(start) < patience; time.Sleep(20 * time.Millisecond) {
		shown, _ = try(tab, call[string](`() => document.readyState === "complete" ? document.body.innerText : ""`)) // it fails between pages
		shown = strings.Join(strings.Fields(shown), " ")
		missing := false
		for _, text := range texts {
			missing = missing || !strings.Contains(shown, text)
		}
		if !missing {
			return
		}
	}
	tab.t.Fatalf("the page never showed all of %q. It shows:\n%s", texts, shown)
}

// Resize sets the size of the window.
func (tab *Tab) Resize(width, height int64) {
	tab.t.Helper()
	Run(tab, chromedp.EmulateViewport(width, height))
}

// SetDark chooses the system's dark or light look.
func (tab *Tab) SetDark(dark bool) {
	tab.t.Helper()
	scheme := &emulation.MediaFeature{Name: "prefers-color-scheme", Value: "light"}
	if dark {
		scheme.Value = "dark"
	}
	features := emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{scheme}}
	testenv.Must(chromedp.Call(tab.Ctx, emulation.SetEmulatedMedia, features))(tab.t)
}

// DisableScripts stops the scripts of the pages that load from now on.
func (tab *Tab) DisableScripts() {
	tab.t.Helper()
	testenv.Must(chromedp.Call(tab.Ctx, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: true}))(tab.t)
}

// Picture saves a PNG of the whole page, or of only what the window shows.
func (tab *Tab) Picture(path string, whole bool) {
	tab.t.Helper()
	action := chromedp.CaptureScreenshot()
	if whole {
		action = chromedp.FullScreenshot(100)
	}
	testenv.Check(tab.t, os.WriteFile(path, Run(tab, action), 0o644))
}

// Downloaded waits for a download whose name fits pattern, and returns its path.
func (tab *Tab) Downloaded(pattern string) (path string) {
	tab.t.Helper()
	testenv.Eventually(tab.t, "a download named "+pattern, func() bool {
		for _, path = range testenv.Must(filepath.Glob(filepath.Join(tab.downloads, pattern)))(tab.t) {
			return true
		}
		return false
	})
	return path
}
