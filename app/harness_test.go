package app

import (
	"flag"
	"image/color"
	"image/png"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/test"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"passalong/app/internal/kit"
	"passalong/internal/system/platform"
	"passalong/internal/testkit/testenv"
)

var gallery = flag.String("gallery", "", "a folder for pictures of the states that the tests pass through")

var phone, computer = fyne.NewSize(360, 640), fyne.NewSize(1060, 740)

// A user works the window by what it shows. The test's goroutine is the window's.
type user struct {
	*ui
	t     testing.TB
	links chan *url.URL // what was handed to the system

	mu     sync.Mutex
	posted []func()
}

// launch opens the window at a phone's size.
func launch(t testing.TB, opts Options) *user { return launchOn(t, nil, opts) }

// launchOn is launch on a phone, unless that is nil.
func launchOn(t testing.TB, system platform.Phone, opts Options) *user {
	opts.Loopback = true
	if opts.Dir == "" {
		opts.Dir = t.TempDir()
	}
	u := &user{t: t, links: make(chan *url.URL, 8)}
	u.ui = newUI(t.Context(), test.NewApp(), opts, func(f func()) {
		u.mu.Lock()
		defer u.mu.Unlock()
		u.posted = append(u.posted, f)
	})
	u.phone = system
	u.saveDir, u.demoPace, u.doubleTap = t.TempDir(), 50*time.Millisecond, 0
	u.openURL = func(link *url.URL) error { u.links <- link; return nil }
	u.useLanguage("")
	u.window.Resize(phone)
	u.start()
	t.Cleanup(u.quit)
	return u
}

func (u *user) quit() { testenv.Check(u.t, u.stop()) }

// catchUp runs what the background has posted.
func (u *user) catchUp() {
	u.mu.Lock()
	posted := u.posted
	u.posted = nil
	u.mu.Unlock()
	for _, f := range posted {
		f()
	}
}

// until lets the window run until something holds.
func (u *user) until(what string, holds func() bool) {
	u.t.Helper()
	for start := time.Now(); ; time.Sleep(2 * time.Millisecond) {
		u.catchUp()
		if holds() {
			return
		}
		if time.Since(start) > time.Minute {
			u.t.Fatalf("waited in vain for %s; the window shows:\n%s", what, strings.Join(u.texts(), "\n"))
		}
	}
}

// A spot is an object on show.
type spot struct {
	fyne.CanvasObject
	at       fyne.Position
	scroll   *spot // that it is in, if any
	tappable bool
}

// spots returns what is on show in the topmost layer.
func (u *user) spots() (all []spot) {
	var visit func(spot)
	visit = func(s spot) {
		if !s.Visible() {
			return
		}
		s.at = s.at.Add(s.Position())
		if _, ok := s.CanvasObject.(fyne.Tappable); ok {
			_, modal := s.CanvasObject.(*kit.Modal)
			s.tappable = !modal
		}
		all = append(all, s)
		inner := s
		var children []fyne.CanvasObject
		switch o := s.CanvasObject.(type) {
		case *kit.Text, *kit.Entry:
		case *fyne.Container:
			children = o.Objects
		case *container.Scroll:
			children, inner.scroll = []fyne.CanvasObject{o.Content}, &s
		case fyne.Widget:
			children = test.WidgetRenderer(o).Objects()
		}
		for _, inner.CanvasObject = range children {
			visit(inner)
		}
	}
	top := u.window.Canvas().Overlays().Top()
	if top == nil {
		top = u.root
	}
	visit(spot{CanvasObject: top})
	return all
}

func (s spot) text() string {
	switch o := s.CanvasObject.(type) {
	case *kit.Text:
		return o.Value()
	case *kit.Entry:
		return o.PlaceHolder
	case *widget.Button: // in Fyne's file dialog
		return o.Text
	}
	return ""
}

func (u *user) texts() (texts []string) {
	for _, s := range u.spots() {
		if s.text() != "" {
			texts = append(texts, s.text())
		}
	}
	return texts
}

func (u *user) shows(part string) bool {
	return slices.ContainsFunc(u.texts(), func(text string) bool { return strings.Contains(text, part) })
}

// see waits for each text in turn.
func (u *user) see(parts ...string) {
	u.t.Helper()
	for _, part := range parts {
		u.until("“"+part+"”", func() bool { return u.shows(part) })
	}
}

func (u *user) seeNo(part string) {
	u.t.Helper()
	u.until("the end of “"+part+"”", func() bool { return !u.shows(part) })
}

// tap scrolls to a label, and taps the window there. Whatever lies over the label gets the tap instead.
func (u *user) tap(label string) {
	u.t.Helper()
	var target spot
	find := func() bool {
		for _, target = range u.spots() {
			if target.tappable && target.text() == label {
				return true
			}
		}
		return false
	}
	u.until("“"+label+"” to tap", find)
	u.toast.hide()
	if in := target.scroll; in != nil {
		in.CanvasObject.(*container.Scroll).Scrolled(&fyne.ScrollEvent{Scrolled: fyne.Delta{DY: in.at.Y + in.Size().Height/2 - target.at.Y}})
		find()
	}
	test.TapCanvas(u.window.Canvas(), target.at.AddXY(target.Size().Width/2, target.Size().Height/2))
}

// fill replaces the text of the entry that has a placeholder.
func (u *user) fill(placeholder, text string) {
	u.t.Helper()
	u.until("the entry “"+placeholder+"”", func() bool {
		for _, s := range u.spots() {
			if entry, ok := s.CanvasObject.(*kit.Entry); ok && entry.PlaceHolder == placeholder {
				u.window.Canvas().Focus(entry)
				entry.SetText(text)
				return true
			}
		}
		return false
	})
}

// press sends a key where the driver would.
func (u *user) press(name fyne.KeyName) {
	canvas, key := u.window.Canvas(), &fyne.KeyEvent{Name: name}
	if name == fyne.KeyTab {
		canvas.FocusNext()
	} else if focused := canvas.Focused(); focused != nil {
		focused.TypedKey(key)
	} else {
		canvas.OnTypedKey()(key)
	}
}

// look checks that no text leaves the window's sides or has less room than it needs. With -gallery it saves pictures too.
func (u *user) look(name string) {
	u.t.Helper()
	width := u.window.Canvas().Size().Width
	for _, s := range u.spots() {
		if text, ok := s.CanvasObject.(*kit.Text); ok && text.Value() != "" {
			if size := text.Size(); s.at.X < 0 || s.at.X+size.Width > width+1 || size.Width < 8 || size.Height+1 < text.HeightFor(size.Width) {
				u.t.Errorf("%s: %q is clipped: it has %v at %v", name, text.Value(), size, s.at)
			}
		}
	}
	if *gallery == "" {
		return
	}
	for suffix, variant := range map[string]fyne.ThemeVariant{"-light.png": theme.VariantLight, "-dark.png": theme.VariantDark} {
		u.driver.Settings().SetTheme(fixedTheme{variant: variant})
		file := testenv.Must(os.Create(filepath.Join(*gallery, name+suffix)))(u.t)
		testenv.Check(u.t, png.Encode(file, u.window.Canvas().Capture()))
		testenv.Check(u.t, file.Close())
	}
}

type fixedTheme struct {
	kit.Theme
	variant fyne.ThemeVariant
}

func (f fixedTheme) Color(name fyne.ThemeColorName, _ fyne.ThemeVariant) color.Color {
	return f.Theme.Color(name, f.variant)
}
