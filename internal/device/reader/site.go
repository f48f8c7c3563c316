package reader

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"

	"golang.org/x/net/netutil"

	"passalong/internal/device/node"
	"passalong/internal/device/tasks"
	"passalong/internal/protocol/ids"
)

// maxConnections bounds the memory that callers can take, with or without the secret.
const maxConnections = 64

// A site is the library on one port, under one secret.
type site struct {
	*Server
	secret      string
	port        uint16
	forEReaders bool // it has only the feed and its files

	http     *http.Server
	requests *tasks.Group
}

// A ref names an item in an address: its provider's fingerprint and its id.
type ref string

func refOf(from *node.Node, id ids.ItemID) ref { return ref(from.Fingerprint() + "." + string(id)) }

// An item is a purchase, by the node that has it.
type item struct {
	node *node.Node
	id   ids.ItemID
	ref  ref
}

func (s *site) find(r ref) (item, bool) {
	fingerprint, id, _ := strings.Cut(string(r), ".")
	n := s.device.NodeOf(fingerprint)
	return item{node: n, id: ids.ItemID(id), ref: r}, n != nil
}

func (s *site) url(host netip.Addr, path string) *url.URL {
	return &url.URL{Scheme: "http", Host: netip.AddrPortFrom(host, s.port).String(), Path: path}
}

func (s *site) home() string      { return "/" + s.secret + "/" }
func (s *site) page(r ref) string { return s.home() + "read/" + string(r) }

// files returns the folder of an item's own files.
func (s *site) files(r ref) string { return "/" + secretFor(r, s.secret) + "/item/" + string(r) + "/" }

// secretFor derives an item's secret from a wider one.
func secretFor(r ref, wider string) string {
	mac := hmac.New(sha256.New, []byte(wider))
	mac.Write([]byte(r))
	return hex.EncodeToString(mac.Sum(nil)[:16])
}

// serve answers on listener until site is closed.
func (s *Server) serve(listener net.Listener, site *site) *site {
	site.requests = tasks.New(s.opts.Log)
	site.http = &http.Server{
		Handler:           site.guard(site.routes()),
		BaseContext:       func(net.Listener) context.Context { return site.requests.Context() },
		ReadHeaderTimeout: 10 * time.Second,
		IdleTimeout:       time.Minute,
		MaxHeaderBytes:    32 << 10,
		ErrorLog:          slog.NewLogLogger(slog.DiscardHandler, slog.LevelError),
	}
	s.tasks.Go(func() { _ = site.http.Serve(netutil.LimitListener(listener, maxConnections)) }) // it ends with close
	return site
}

// close cuts the transfers in progress too.
func (s *site) close() error {
	if s == nil {
		return nil
	}
	err := s.http.Close()
	s.requests.Close()
	return err
}

type itemHandler func(http.ResponseWriter, *http.Request, item)

func (s *site) routes() http.Handler {
	mux := http.NewServeMux()
	admit := func(pattern string, secret func(*http.Request) string, handle http.HandlerFunc) {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			if !hmac.Equal([]byte(r.PathValue("secret")), []byte(secret(r))) {
				s.refuse(w, r)
				return
			}
			s.noteUse()
			handle(w, r)
		})
	}
	ofLibrary := func(*http.Request) string { return s.secret }
	ofItem := func(r *http.Request) string { return secretFor(ref(r.PathValue("ref")), s.secret) }
	ofPlayer := func(r *http.Request) string { return secretFor(ref(r.PathValue("ref")), s.runSecret) }
	withItem := func(handle itemHandler) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			if it, found := s.find(ref(r.PathValue("ref"))); found {
				handle(w, r, it)
			} else {
				s.refuse(w, r)
			}
		}
	}
	mux.HandleFunc("/", s.refuse)
	admit("GET /{secret}/opds", ofLibrary, s.serveFeed)
	admit("GET /{secret}/opds/{$}", ofLibrary, s.serveFeed)
	admit("GET /{secret}/opds/search", ofLibrary, s.serveSearchDescription)
	admit("GET /{secret}/item/{ref}/file/{name}", ofItem, withItem(s.serveFile))
	admit("GET /{secret}/item/{ref}/cover.jpg", ofItem, withItem(s.serveCover))
	if s.forEReaders {
		return mux
	}
	admit("GET /{secret}/{$}", ofLibrary, s.serveLibrary)
	admit("GET /{secret}/read/{ref}", ofLibrary, withItem(s.serveItemPage))
	admit("POST /{secret}/read/{ref}", ofLibrary, withItem(s.savePlace))
	admit("POST /{secret}/look", ofLibrary, s.saveLook)
	admit("GET /{secret}/item/{ref}/book/{path...}", ofItem, withItem(s.serveBookFile))
	admit("GET /{secret}/play/{ref}/{name}", ofPlayer, withItem(s.serveFile))
	mux.HandleFunc("GET /app/assets/{name}", serveAsset)
	mux.HandleFunc("GET "+mathFont, serveMathFont)
	mux.HandleFunc("GET /app/open/{ticket}", s.redeemTicket)
	return http.NewCrossOriginProtection().Handler(mux)
}

// guard does what every request needs, before its secret is looked at.
func (s *site) guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Cache-Control", "no-store") // or the browser would keep unsealed copies on disk
		header.Set("Referrer-Policy", "no-referrer")
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("X-DNS-Prefetch-Control", "off")
		header.Set("Content-Security-Policy", "sandbox; default-src 'none'; frame-ancestors 'none'")
		if !s.answers(r) || !s.requests.Begin() {
			w.WriteHeader(http.StatusNotFound)
			return
		}
		defer s.requests.Done()
		if strings.Contains(r.Header.Get("Range"), ",") { // each range may unpack a file from its start
			r.Header.Del("Range")
		}
		next.ServeHTTP(w, r)
	})
}

// answers refuses a revoked link at once, and on loopback another site's name that has been pointed here.
func (s *site) answers(r *http.Request) bool {
	if s.forEReaders {
		return s.secret == s.device.Settings().EReaderSecret
	}
	return r.Host == s.url(loopback, "").Host || r.Host == fmt.Sprintf("localhost:%d", s.port)
}

func (s *site) redeemTicket(w http.ResponseWriter, r *http.Request) {
	if page, valid := s.tickets.redeem(r.PathValue("ticket")); valid {
		http.Redirect(w, r, page, http.StatusSeeOther)
	} else {
		s.refuse(w, r)
	}
}

// refuse says nothing of the library. A person is told what to do.
func (s *site) refuse(w http.ResponseWriter, r *http.Request) {
	if s.forEReaders || r.Header.Get("Sec-Fetch-Dest") != "document" {
		w.WriteHeader(http.StatusNotFound)
		return
	}
	l := s.language(r)
	s.render(w, r, http.StatusNotFound, "notice.html", frame{Title: l.T("This link no longer works")}, notice{
		Text: l.T("Open your library from Passalong again."),
	})
}
