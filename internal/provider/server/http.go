package server

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"time"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/provider/books"
	"passalong/internal/text/plain"
)

const (
	// requestTimeout is how long a device may take over a request's headers, or over one chunk at the slowest rate.
	requestTimeout = 30 * time.Second
	slowestRate    = 4000 // bytes a second
	healthWait     = 2 * time.Second
)

func deadlineFor(bytes int64) time.Time {
	return time.Now().Add(requestTimeout + time.Duration(bytes/slowestRate)*time.Second)
}

func (s *Server) handler(o Options) http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("POST "+client.ExchangePath, s.serveExchange)
	mux.HandleFunc("GET "+client.BlobPath+"{root}", func(w http.ResponseWriter, r *http.Request) { s.serveRange(w, r, false) })
	mux.HandleFunc("GET "+client.TreePath+"{root}", func(w http.ResponseWriter, r *http.Request) { s.serveRange(w, r, true) })
	mux.HandleFunc("GET "+client.NewsPath, s.serveNews)
	mux.HandleFunc("GET /healthz", s.serveHealth)
	s.handlePages(mux, o.Pages)
	limit := &limiter{rate: cmp.Or(o.Rate, defaultRate), behindProxy: o.BehindProxy}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-store")
		control := http.NewResponseController(w)
		_ = control.SetWriteDeadline(deadlineFor(0)) // these fail only on a connection that is gone
		if r.ContentLength != 0 {
			_ = control.SetReadDeadline(deadlineFor(min(r.ContentLength, wire.MaxRequest)))
		}
		if !limit.allow(r) {
			s.metrics.limited.Inc()
			w.Header().Set("Retry-After", "1")
			http.Error(w, "too many requests from this address", http.StatusTooManyRequests)
			return
		}
		mux.ServeHTTP(w, r)
	})
}

// fail tells the log, and not the device, what went wrong.
func (s *Server) fail(w http.ResponseWriter, r *http.Request, err error) {
	if r.Context().Err() == nil {
		s.books.Log.Warn("a request failed", "error", err)
	}
	http.Error(w, "the provider cannot use its books just now", http.StatusServiceUnavailable)
}

func (s *Server) serveExchange(w http.ResponseWriter, r *http.Request) {
	var request []byte
	var err error = &http.MaxBytesError{}
	if r.ContentLength <= wire.MaxRequest {
		request, err = io.ReadAll(http.MaxBytesReader(w, r.Body, wire.MaxRequest))
	}
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		http.Error(w, "the request is over the limit of 4 MiB", http.StatusRequestEntityTooLarge)
		return
	} else if err != nil {
		http.Error(w, "the request did not arrive whole", http.StatusBadRequest)
		return
	}
	ctx, cancel := context.WithTimeout(r.Context(), requestTimeout)
	defer cancel()
	reply, err := s.Exchange(ctx, request)
	_ = http.NewResponseController(w).SetWriteDeadline(deadlineFor(int64(len(reply))))
	switch {
	case errors.Is(err, wire.ErrInvalid) && !errors.Is(err, books.ErrDamaged):
		http.Error(w, err.Error(), http.StatusBadRequest)
	case err != nil:
		s.fail(w, r, err)
	default:
		w.Header().Set("Content-Type", "application/x-protobuf")
		w.Header().Set("Content-Length", strconv.Itoa(len(reply)))
		_, _ = w.Write(reply) // the device asks again
	}
}

var rangeForm = regexp.MustCompile(`^bytes=(\d{1,18})-(\d{0,18})$`)

// parseRange reads "bytes=FIRST-" or "bytes=FIRST-LAST". No header means everything.
func parseRange(header string) (offset, length int64, ok bool) {
	m := rangeForm.FindStringSubmatch(header)
	if m == nil {
		return 0, -1, header == ""
	}
	offset, _ = strconv.ParseInt(m[1], 10, 64) // the form allows only what parses
	if m[2] == "" {
		return offset, -1, true
	}
	last, _ := strconv.ParseInt(m[2], 10, 64)
	return offset, last - offset + 1, last >= offset
}

func (s *Server) serveRange(w http.ResponseWriter, r *http.Request, tree bool) {
	root, err := ids.ParseRoot(r.PathValue("root"))
	offset, length, ok := parseRange(cmp.Or(r.Header.Get("Range"), r.URL.Query().Get(client.RangeQuery)))
	if err != nil || !ok || r.Method != http.MethodGet {
		http.Error(w, "the origin answers a GET for a root, with at most one range", http.StatusBadRequest)
		return
	}
	pass, _ := base64.RawURLEncoding.DecodeString(strings.TrimPrefix(r.Header.Get("Authorization"), client.PassScheme)) // a broken pass is refused below
	d, err := s.Download(r.Context(), pass, root, tree, offset, length)
	if refusal, ok := errors.AsType[*client.Refusal](err); ok {
		s.metrics.refusals.WithLabelValues(string(refusal.Code)).Inc()
		w.Header().Set(client.RefusalHeader, string(refusal.Code))
		http.Error(w, refusal.Message, http.StatusForbidden)
		return
	} else if err != nil {
		s.fail(w, r, err)
		return
	}
	w.Header().Set("Content-Type", client.BytesType)
	w.Header().Set("X-Accel-Buffering", "no") // what nginx took ahead would count as sent
	w.Header().Set("Content-Length", strconv.FormatInt(d.Length, 10))
	if r.Header.Get("Range") != "" {
		w.Header().Set("Content-Range", fmt.Sprintf("bytes %d-%d/%d", offset, offset+d.Length-1, d.Size))
		w.WriteHeader(http.StatusPartialContent)
	} else if r.URL.Query().Has(client.RangeQuery) {
		w.Header().Set("Content-Type", fmt.Sprintf("%s; %s=%d", client.BytesType, client.OffsetParameter, offset))
	}
	conn, _ := r.Context().Value(connKey{}).(net.Conn)
	if err := d.Finish(r.Context(), send(w, conn, d.Reader)); err != nil {
		s.books.Log.Warn("a download that was cut short counts in full", "error", err)
	}
}

func (s *Server) serveNews(w http.ResponseWriter, r *http.Request) {
	news, err := s.publisher.News(r.Context())
	if err != nil {
		s.fail(w, r, err)
		return
	}
	w.Header().Set("Content-Type", client.BytesType)
	_, _ = w.Write(news) // the device asks again
}

func (s *Server) serveHealth(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), healthWait)
	defer cancel()
	if err := s.books.CheckHealth(ctx); err != nil {
		s.fail(w, r, err)
		return
	}
	fmt.Fprintln(w, "ok")
}

// serveGreeting is the front page in plain text.
func (s *Server) serveGreeting(w http.ResponseWriter, r *http.Request) {
	settings, err := s.books.Settings(r.Context())
	if err != nil {
		s.fail(w, r, err)
		return
	}
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	fmt.Fprintf(w, "%s is a Passalong provider.\n", plain.Line(settings.Name))
	fmt.Fprint(w, "To join it, paste this page's whole address into the Passalong app, or run \"passalong join ADDRESS\".\n")
}
