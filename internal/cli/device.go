package cli

import (
	"cmp"
	"errors"
	"io"
	"log/slog"
	"os"

	"github.com/schollz/progressbar/v3"

	"passalong/internal/device/control"
	"passalong/internal/device/node"
	"passalong/internal/device/settings"
	"passalong/internal/system/platform"
	"passalong/pricing"
)

// deviceDir returns the data folder of the device.
func (e *env) deviceDir() (string, error) {
	if dir := cmp.Or(e.dir, os.Getenv("PASSALONG_DIR")); dir != "" {
		return dir, nil
	}
	return platform.DataDir("passalong")
}

// reachFlags say how a command finds neighbours. A running device has its own.
type reachFlags struct {
	Loopback bool     `help:"Stay on 127.0.0.1, with no discovery."`
	Peer     []string `help:"Also connect to this neighbour, as its \"status\" shows it. May be repeated." placeholder:"MULTIADDR"`
}

func (f reachFlags) Validate() error { return settings.CheckAddrs(f.Peer, true) }

func (f reachFlags) options(e *env, level slog.Level) node.Options {
	return node.Options{Loopback: f.Loopback, Peers: f.Peer, Log: e.logger(level)}
}

// A session is a command's use of its device.
type session struct {
	*env
	device *control.Device
	// open lists the providers if there are several, and --provider has chosen none.
	open []node.Provider
}

// onDevice runs work on the device, through its running process if it has one.
func (e *env) onDevice(flags reachFlags, work func(session) error) error {
	dir, err := e.deviceDir()
	if err != nil {
		return err
	}
	device, err := control.Reach(e.ctx, dir, flags.options(e, slog.LevelError))
	if err != nil {
		return err
	}
	s := session{env: e, device: device}
	if err = s.chooseProvider(dir); err == nil {
		err = work(s)
	}
	return errors.Join(err, device.Close())
}

// call runs an operation, and shows its progress on a terminal.
func call[In, Out any](s session, op control.Op[In, Out], in In) (Out, error) {
	var bar *progressbar.ProgressBar
	var shown node.Step
	end := func() {
		if bar != nil {
			_ = bar.Clear()
		}
	}
	defer end()
	return op.Call(s.ctx, s.device, in, control.Feed{Progress: func(step node.Step) {
		if bar == nil || step.What != shown.What || step.Total != shown.Total {
			end()
			bar, shown = s.progress(step.What, step.Total, true), step
		}
		_ = bar.Set64(step.Done)
	}})
}

// report runs an operation and emits its result. text is given the provider's currency.
func report[In, Out any](e *env, flags reachFlags, op control.Op[In, Out], in In, text func(w io.Writer, out Out, c pricing.Currency)) error {
	return reportFor(e, flags, session.forFirst, op, in, text)
}

// reportFor is report with a way to choose among several providers.
func reportFor[In, Out any](e *env, flags reachFlags, choose func(session) error, op control.Op[In, Out], in In,
	text func(w io.Writer, out Out, c pricing.Currency),
) error {
	return e.onDevice(flags, func(s session) error {
		if err := choose(s); err != nil {
			return err
		}
		out, err := call(s, op, in)
		if err != nil {
			return err
		}
		currency, err := s.currency()
		if err != nil {
			return err
		}
		return emit(e, out, func(w io.Writer) { text(w, out, currency) })
	})
}

// currency is needed only for text.
func (s session) currency() (pricing.Currency, error) {
	if s.json {
		return "", nil
	}
	return call(s, control.Currency, control.None{})
}

func yesNo(b bool) string {
	if b {
		return "yes"
	}
	return "no"
}
