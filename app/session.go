package app

import (
	"context"
	"errors"
	"os"
	"sync"

	"fyne.io/fyne/v2/theme"

	"passalong/app/internal/kit"
	"passalong/internal/device/control"
	"passalong/internal/device/node"
	"passalong/internal/device/reader"
	"passalong/internal/device/wallet"
)

// A session is the window's use of one device: the user's own, or the demo's.
type session struct {
	*ui
	ctx     context.Context // ends with the session
	device  *node.Node
	demo    *demoMarket // nil for the user's own
	reader  *reader.Server
	opening sync.Mutex // held in the background while a purchase is handed to another app

	lastChange chan struct{} // closed once the latest change given to set is made
}

// openSession holds what must be closed, whether or not the window has heard of it yet.
// Any goroutine may use it.
type openSession struct {
	mu  sync.Mutex
	end func() error
}

func (o *openSession) close() error {
	o.mu.Lock()
	defer o.mu.Unlock()
	end := o.end
	o.end = nil
	if end == nil {
		return nil
	}
	return end()
}

// startSession leaves the present session, if any, for the demo or the user's own device.
func (u *ui) startSession(inDemo bool) {
	for len(u.sheets) > 0 {
		u.sheets[0].close()
	}
	u.toast.hide()
	u.session = nil
	if inDemo {
		u.showLoading(tr("Setting up a demo market…"))
	} else {
		u.showLoading(tr("Starting…"))
	}
	background(u.ctx, u, func(ctx context.Context) (*session, error) {
		if err := u.opened.close(); err != nil {
			return nil, err
		}
		return u.open(ctx, inDemo)
	}, func(s *session, err error) {
		if err == nil {
			u.session = s
			if u.useLanguage(s.device.Settings().Language) {
				u.useTray()
			}
			s.showStartView()
			return
		}
		title := tr("Passalong could not start")
		if errors.Is(err, node.ErrLocked) {
			title = tr("Passalong is already running")
		}
		u.showNotice(kit.Notice(theme.WarningIcon(), kit.Caution, title, explain(err), kit.Primary.Button(tr("Try again"), func() { u.startSession(inDemo) })))
	})
}

// open runs in the background.
func (u *ui) open(ctx context.Context, inDemo bool) (*session, error) {
	s := &session{ui: u}
	var stop func() error
	if inDemo {
		market, err := beginDemo(ctx, u.demoPace)
		if err != nil {
			return nil, err
		}
		s.demo, s.device, s.reader = market, market.device, reader.Start(market.device, reader.Options{Loopback: true})
		stop = func() error { return errors.Join(s.reader.Close(), market.close()) }
	} else {
		opts := node.Options{Loopback: u.opts.Loopback, Peers: u.opts.Peers, Conditions: u.conditions, Log: u.opts.Log}
		server, err := control.Serve(ctx, u.opts.Dir, opts)
		if err != nil {
			return nil, err
		}
		s.device, s.reader, stop = server.Node, server.Reader, server.Close
		server.OnLink(func(link string) {
			u.later(ctx, func() {
				u.raise()
				u.receiveLink(link)
			})
		})
	}
	if dir, err := s.openedDir(); err == nil {
		_ = os.RemoveAll(dir) // what a viewer still holds goes the next time
	}
	var cancel context.CancelFunc
	s.ctx, cancel = context.WithCancel(ctx)
	s.reader.UsePreferences(u.driver.Preferences().Int)
	if u.phone != nil && !inDemo {
		u.tasks.Go(s.reportWork)
	}
	u.opened.mu.Lock()
	defer u.opened.mu.Unlock()
	u.opened.end = func() error {
		cancel()
		return stop()
	}
	return s, nil
}

// withDevice returns a session on another of the device's nodes, which ends with s.
func (s *session) withDevice(device *node.Node) *session {
	return &session{ui: s.ui, ctx: s.ctx, device: device, reader: s.reader}
}

// showStartView shows the view that fits the state of the device.
func (s *session) showStartView() {
	background(s.ctx, s.ui, s.device.Status, func(status node.Status, err error) {
		switch {
		case err == nil:
			s.showShell(status)
		case errors.Is(err, node.ErrNotJoined):
			s.showWelcome()
		case errors.Is(err, wallet.ErrCorrupt):
			s.showDamage()
		default:
			s.showNotice(failure(tr("Passalong could not start"), err, s.showStartView, s.otherProviders()))
		}
	})
}
