package cli

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"runtime"

	"passalong/internal/text/hint"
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
	Log      *slog.Logger
}

type windowCmd struct {
	Demo bool `help:"Start in a demo market, which leaves your own account alone."`
	reachFlags
}

func (c windowCmd) Run(e *env) error {
	const others = `"passalong demo" runs in the terminal, and "passalong --help" lists the commands`
	if e.window == nil {
		return hint.With(errors.New("this build has no window"), `"make run" in the source folder builds and opens it; `+others)
	}
	if runtime.GOOS != "windows" && runtime.GOOS != "darwin" && os.Getenv("DISPLAY") == "" {
		return hint.With(errors.New("there is no display to open the window on: DISPLAY is not set"), others)
	}
	dir, err := e.deviceDir()
	if err != nil {
		return err
	}
	return e.window(e.ctx, WindowOptions{dir, c.Demo, c.Loopback, c.Peer, e.logger(slog.LevelWarn)})
}
