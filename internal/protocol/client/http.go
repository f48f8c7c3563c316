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
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"passalong/internal/system/platform"
	"passalong/internal/text/problem"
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
	// rangesDropped says that a proxy has been seen to drop the Range header.
	rangesDropped atomic.Bool
}

// NewHTTP returns a Transport to the provider at url.
func NewHTTP(url string) *HTTP {
	dialer := platform.Dialer(5 * time.Second)
	dialer.KeepAlive = -1 // its probes would cross the link all day
	return &HTTP{url: url, client: &http.Client{
		Transport: &http.Transport{
			Proxy:                  http.ProxyFromEnvironment,
			DialContext:            dialer.DialContext,
			TLSHandshakeTimeout:    10 * time.Second,
			IdleConnTimeout:        KeepIdle - 30*time.Second,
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
		return errLoginPage.Wrap(Unreachable(fmt.Errorf("%s redirects to %.120q", h.url, response.Header.Get("Location"))), nil)
	}
	if proxy := proxyOf(response.Request); proxy != "" && slices.Contains(proxyStatuses, response.StatusCode) {
		return proxyFailed(proxy, fmt.Errorf("it answers %d %s", response.StatusCode, http.StatusText(response.StatusCode)))
	}
	if response.StatusCode == http.StatusNetworkAuthenticationRequired {
		return loginPage()
	}
	err := fmt.Errorf("%s answers %d %s", h.url, response.StatusCode, http.StatusText(response.StatusCode))
	if response.StatusCode == http.StatusBadRequest && response.TLS == nil {
		return errWantsTLS.Wrap(Unreachable(err), nil)
	}
	return Unreachable(err)
}

// proxyStatuses are those with which a proxy speaks for itself.
var proxyStatuses = []int{
	http.StatusForbidden, http.StatusProxyAuthRequired, http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout,
}

// proxyOf returns the host of the proxy that a request goes through, without its password, or "".
func proxyOf(request *http.Request) string {
	if proxy, _ := http.ProxyFromEnvironment(request); proxy != nil {
		return proxy.Host
	}
	return ""
}

func proxyFailed(proxy string, cause error) error {
	return errProxy.Wrap(Unreachable(fmt.Errorf("the way to it is the proxy %s: %w", proxy, cause)), problem.Values{"proxy": proxy})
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
		return nil, h.failure(ctx, request, err)
	}
	response.Body = &watchedBody{
		body: response.Body, cancel: cancel, timer: timer,
		explain: func(err error) error { return h.failure(ctx, request, err) },
	}
	return response, nil
}

// failure explains an error of net/http.
func (h *HTTP) failure(ctx context.Context, request *http.Request, err error) error {
	cause := context.Cause(ctx)
	if !errors.Is(cause, context.Canceled) {
		h.Close() // if the link has been away, the idle connections are dead too
	}
	if errors.Is(cause, errStalled) {
		return Unreachable(cause)
	} else if errors.Is(ctx.Err(), context.Canceled) {
		return ctx.Err()
	}
	if wrapped, ok := errors.AsType[*url.Error](err); ok {
		err = wrapped.Err
	}
	if op, ok := errors.AsType[*net.OpError](err); ok && (op.Op == "dial" || op.Op == "proxyconnect") {
		err = op.Err // its address says nothing new
		if call, ok := errors.AsType[*os.SyscallError](err); ok {
			err = call.Err
		}
		if proxy := proxyOf(request); proxy != "" {
			return proxyFailed(proxy, err)
		}
	}
	if untrusted, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return errCertificate.Wrap(Unreachable(fmt.Errorf("its TLS certificate is not trusted: %w", untrusted.Err)), nil)
	}
	return Unreachable(err)
}

type watchedBody struct {
	body    io.ReadCloser
	explain func(error) error
	cancel  context.CancelCauseFunc
	timer   *time.Timer
}

func (b *watchedBody) Read(p []byte) (int, error) {
	b.timer.Reset(patience)
	n, err := b.body.Read(p)
	b.timer.Stop()
	if err != nil && !errors.Is(err, io.EOF) {
		err = b.explain(err)
	}
	return n, err
}

func (b *watchedBody) Close() error {
	defer b.cancel(nil)
	return b.body.Close()
}
