package provider

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"time"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/text/plain"
)

const (
	// patience is how long a device may take over a request's headers, or over one chunk at the slowest rate.
	patience    = 30 * time.Second
	slowestRate = 4000 // bytes a second
	healthWait  = 2 * time.Second
)

func deadlineFor(bytes int64) time.Time {
	return time.Now().Add(patience + time.Duration(bytes/slowestRate)*time.Second)
}

func (p *Provider) handler(o ServeOptions) http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("POST "+client.ExchangePath, p.serveExchange)
	mux.HandleFunc("GET "+client.BlobPath+"{root}", func(w http.ResponseWriter, r *http.Request) { p.serveRange(w, r, false) })
	mux.HandleFunc("GET "+client.TreePath+"{root}", func(w http.ResponseWriter, r *http.Request) { p.serveRange(w, r, true) })
	mux.HandleFunc("GET /healthz", p.serveHealth)
	mux.HandleFunc("GET /{$}", p.serveGreeting)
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
			p.metrics.limited.Inc()
			w.Header().Set("Retry-After", "1")
			http.Error(w, "too many requests from this address", http.StatusTooManyRequests)
			return
		}
		mux.ServeHTTP(w, r)
	})
}

// fail tells the log, and not the device, what went wrong.
func (p *Provider) fail(w http.ResponseWriter, r *http.Request, err error) {
	if r.Context().Err() == nil {
		p.Log.Warn("a request failed", "error", err)
	}
	http.Error(w, "the provider cannot use its books just now", http.StatusServiceUnavailable)
}

func (p *Provider) serveExchange(w http.ResponseWriter, r *http.Request) {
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
	ctx, cancel := context.WithTimeout(r.Context(), patience)
	defer cancel()
	reply, err := p.Exchange(ctx, request)
	_ = http.NewResponseController(w).SetWriteDeadline(deadlineFor(int64(len(reply))))
	switch {
	case errors.Is(err, wire.ErrInvalid) && !errors.Is(err, errDamaged):
		http.Error(w, err.Error(), http.StatusBadRequest)
	case err != nil:
		p.fail(w, r, err)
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

func (p *Provider) serveRange(w http.ResponseWriter, r *http.Request, tree bool) {
	root, err := ids.ParseRoot(r.PathValue("root"))
	offset, length, ok := parseRange(r.Header.Get("Range"))
	if err != nil || !ok || r.Method != http.MethodGet {
		http.Error(w, "the origin answers a GET for a root, with at most one range", http.StatusBadRequest)
		return
	}
	pass, _ := base64.RawURLEncoding.DecodeString(strings.TrimPrefix(r.Header.Get("Authorization"), client.PassScheme)) // a broken pass is refused below
	d, err := p.Download(r.Context(), pass, root, tree, offset, length)
	if refusal, ok := errors.AsType[*client.Refusal](err); ok {
		p.metrics.refusals.WithLabelValues(string(refusal.Code)).Inc()
		w.Header().Set(client.RefusalHeader, string(refusal.Code))
		http.Error(w, refusal.Message, http.StatusForbidden)
		return
	} else if err != nil {
		p.fail(w, r, err)
		return
	}
	w.Header().Set("Content-Type", "application/octet-stream")
	w.Header().Set("Content-Length", strconv.FormatInt(d.Length, 10))
	if r.Header.Get("Range") != "" {
		w.Header().Set("Content-Range", fmt.Sprintf("bytes %d-%d/%d", offset, offset+d.Length-1, d.Size))
		w.WriteHeader(http.StatusPartialContent)
	}
	buf := content.GetBuffer()
	defer content.PutBuffer(buf)
	sent, _ := io.CopyBuffer(steady{w}, d, buf[:]) // the device notices a short body
	if err := d.Finish(r.Context(), sent); err != nil {
		p.Log.Warn("a download that was cut short counts in full", "error", err)
	}
}

// steady lets a download take as long as it needs, so long as it moves.
type steady struct{ w http.ResponseWriter }

func (s steady) Write(p []byte) (int, error) {
	_ = http.NewResponseController(s.w).SetWriteDeadline(deadlineFor(int64(len(p))))
	return s.w.Write(p)
}

func (p *Provider) serveHealth(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), healthWait)
	defer cancel()
	if _, err := p.Settings(ctx); err != nil {
		p.fail(w, r, err)
		return
	}
	fmt.Fprintln(w, "ok")
}

// serveGreeting is what someone sees who opens the link in a browser.
func (p *Provider) serveGreeting(w http.ResponseWriter, r *http.Request) {
	s, err := p.Settings(r.Context())
	if err != nil {
		p.fail(w, r, err)
		return
	}
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	fmt.Fprintf(w, "%s is a Passalong provider.\nTo join it, paste this page's whole address into the Passalong app, or run \"passalong join ADDRESS\".\n", plain.Line(s.Name))
}
