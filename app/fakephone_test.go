package app

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"

	"passalong/internal/system/platform"
	"passalong/pricing"
)

// A fakePhone stands in for android/java, which android/test runs with the real library.
type fakePhone struct {
	states  chan platform.PhoneState
	drawing chan bool
	links   chan string

	viewDir   string
	hasViewer atomic.Bool
	viewed    chan [2]string // a path and its type
	browsed   chan browsing
	sent      chan struct{}
	work      atomic.Pointer[platform.Work]
	picks     chan *platform.Document // what the user chooses in the dialog
}

func (p *fakePhone) States() <-chan platform.PhoneState { return p.states }
func (p *fakePhone) Drawing() <-chan bool               { return p.drawing }
func (p *fakePhone) Links() <-chan string               { return p.links }
func (p *fakePhone) DataFolder() (string, error)        { return "", os.ErrInvalid }
func (p *fakePhone) ViewFolder() (string, error)        { return p.viewDir, nil }

func (p *fakePhone) ShowWork(w platform.Work) error {
	p.work.Store(&w)
	return nil
}

func (p *fakePhone) Languages() (string, error) { return "", nil }

func (p *fakePhone) SendApp() error {
	p.sent <- struct{}{}
	return nil
}

func (p *fakePhone) View(path, mediaType string) (bool, error) {
	if !p.hasViewer.Load() {
		return false, nil
	}
	p.viewed <- [2]string{path, mediaType}
	return true, nil
}

// A browsing is an address given to the browser, with the work that was shown by then.
type browsing struct {
	address string
	work    platform.Work
}

func (p *fakePhone) Browse(address string) (bool, error) {
	if !p.hasViewer.Load() {
		return false, nil
	}
	p.browsed <- browsing{address: address, work: *p.work.Load()}
	return true, nil
}

func (p *fakePhone) CreateDocument(ctx context.Context, _ string) (*platform.Document, error) {
	return p.OpenDocument(ctx)
}

func (p *fakePhone) OpenDocument(ctx context.Context) (*platform.Document, error) {
	select {
	case document := <-p.picks:
		return document, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// A storedFile is a document whose app can be made to fail.
type storedFile struct {
	path                         string
	openErr, closeErr, removeErr error
}

func (f storedFile) document() *platform.Document {
	return &platform.Document{Name: filepath.Base(f.path), Store: f}
}

func (f storedFile) Open(bool) (*os.File, func() error, error) {
	if f.openErr != nil {
		return nil, nil, f.openErr
	}
	file, err := os.OpenFile(f.path, os.O_RDWR|os.O_CREATE, 0o600)
	return file, func() error { return f.closeErr }, err
}

func (f storedFile) Remove() error {
	if f.removeErr != nil {
		return f.removeErr
	}
	return os.RemoveAll(f.path)
}

// onPhone opens the app on a phone, in the folder dir unless that is "".
func (m *market) onPhone(dir string) (*user, *fakePhone) {
	p := &fakePhone{
		states:  make(chan platform.PhoneState),
		drawing: make(chan bool),
		links:   make(chan string),
		viewDir: m.t.TempDir(),
		viewed:  make(chan [2]string, 1),
		browsed: make(chan browsing, 1),
		sent:    make(chan struct{}, 1),
		picks:   make(chan *platform.Document, 1),
	}
	p.work.Store(&platform.Work{})
	u := launchOn(m.t, p, Options{Dir: dir})
	p.states <- platform.PhoneState{InFront: true}
	return u, p
}

// phoneCustomer is customer on a phone.
func (m *market) phoneCustomer() (*user, *fakePhone) {
	u, p := m.onPhone(m.joinedFolder(m.JoinLink(), 10*pricing.Unit))
	u.see("Store")
	return u, p
}

// notified waits for a notification that has part in its title or its text.
func (u *user) notified(p *fakePhone, part string) (work platform.Work) {
	u.t.Helper()
	u.until("the notification “"+part+"”", func() bool {
		work = *p.work.Load()
		return strings.Contains(work.Title+"\n"+work.Text, part)
	})
	return work
}
