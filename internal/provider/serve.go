package provider

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"passalong/internal/system/sqldb"
)

// defaultListen is where a provider serves unless told otherwise.
const defaultListen = "127.0.0.1:8470"

const (
	// stopWait is how long requests get to end when the server stops. Downloads resume elsewhere or later.
	stopWait = 3 * time.Second
	// Each retagging makes every device fetch the sales again, so it slows down as they grow.
	retagSoonest, retagLatest, retagPerSale = 15 * time.Second, 24 * time.Hour, 100 * time.Millisecond
)

// ServeOptions say how to serve. The zero value is plain HTTP with the default limits.
type ServeOptions struct {
	TLS *tls.Config
	// Metrics, if set, serves Prometheus metrics at /metrics.
	Metrics net.Listener
	// Rate is the requests a second from one address, or 0 for the default.
	Rate int
	// BehindProxy takes a request's address from X-Forwarded-For.
	BehindProxy bool
}

// NoteURL records where a server listens, for [Provider.Link].
func (p *Provider) NoteURL(ctx context.Context, url string) error {
	return p.edit(ctx, func(s *Settings) error { s.ServedAt = url; return nil })
}

// Serve answers devices on listener, and keeps the popularity tags fresh, until
// ctx ends. It returns once every request has.
func (p *Provider) Serve(ctx context.Context, listener net.Listener, o ServeOptions) error {
	group, ctx := errgroup.WithContext(ctx)
	if o.TLS != nil {
		listener = tls.NewListener(listener, o.TLS)
	}
	group.Go(func() error { return p.serveHTTP(ctx, listener, p.handler(o)) })
	if o.Metrics != nil {
		mux := http.NewServeMux()
		mux.Handle("GET /metrics", p.metrics.handler())
		group.Go(func() error { return p.serveHTTP(ctx, o.Metrics, mux) })
	}
	group.Go(func() error { p.keepHouse(ctx); return nil })
	return group.Wait()
}

func (p *Provider) serveHTTP(ctx context.Context, listener net.Listener, handler http.Handler) error {
	var connections sync.WaitGroup
	server := &http.Server{
		Handler: handler, ReadHeaderTimeout: patience, IdleTimeout: 2 * time.Minute, MaxHeaderBytes: 16 << 10,
		ErrorLog: slog.NewLogLogger(p.Log.Handler(), slog.LevelInfo),
		ConnState: func(_ net.Conn, state http.ConnState) {
			switch state {
			case http.StateNew:
				connections.Add(1)
			case http.StateClosed:
				connections.Done()
			}
		},
	}
	ended := make(chan error, 1)
	go func() { ended <- server.Serve(listener) }()
	var err error
	select {
	case err = <-ended:
	case <-ctx.Done():
		grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), stopWait)
		defer cancel()
		_ = server.Shutdown(grace) // Close ends what is left
		err = <-ended
	}
	_ = server.Close()
	connections.Wait()
	if errors.Is(err, http.ErrServerClosed) {
		return nil
	}
	return err
}

func (p *Provider) keepHouse(ctx context.Context) {
	p.dir.sweep()
	for {
		sales, err := p.Retag(ctx)
		if err == nil {
			err = p.db.Write(ctx, func(tx *sqldb.Tx) error {
				return tx.Exec(`DELETE FROM allowances WHERE day < ?`, p.Now().Unix()/86400-1)
			})
		}
		if err != nil && ctx.Err() == nil {
			p.Log.Warn("updating the popularity tags", "error", err)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(min(max(time.Duration(sales)*retagPerSale, retagSoonest), retagLatest)):
		}
	}
}
