package server

import (
	"crypto/tls"
	"fmt"
	"log/slog"
	"os"
	"sync"
)

// TLSFromFiles returns a configuration that serves a certificate and its key, and takes up a renewed pair at the next handshake.
func TLSFromFiles(certFile, keyFile string, log *slog.Logger) (*tls.Config, error) {
	c := &certificate{files: [2]string{certFile, keyFile}}
	if err := c.refresh(); err != nil {
		return nil, fmt.Errorf("reading the TLS certificate and its key: %w", err)
	}
	return &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) {
		c.mu.Lock()
		defer c.mu.Unlock()
		if err := c.refresh(); err != nil {
			log.Warn("the TLS certificate has changed and cannot be used yet, so the old one stays", "error", err)
		}
		return c.current, nil
	}}, nil
}

type certificate struct {
	files [2]string

	mu      sync.Mutex
	current *tls.Certificate
	seen    string // the files' times, sizes and modes at the last reading
}

// refresh reads the files if they have changed.
func (c *certificate) refresh() error {
	var state string
	for _, file := range c.files {
		if info, err := os.Stat(file); err == nil {
			state += fmt.Sprint(info.ModTime().UnixNano(), info.Size(), info.Mode())
		}
	}
	if state == c.seen && c.current != nil {
		return nil
	}
	c.seen = state
	pair, err := tls.LoadX509KeyPair(c.files[0], c.files[1])
	if err == nil {
		c.current = &pair
	}
	return err
}
