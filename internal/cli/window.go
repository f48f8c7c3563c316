package cli

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"runtime"

	"passalong/internal/device/control"
)

// A Window shows the app, and returns when the user quits or ctx ends.
type Window func(ctx context.Context, opts WindowOptions) error

// WindowOptions are the fields of app.Options, which this package cannot name
// without linking the widgets into builds that have no window.
type WindowOptions struct {
	Dir      string
	Demo     bool
	Loopback bool
	Peers    []string
	Link     string
	Log      *slog.Logger
}

type windowCmd struct {
	Demo bool `help:"Start in a demo market, which leaves your own account alone."`
	reachFlags
}

func (c windowCmd) Run(e *env) error {
	return e.openWindow(WindowOptions{Demo: c.Demo, Loopback: c.Loopback, Peers: c.Peer})
}

// openWindow adds the folder and the log to opts. A link goes to the window that is open already, if there is one.
func (e *env) openWindow(opts WindowOptions) error {
	const others = `"passalong demo" runs in the terminal, and "passalong --help" lists the commands`
	if e.window == nil {
		return advise(errors.New("this build has no window"), `"make run" in the source folder builds and opens it; `+others)
	}
	if runtime.GOOS != "windows" && runtime.GOOS != "darwin" && os.Getenv("DISPLAY") == "" {
		return advise(errors.New("there is no display to open the window on: DISPLAY is not set"), others)
	}
	dir, err := e.deviceDir()
	if err != nil {
		return err
	}
	if opts.Link != "" && control.SendLink(e.ctx, dir, opts.Link) {
		return nil
	}
	opts.Dir, opts.Log = dir, e.logger(slog.LevelWarn)
	return e.window(e.ctx, opts)
}
