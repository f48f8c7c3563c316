package server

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

	"passalong/internal/protocol/client"
	"passalong/pricing"
)

const (
	// stopWait is how long requests get to end when the server stops. Downloads resume elsewhere or later.
	stopWait = 3 * time.Second
)

// Options say how to serve. The zero value is plain HTTP with the default limits.
type Options struct {
	TLS *tls.Config
	// Metrics, if set, serves Prometheus metrics at /metrics.
	Metrics net.Listener
	// Rate is the requests a second from one address, or 0 for the default.
	Rate int
	// BehindProxy takes a request's address from X-Forwarded-For.
	BehindProxy bool
	// Pages are the routes for browsers, by the patterns of an http.ServeMux.
	Pages map[string]http.Handler
}

// Serve answers devices on listener, and keeps the popularity tags fresh, until
// ctx ends. It returns once every request has.
func (s *Server) Serve(ctx context.Context, listener net.Listener, o Options) error {
	group, ctx := errgroup.WithContext(ctx)
	unpaceLoopback(listener)
	if o.TLS != nil {
		listener = tls.NewListener(listener, o.TLS)
	}
	group.Go(func() error { return s.serveHTTP(ctx, listener, s.handler(o)) })
	if o.Metrics != nil {
		mux := http.NewServeMux()
		mux.Handle("GET /metrics", s.metrics.handler())
		group.Go(func() error { return s.serveHTTP(ctx, o.Metrics, mux) })
	}
	group.Go(func() error { s.maintain(ctx); return nil })
	return group.Wait()
}

// connKey finds a request's connection in its context.
type connKey struct{}

func connContext(ctx context.Context, conn net.Conn) context.Context {
	boundUnsent(conn)
	return context.WithValue(ctx, connKey{}, conn)
}

func (s *Server) serveHTTP(ctx context.Context, listener net.Listener, handler http.Handler) error {
	var connections sync.WaitGroup
	server := &http.Server{
		Handler: handler, ReadHeaderTimeout: requestTimeout, IdleTimeout: client.KeepIdle, MaxHeaderBytes: 16 << 10,
		ErrorLog:    slog.NewLogLogger(s.books.Log.Handler(), slog.LevelInfo),
		ConnContext: connContext,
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

// maintain keeps the popularity tags fresh, and deletes what is no longer needed.
func (s *Server) maintain(ctx context.Context) {
	s.store.Sweep(ctx)
	for {
		sales, err := s.publisher.Retag(ctx)
		if err == nil {
			err = s.books.ForgetPastLimits(ctx)
		}
		if err != nil && ctx.Err() == nil {
			s.books.Log.Warn("updating the popularity tags", "error", err)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(pricing.RetagPause(sales)):
		}
	}
}
