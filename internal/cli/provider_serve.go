package cli

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"strconv"
	"sync"
	"syscall"
	"time"

	"passalong/internal/provider"
	"passalong/internal/provider/server"
	"passalong/internal/provider/web"
	"passalong/internal/provider/web/console"
	"passalong/internal/system/garbage"
	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
	"passalong/internal/text/units"
)

type providerServeCmd struct {
	Setup       bool   `help:"With no provider or no operator yet, print a one-time link to make them in a browser."`
	Listen      string `default:"127.0.0.1:8470" help:"Where to listen. \":8470\" lets other machines in."`
	TLSCert     string `and:"tls" help:"A certificate chain in PEM, to serve HTTPS. A renewed one is taken up with no restart." placeholder:"FILE"`
	TLSKey      string `and:"tls" help:"Its private key." placeholder:"FILE"`
	Metrics     string `help:"Serve Prometheus metrics at /metrics on this address, such as 127.0.0.1:9470." placeholder:"ADDR"`
	Rate        int    `default:"1000" help:"Requests a second from one address, with bursts of twenty times that."`
	BehindProxy bool   `help:"Take each request's address from X-Forwarded-For. Only the proxy must be able to connect."`

	BackupTo    string         `help:"Make regular backups in this folder, which should be on another disk." placeholder:"FOLDER"`
	BackupEvery units.Duration `default:"1h" help:"The pause between them."`
	BackupKeep  int            `default:"48" help:"How many of them to keep."`
}

func (c providerServeCmd) schedule() provider.Schedule {
	return provider.Schedule{Dir: c.BackupTo, Every: time.Duration(c.BackupEvery), Keep: c.BackupKeep}
}

func (c providerServeCmd) Validate() error {
	if c.Rate < 1 || c.Rate > 1_000_000 {
		return errors.New("--rate must be from 1 to 1000000")
	}
	return nil
}

func listenTCP(address string) (net.Listener, error) {
	_, port, _ := net.SplitHostPort(address) // a failure leaves no port
	if _, err := strconv.ParseUint(port, 10, 16); err != nil {
		return nil, problem.Usage(fmt.Errorf("%.80q is not an address to listen on: write one like 127.0.0.1:8470 or :8470", address))
	}
	config := net.ListenConfig{KeepAlive: -1} // its probes would cross the link all day
	listener, err := config.Listen(context.Background(), "tcp", address)
	if errors.Is(err, syscall.EADDRINUSE) {
		return nil, advise(fmt.Errorf("%s is in use", address), "stop what listens there, or choose another port")
	}
	return listener, err
}

// A site is a server that is about to serve.
type site struct {
	listener net.Listener
	options  server.Options
	scheme   string
	setupKey string
	// announced says that the one value of --json has been printed.
	announced bool
}

func (c providerServeCmd) Run(e *env) (err error) {
	at := &site{options: server.Options{Rate: c.Rate, BehindProxy: c.BehindProxy}, scheme: "http://"}
	if err := c.schedule().Check(); c.BackupTo != "" && err != nil {
		return err
	}
	if c.TLSCert != "" {
		if at.options.TLS, err = server.TLSFromFiles(c.TLSCert, c.TLSKey, e.logger(slog.LevelInfo)); err != nil {
			return err
		}
		at.scheme = "https://"
	}
	if at.listener, err = listenTCP(c.Listen); err != nil {
		return err
	}
	defer func() { _ = at.listener.Close() }() // in case it is never served
	if c.Setup {
		at.setupKey = rand.Text()
		if err := at.setUp(e); e.ctx.Err() != nil || err != nil {
			return err
		}
	}
	return e.onProvider(func(s shop) error { return c.serve(e, s, at) })
}

func (at *site) url() string { return at.scheme + provider.ReachableAt(at.listener) }

// setUp serves the set-up page until there is a provider, or the command is stopped.
func (at *site) setUp(e *env) error {
	dir, err := e.providerDir()
	if err != nil || provider.Exists(dir) {
		return err
	}
	ready := serving{URL: at.url(), Setup: console.SetupLink(at.url(), at.setupKey)}
	at.announced = true
	if err := emit(e, ready, func(w io.Writer) {
		fmt.Fprintf(w, "There is no provider in %s yet. To make one, open this link, which works once:\n%s\n", plain.Line(dir), ready.Setup)
	}); err != nil {
		return err
	}
	setup := &console.Setup{Dir: dir, Key: at.setupKey, TLS: at.options.TLS, Log: e.logger(slog.LevelInfo)}
	return setup.Serve(e.ctx, at.listener.(*net.TCPListener))
}

type serving struct {
	URL     string `json:"url"`
	Link    string `json:"link"`
	Metrics string `json:"metrics_url,omitempty"`
	Setup   string `json:"setup_url,omitempty"`
}

func (c providerServeCmd) serve(e *env, s shop, at *site) (err error) {
	defer garbage.Pace()()
	ready := serving{URL: at.url()}
	if c.Metrics != "" {
		if at.options.Metrics, err = listenTCP(c.Metrics); err != nil {
			return err
		}
		ready.Metrics = "http://" + provider.ReachableAt(at.options.Metrics) + "/metrics"
	}
	if err := s.NoteURL(e.ctx, ready.URL); err != nil {
		s.Log.Warn("noting the server's address", "error", err) // owners can download even from a full disk
	}
	if err := at.announce(e, s, ready); err != nil {
		return err
	}
	var following sync.WaitGroup
	defer following.Wait()
	ctx, stop := context.WithCancel(e.ctx)
	defer stop()
	following.Go(func() { s.FollowAddress(ctx, at.listener, at.scheme, ready.URL) })
	if c.BackupTo != "" {
		following.Go(func() { s.KeepBackingUp(ctx, c.schedule()) })
	}
	return at.serve(ctx, s.Provider)
}

// serve answers devices and browsers until ctx ends.
func (at *site) serve(ctx context.Context, p *provider.Provider) error {
	pages, closePages, err := web.Open(p, console.Options{BehindProxy: at.options.BehindProxy, SetupKey: at.setupKey, Studies: consoleStudies(p.Books)})
	if err != nil {
		return err
	}
	defer closePages()
	at.options.Pages = pages
	return p.Serve(ctx, at.listener, at.options)
}

func (at *site) announce(e *env, s shop, ready serving) error {
	link, err := s.Link(e.ctx)
	if err != nil {
		return err
	}
	operators, err := s.Operators.Names(e.ctx)
	if err != nil || at.announced && e.json {
		return err
	}
	ready.Link = link.String()
	if len(operators) > 0 {
		at.setupKey = ""
	} else if at.setupKey != "" {
		ready.Setup = console.SetupLink(link.URL, at.setupKey)
	}
	return emit(e, ready, func(w io.Writer) {
		text := fmt.Sprintf("Serving at %s. Stop with Ctrl-C.\nDevices join with: passalong join '%s'\n", ready.URL, link)
		if ready.Setup != "" {
			text += fmt.Sprintf("To make the first operator, open this link, which works once:\n%s\n", ready.Setup)
		} else if len(operators) > 0 {
			text += fmt.Sprintf("The console is at %s/admin/\n", link.URL)
		}
		fmt.Fprint(w, text)
	})
}
