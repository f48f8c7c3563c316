package app

import (
	"context"
	"errors"
	"os"
	"sync"

	"fyne.io/fyne/v2/theme"

	"passalong/app/internal/kit"
	"passalong/internal/demo"
	"passalong/internal/device/control"
	"passalong/internal/device/node"
	"passalong/internal/device/player"
	"passalong/internal/device/wallet"
)

// A session is the window's use of one device: the user's own, or the demo's.
type session struct {
	*ui
	ctx    context.Context // ends with the session
	device *node.Node
	demo   *demo.Visit // nil for the user's own
	player *player.Server

	lastTurn chan struct{} // closed once the latest work given to inTurn is done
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
	if o.end = nil; end == nil {
		return nil
	}
	return end()
}

// enter leaves the present session, if any, for the demo or the user's own device.
func (u *ui) enter(inDemo bool) {
	for len(u.sheets) > 0 {
		u.sheets[0].close()
	}
	u.toast.hide()
	if u.session = nil; inDemo {
		u.showLoading("Setting up a demo market…")
	} else {
		u.showLoading("Starting…")
	}
	background(u.ctx, u, func(ctx context.Context) (*session, error) {
		if err := u.opened.close(); err != nil {
			return nil, err
		}
		return u.open(ctx, inDemo)
	}, func(s *session, err error) {
		if err == nil {
			u.session = s
			s.route()
			return
		}
		title := "Passalong could not start"
		if errors.Is(err, node.ErrLocked) {
			title = "Passalong is already running"
		}
		u.showNotice(kit.Notice(theme.WarningIcon(), kit.Caution, title, explain(err), kit.Primary.Button("Try again", func() { u.enter(inDemo) })))
	})
}

// open runs in the background.
func (u *ui) open(ctx context.Context, inDemo bool) (*session, error) {
	s := &session{ui: u}
	var stop func() error
	if inDemo {
		visit, err := demo.Begin(ctx, u.demoPace)
		if err != nil {
			return nil, err
		}
		s.demo, s.device, stop = visit, visit.Device, visit.Close
	} else {
		server, err := control.Serve(ctx, u.opts.Dir, node.Options{Loopback: u.opts.Loopback, Peers: u.opts.Peers, Conditions: u.conditions, Log: u.opts.Log})
		if err != nil {
			return nil, err
		}
		s.device, stop = server.Node, server.Close
	}
	_ = os.RemoveAll(s.openedDir()) // what a viewer still holds goes the next time
	var cancel context.CancelFunc
	s.ctx, cancel = context.WithCancel(ctx)
	s.player = player.New(s.device)
	u.opened.mu.Lock()
	defer u.opened.mu.Unlock()
	u.opened.end = func() error {
		cancel()
		return errors.Join(s.player.Close(), stop())
	}
	return s, nil
}

// route shows the view that fits the state of the device.
func (s *session) route() {
	background(s.ctx, s.ui, s.device.Status, func(status node.Status, err error) {
		switch {
		case err == nil:
			s.showShell(status)
		case errors.Is(err, node.ErrNotJoined):
			s.showWelcome()
		case errors.Is(err, wallet.ErrCorrupt):
			s.showDamage()
		default:
			s.showNotice(failure("Passalong could not start", err, s.route))
		}
	})
}
