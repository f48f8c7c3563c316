package cli

import (
	"errors"
	"fmt"
	"io"
	"log/slog"

	"passalong/internal/device/control"
	"passalong/internal/device/settings"
	"passalong/internal/text/plain"
)

type serveCmd struct {
	reachFlags
	Listen []string `help:"Listen here, such as /ip4/0.0.0.0/tcp/4001. The default is any free port." placeholder:"MULTIADDR"`
}

func (c serveCmd) Validate() error {
	return errors.Join(c.reachFlags.Validate(), settings.CheckAddrs(c.Listen, false))
}

func (c serveCmd) Run(e *env) (err error) {
	dir, err := e.deviceDir()
	if err != nil {
		return err
	}
	opts := c.options(e, slog.LevelInfo)
	opts.Listen = c.Listen
	server, err := control.Serve(e.ctx, dir, opts)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, server.Close()) }()
	status, err := server.Node.Status(e.ctx)
	if err != nil {
		return err
	}
	ready := struct {
		Addrs []string `json:"addrs"`
	}{status.Addrs}
	if err := emit(e, ready, func(w io.Writer) {
		fmt.Fprintf(w, "%s is sharing for %s. Stop with Ctrl-C.\n", plain.Line(status.Name), plain.Line(status.Provider))
		for _, addr := range status.Addrs {
			fmt.Fprintln(w, " ", addr)
		}
	}); err != nil {
		return err
	}
	if why := server.Node.NotSharing(); why != nil {
		opts.Log.Warn("nothing is served for now: " + why.Error())
	}
	<-e.ctx.Done()
	return nil
}
