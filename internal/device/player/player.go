// Package player hands opened purchases to the system's media player, through
// URLs on loopback that only their holder can use.
package player

import (
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"passalong/internal/device/node"
	"passalong/internal/protocol/ids"
)

// A Server serves the purchases of one device. It listens once it has been asked for a URL.
type Server struct {
	device *node.Node

	mu      sync.Mutex
	http    *http.Server
	address string
	items   map[string]ids.ItemID // by secret
	closed  bool
	tasks   sync.WaitGroup
}

// New returns a server for device.
func New(device *node.Node) *Server { return &Server{device: device, items: map[string]ids.ItemID{}} }

// URL returns where item can be read, at any place and even while it
// downloads, until Close. The secret in it opens no other item.
func (s *Server) URL(item node.Owned) (*url.URL, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return nil, net.ErrClosed
	}
	if s.http == nil {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			return nil, err
		}
		s.address = listener.Addr().String()
		s.http = &http.Server{
			Handler: http.HandlerFunc(s.serve), ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute, MaxHeaderBytes: 16 << 10,
			ErrorLog: slog.NewLogLogger(slog.DiscardHandler, slog.LevelError),
		}
		s.tasks.Go(func() { _ = s.http.Serve(listener) }) // it ends with Close
	}
	secret := rand.Text()
	s.items[secret] = item.ID
	return &url.URL{Scheme: "http", Host: s.address, Path: "/" + secret + "/" + item.FileName}, nil
}

// admit returns the item that a request may read. If there is one, the caller must call s.tasks.Done.
func (s *Server) admit(r *http.Request) (ids.ItemID, bool) {
	secret, _, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
	s.mu.Lock()
	defer s.mu.Unlock()
	id, known := s.items[secret]
	if !known || s.closed || r.Method != http.MethodGet && r.Method != http.MethodHead {
		return "", false
	}
	s.tasks.Add(1)
	return id, true
}

func (s *Server) serve(w http.ResponseWriter, r *http.Request) {
	id, ok := s.admit(r)
	if !ok {
		w.WriteHeader(http.StatusNotFound)
		return
	}
	defer s.tasks.Done()
	item, err := s.device.Read(r.Context(), id)
	if err != nil {
		if !errors.Is(err, context.Canceled) {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
		}
		return
	}
	defer func() { _ = item.Close() }() // the player has what it asked for
	// A browser may be the player, and must never run what a provider has published.
	mediaType := "application/octet-stream"
	if Plays(item.Item.MediaType) {
		mediaType = item.Item.MediaType
	}
	w.Header().Set("Content-Type", mediaType)
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "no-store")
	http.ServeContent(w, r, "", time.Time{}, item)
}

// Plays reports whether a media type is one for a player.
func Plays(mediaType string) bool {
	return (strings.HasPrefix(mediaType, "audio/") || strings.HasPrefix(mediaType, "video/")) && !strings.ContainsAny(mediaType, ",;+")
}

// Close ends every reading, and waits for that.
func (s *Server) Close() (err error) {
	s.mu.Lock()
	s.closed = true
	server := s.http
	s.mu.Unlock()
	if server != nil {
		err = server.Close()
	}
	s.tasks.Wait()
	return err
}
