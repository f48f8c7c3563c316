package client

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"passalong/internal/text/hint"
)

// The provider's routes, below its URL.
const (
	ExchangePath = "/v1/exchange"
	BlobPath     = "/v1/blobs/" // and a root
	TreePath     = "/v1/trees/" // and a root
)

// patience is how long a connection may go without moving a byte.
const patience = 30 * time.Second

// HTTP reaches a provider directly. It is safe for concurrent use.
type HTTP struct {
	url    string
	client *http.Client
}

// NewHTTP returns a Transport to the provider at url.
func NewHTTP(url string) *HTTP {
	return &HTTP{url, &http.Client{
		Transport: &http.Transport{
			Proxy:                  http.ProxyFromEnvironment,
			DialContext:            (&net.Dialer{Timeout: 5 * time.Second}).DialContext,
			TLSHandshakeTimeout:    10 * time.Second,
			IdleConnTimeout:        time.Minute,
			MaxIdleConnsPerHost:    8,
			MaxResponseHeaderBytes: 64 << 10,
			DisableCompression:     true,
		},
		// A device talks to the address that it joined, and to no other.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

// Close drops idle connections.
func (h *HTTP) Close() { h.client.CloseIdleConnections() }

// Exchange implements Transport.
func (h *HTTP) Exchange(ctx context.Context, request []byte) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Minute)
	defer cancel()
	// The key lets net/http send the call again when a kept connection turns out to be closed.
	header := http.Header{"Content-Type": {"application/x-protobuf"}, "Idempotency-Key": nil}
	response, err := h.do(ctx, http.MethodPost, ExchangePath, header, request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, h.unexpected(response)
	}
	if strings.HasPrefix(response.Header.Get("Content-Type"), "text/") {
		return nil, loginPage()
	}
	answer, err := io.ReadAll(io.LimitReader(response.Body, MaxMessage+1))
	if err == nil && len(answer) > MaxMessage {
		return nil, Unreachable(errNotAnAnswer)
	}
	return answer, err
}

func (h *HTTP) unexpected(response *http.Response) error {
	if response.StatusCode/100 == 3 {
		return Unreachable(fmt.Errorf("%s redirects to %.120q", h.url, response.Header.Get("Location")))
	}
	err := fmt.Errorf("%s answers %d %s", h.url, response.StatusCode, http.StatusText(response.StatusCode))
	if response.StatusCode == http.StatusBadRequest && response.TLS == nil {
		return hint.With(fmt.Errorf("%w: %w", ErrUnreachable, err), "if the provider uses TLS, its link starts with https://")
	}
	return Unreachable(err)
}

var errStalled = errors.New("it stopped answering")

// do sends a request. It, and each read of the body, gives up when patience runs out.
func (h *HTTP) do(ctx context.Context, method, path string, header http.Header, body []byte) (*http.Response, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	request, err := http.NewRequestWithContext(ctx, method, h.url+path, bytes.NewReader(body))
	if err != nil {
		cancel(nil)
		return nil, err
	}
	request.Header = header
	const slowUplink = 4000 // bytes a second
	timer := time.AfterFunc(patience+time.Duration(len(body)/slowUplink)*time.Second, func() { cancel(errStalled) })
	defer timer.Stop()
	response, err := h.client.Do(request)
	if err != nil {
		defer cancel(nil)
		return nil, failure(ctx, err)
	}
	response.Body = &watchedBody{response.Body, ctx, cancel, timer}
	return response, nil
}

func failure(ctx context.Context, err error) error {
	if cause := context.Cause(ctx); errors.Is(cause, errStalled) {
		return Unreachable(cause)
	} else if errors.Is(ctx.Err(), context.Canceled) {
		return ctx.Err()
	}
	if wrapped, ok := errors.AsType[*url.Error](err); ok {
		err = wrapped.Err
	}
	if untrusted, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return hint.With(fmt.Errorf("%w: its TLS certificate is not trusted: %w", ErrUnreachable, untrusted.Err),
			"check this device's clock; the certificate must name the link's host, and come from an authority that this device trusts")
	}
	return Unreachable(err)
}

type watchedBody struct {
	body   io.ReadCloser
	ctx    context.Context
	cancel context.CancelCauseFunc
	timer  *time.Timer
}

func (b *watchedBody) Read(p []byte) (int, error) {
	b.timer.Reset(patience)
	n, err := b.body.Read(p)
	b.timer.Stop()
	if err != nil && !errors.Is(err, io.EOF) {
		err = failure(b.ctx, err)
	}
	return n, err
}

func (b *watchedBody) Close() error {
	defer b.cancel(nil)
	return b.body.Close()
}
