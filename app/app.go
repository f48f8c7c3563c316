// Package app is Passalong's window: a store, a library, the neighbours, a
// wallet and the settings, over one running device.
//
// It draws with Fyne's widgets but does not import Fyne's driver. The caller
// supplies that, so the screens can be tested with no display.
package app

import (
	"context"
	"log/slog"
	"net/url"
	"sync"
	"sync/atomic"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/dialog"

	"passalong/app/internal/kit"
	"passalong/internal/system/platform"
)

// Options say which device the window shows.
type Options struct {
	// Dir is the device's data folder. It is created if needed.
	Dir string
	// Demo starts in a demo market. Dir is left alone until the user leaves that.
	Demo bool
	// Loopback keeps the device on 127.0.0.1, with no discovery.
	Loopback bool
	// Peers are the multiaddrs of neighbours to stay connected to.
	Peers []string
	// Link, if set, is a passalong:// link to ask the user about.
	Link string
	// Log, if set, hears of failures in the background.
	Log *slog.Logger
}

// Run shows the window and runs the device until the user quits or ctx ends.
// It must be called on the main goroutine. What goes wrong while the window is
// open is shown there; the error is that of stopping the device.
func Run(ctx context.Context, driver fyne.App, opts Options) error {
	u := newUI(ctx, driver, opts, fyne.Do)
	u.phone = platform.ThisPhone()
	u.systemLanguage = systemLanguages(u.phone)
	u.useLanguage("")
	u.useTray()
	// Until a phone's driver has started, fyne.Do runs on the goroutine that calls it.
	driver.Lifecycle().SetOnStarted(sync.OnceFunc(u.start))
	defer context.AfterFunc(ctx, func() { fyne.Do(driver.Quit) })()
	u.window.ShowAndRun()
	return u.stop()
}

// ui is the window. Unless a comment says otherwise, everything in this package
// belongs to the window's goroutine, and what may wait goes through background or follow.
type ui struct {
	driver fyne.App
	window fyne.Window
	opts   Options

	// What the window asks of its surroundings.
	post           func(func()) // runs a function on the window's goroutine, without waiting
	openURL        func(*url.URL) error
	phone          platform.Phone // nil on a computer
	systemLanguage string
	demoPace       time.Duration
	doubleTap      time.Duration // the longest gap within one

	ctx    context.Context
	cancel context.CancelFunc
	tasks  sync.WaitGroup
	seen   gate        // closed while the window is in the tray, or a phone's app is not in front
	frozen atomic.Bool // a phone may freeze the process at any time

	opened  openSession
	session *session // nil while one opens
	view    view
	root    *fyne.Container
	toast   *toast
	sheets  []*sheet
	picker  *dialog.FileDialog // the latest
	saveDir string

	phoneState platform.PhoneState
	dismissed  map[string]bool // the texts of the notices that the user has closed
	link       string          // waits for a view that can ask about it
	linkSheet  *sheet          // the latest question about a link
}

// A view fills the window: Welcome, the shell with its screens, or a notice.
type view struct {
	content fyne.CanvasObject
	end     func()
	shell   *shell // if it is one
	// openLink asks about a passalong:// link. It is nil in a view that cannot.
	openLink func(link string)
}

func newUI(ctx context.Context, driver fyne.App, opts Options, post func(func())) *ui {
	driver.Settings().SetTheme(kit.Theme{})
	u := &ui{
		driver:    driver,
		window:    driver.NewWindow("Passalong"),
		opts:      opts,
		post:      post,
		openURL:   driver.OpenURL,
		demoPace:  5 * time.Second,
		doubleTap: 400 * time.Millisecond,
		view:      view{content: kit.Gap(0), end: func() {}},
		saveDir:   downloadsFolder(),
		dismissed: map[string]bool{},
		link:      opts.Link,
	}
	u.ctx, u.cancel = context.WithCancel(ctx)
	u.toast = newToast(u)
	u.root = kit.Custom(func() fyne.Size { return fyne.NewSize(340, 420) }, func(size fyne.Size) {
		u.view.content.Resize(size)
		u.toast.place(size)
	}, u.view.content, u.toast.panel)
	u.window.SetPadded(false)
	u.window.SetContent(u.root)
	u.window.Resize(fyne.NewSize(1060, 740))
	u.window.SetMaster()
	u.bindKeys()
	return u
}

func (u *ui) start() {
	if u.phone != nil {
		u.tasks.Go(u.followPhone)
	}
	u.startSession(u.opts.Demo && u.link == "")
}

// stop ends all work, and then the device. The window's goroutine is no longer needed.
func (u *ui) stop() error {
	u.cancel()
	u.tasks.Wait()
	return u.opened.close()
}

func (u *ui) show(v view) {
	u.view.end()
	u.window.Canvas().Unfocus()
	u.view, u.root.Objects[0] = v, v.content
	u.root.Refresh()
}

// showLoading and showNotice fill the window while there is no device to show.
func (u *ui) showLoading(what string) {
	pane := kit.NewPane(nil, what)
	u.show(view{content: pane.Container, end: pane.Stop})
}

func (u *ui) showNotice(notice fyne.CanvasObject) {
	pane := kit.NewPane(nil, "")
	pane.Notice(notice)
	u.show(view{content: pane.Container, end: pane.Stop})
}
