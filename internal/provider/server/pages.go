package server

import (
	"io"
	"net/http"
	"strings"
	"time"
)

// frontPattern is the route of the greeting, which a front page may take over.
const frontPattern = "GET /{$}"

// handlePages adds the routes for browsers.
func (s *Server) handlePages(mux *http.ServeMux, pages map[string]http.Handler) {
	for pattern, page := range pages {
		if pattern != frontPattern {
			mux.Handle(pattern, patiently(page))
		}
	}
	mux.HandleFunc(frontPattern, func(w http.ResponseWriter, r *http.Request) {
		if front := pages[frontPattern]; front != nil && !strings.HasPrefix(r.Header.Get("Accept"), "text/plain") {
			patiently(front).ServeHTTP(w, r)
		} else {
			s.serveGreeting(w, r)
		}
	})
}

// patiently lets an upload, a piece of work and a download take as long as they need, so long as their bytes move.
func patiently(page http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		patient := r.WithContext(r.Context()) // the server looks at the body of its own request afterwards
		patient.Body = &deadlineReader{ReadCloser: r.Body, control: http.NewResponseController(w), ended: r.ContentLength == 0}
		page.ServeHTTP(deadlineWriter{w}, patient)
	})
}

// deadlineWriter lets a download take as long as it needs, so long as it moves.
type deadlineWriter struct{ http.ResponseWriter }

func (d deadlineWriter) extend(bytes int) {
	_ = http.NewResponseController(d.ResponseWriter).SetWriteDeadline(deadlineFor(int64(bytes))) // it fails only on a connection that is gone
}

func (d deadlineWriter) WriteHeader(status int) {
	d.extend(0)
	d.ResponseWriter.WriteHeader(status)
}

func (d deadlineWriter) Write(p []byte) (int, error) {
	d.extend(len(p))
	return d.ResponseWriter.Write(p)
}

// deadlineReader does the same for an upload.
type deadlineReader struct {
	io.ReadCloser
	control  *http.ResponseController
	extended time.Time
	ended    bool // after the end, a deadline would cancel the request
}

func (d *deadlineReader) Read(p []byte) (int, error) {
	if !d.ended && time.Since(d.extended) > time.Second {
		d.extended = time.Now()
		_ = d.control.SetReadDeadline(deadlineFor(0)) // it fails only on a connection that is gone
	}
	n, err := d.ReadCloser.Read(p)
	d.ended = d.ended || err != nil
	return n, err
}
