package storage

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"time"
)

// longRange is the length from which a range is worth a connection of its own.
const longRange = 4 << 20

// streamKey marks the context of a request whose answer should be a stream.
type streamKey struct{}

// A transport makes a marked request on a connection of its own, if that is plain
// TCP, since an http.Transport never gives up its socket. It leaves it all other requests.
type transport struct{ *http.Transport }

func (t transport) RoundTrip(r *http.Request) (*http.Response, error) {
	ctx := r.Context()
	if ctx.Value(streamKey{}) == nil || r.URL.Scheme != "http" {
		return t.Transport.RoundTrip(r)
	}
	if proxy, err := t.Proxy(r); proxy != nil || err != nil {
		return t.Transport.RoundTrip(r)
	}
	port := r.URL.Port()
	if port == "" {
		port = "80"
	}
	conn, err := t.DialContext(ctx, "tcp", net.JoinHostPort(r.URL.Hostname(), port))
	if err != nil {
		return nil, err
	}
	stop := context.AfterFunc(ctx, func() { _ = conn.Close() })
	body := &stream{ctx: ctx, close: func() error {
		if !stop() {
			return nil
		}
		return conn.Close()
	}}
	response, err := t.ask(conn, r, body)
	if err != nil {
		_ = body.Close() // the first error says more
		return nil, body.explain(err)
	}
	return response, nil
}

// ask sends a request that has no body, and reads the answer's header. Its Body is body, if its length is known.
func (t transport) ask(conn net.Conn, r *http.Request, body *stream) (*http.Response, error) {
	last := r.Clone(r.Context())
	last.Close = true
	if err := errors.Join(conn.SetDeadline(time.Now().Add(t.ResponseHeaderTimeout)), last.Write(conn)); err != nil {
		return nil, err
	}
	buffer := bufio.NewReader(conn)
	response, err := http.ReadResponse(buffer, r)
	if err != nil {
		return nil, err
	}
	if response.ContentLength < 0 {
		response.Body = struct {
			io.Reader
			io.Closer
		}{response.Body, body}
	} else {
		ahead, _ := buffer.Peek(int(min(int64(buffer.Buffered()), response.ContentLength))) // they are there
		body.ahead.Reset(ahead)
		body.rest = io.LimitedReader{R: conn, N: response.ContentLength - int64(len(ahead))}
		response.Body = body
	}
	return response, conn.SetDeadline(time.Time{})
}
