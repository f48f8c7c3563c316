package console

import (
	"context"
	"crypto/subtle"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"passalong/internal/provider"
	"passalong/internal/provider/books"
	"passalong/internal/provider/operators"
	"passalong/internal/provider/web/page"
)

const setupPath = "/admin/setup"

// SetupLink returns the address at which a key opens the set-up page of the server at url.
func SetupLink(url, key string) string { return url + setupPath + "?key=" + key }

func (v *visit) hasKey(key string) bool {
	return key != "" && subtle.ConstantTimeCompare([]byte(v.Param("key")), []byte(key)) == 1
}

type setupPage struct {
	// NewShop says that there is no provider yet, and not only no operator.
	NewShop bool
	Form    shownForm
}

// setupForm shows the set-up page, or carries it out with create.
func (v *visit) setupForm(newShop bool, create func(operator, password string) error) error {
	if v.r.Method == http.MethodPost {
		err := v.readForm(false)
		var password string
		if err == nil {
			password, err = v.newPassword()
		}
		if err == nil {
			err = operators.Check(v.field("operator"), password)
		}
		if err == nil {
			v.ctx = context.WithoutCancel(v.ctx)
			err = create(v.field("operator"), password)
		}
		if err == nil {
			return v.redirect(home)
		}
		v.fail(err)
	}
	return v.show("setup", setupPage{NewShop: newShop, Form: shownForm{values: v.values}})
}

func (v *visit) addFirstOperator(p *provider.Provider, name, password string) error {
	if err := p.Operators.Add(v.ctx, name, password); err != nil {
		return err
	}
	s, err := p.Operators.Admit(v.ctx, name)
	if err == nil {
		v.remember(p, s)
	}
	return err
}

// setUp makes the first operator of a provider that has none.
func (c *Console) setUp(v *visit) error {
	if !v.hasKey(c.options.SetupKey) {
		return errSetupLink
	}
	c.setupMu.Lock()
	defer c.setupMu.Unlock()
	names, err := c.provider.Operators.Names(v.ctx)
	if err != nil {
		return err
	}
	if c.setupUsed = c.setupUsed || len(names) > 0; c.setupUsed {
		return errSetupLink
	}
	return v.setupForm(false, func(name, password string) error {
		err := v.addFirstOperator(c.provider, name, password)
		c.setupUsed = err == nil
		return err
	})
}

// A Setup serves a folder that has no provider yet, until whoever has the key has made one.
type Setup struct {
	Dir, Key string
	TLS      *tls.Config
	Log      *slog.Logger

	mu   sync.Mutex // it orders the making of the provider
	made chan struct{}
}

// Serve returns once there is a provider, or ctx has ended. It leaves the listener open, so
// that the browser's next request waits there for the provider's own server.
func (s *Setup) Serve(ctx context.Context, listener *net.TCPListener) error {
	s.made = make(chan struct{})
	mux := http.NewServeMux()
	mux.HandleFunc(page.AssetPattern, page.ServeAsset)
	mux.HandleFunc("/", s.serve)
	server := &http.Server{Handler: mux, ReadTimeout: 30 * time.Second, ErrorLog: slog.NewLogLogger(s.Log.Handler(), slog.LevelInfo)}
	server.SetKeepAlivesEnabled(false)
	var borrowed net.Listener = lent{listener}
	if s.TLS != nil {
		borrowed = tls.NewListener(borrowed, s.TLS)
	}
	ended := make(chan error, 1)
	go func() { ended <- server.Serve(borrowed) }()
	select {
	case err := <-ended:
		return err
	case <-ctx.Done():
	case <-s.made:
	}
	grace, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	_ = server.Shutdown(grace) // Close ends the connections that a browser has opened ahead
	_ = server.Close()
	if err := <-ended; !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return listener.SetDeadline(time.Time{})
}

// A lent listener only stops accepting when it is closed.
type lent struct{ *net.TCPListener }

func (l lent) Close() error { return l.SetDeadline(time.Now()) }

func (s *Setup) serve(w http.ResponseWriter, r *http.Request) {
	v := newVisit(w, r, books.Defaults("Passalong"), s.Log)
	select {
	case <-s.made:
		http.Redirect(w, r, r.URL.RequestURI(), http.StatusTemporaryRedirect) // to the provider's own server
		return
	default:
	}
	switch {
	case r.URL.Path != setupPath:
		v.status = http.StatusServiceUnavailable
		v.Failure = new(v.Tell(errNotSetUp))
		v.finish(v.show("failure", nil))
	case !v.hasKey(s.Key):
		v.finish(errSetupLink)
	case !fromOurPage(r, ""):
		v.finish(errOtherSite)
	default:
		v.finish(v.setupForm(true, func(name, password string) error { return s.create(v, name, password) }))
	}
}

func (s *Setup) create(v *visit, operator, password string) error {
	settings, err := books.ParseSettings(v.field("name"), v.field("currency"), v.rate("download_cost"), v.rate("rebate"))
	if err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	select {
	case <-s.made: // the form was sent twice, and the browser shows this answer
		return nil
	default:
	}
	p, err := provider.Init(v.ctx, s.Dir, settings, "")
	if err != nil {
		return err
	}
	defer close(s.made)
	return errors.Join(v.addFirstOperator(p, operator, password), p.Close())
}
