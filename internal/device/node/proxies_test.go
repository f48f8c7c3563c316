package node

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"passalong/internal/protocol/client"
	"passalong/internal/testkit/testenv"
)

// A middlebox stands between a device and its provider, and counts the sealed bytes that it passes.
type middlebox struct {
	passed atomic.Int64
	// meddle sees each request for sealed bytes, and reports whether it has answered it.
	meddle func(http.ResponseWriter, *http.Request) bool
	// breakAt is the count of passed bytes at which an answer breaks off, once.
	breakAt atomic.Int64
	// broken is what becomes of that answer.
	broken func(*http.Request)
}

type passedBody struct {
	io.ReadCloser
	box     *middlebox
	request *http.Request
}

func (p passedBody) Read(buf []byte) (int, error) {
	if at := p.box.breakAt.Load(); at > 0 && p.box.passed.Load() >= at && p.box.breakAt.CompareAndSwap(at, 0) {
		p.box.broken(p.request)
		return 0, errors.New("the middlebox broke the connection")
	}
	n, err := p.ReadCloser.Read(buf)
	p.box.passed.Add(int64(n))
	return n, err
}

func (m *market) deviceBehind(box *middlebox) *device {
	transport := &http.Transport{}
	proxy := httputil.NewSingleHostReverseProxy(testenv.Must(url.Parse(m.URL))(m.t))
	proxy.Transport, proxy.FlushInterval = transport, -1
	proxy.ModifyResponse = func(r *http.Response) error {
		if strings.HasPrefix(r.Request.URL.Path, client.BlobPath) {
			r.Body = passedBody{ReadCloser: r.Body, box: box, request: r.Request}
		}
		return nil
	}
	front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") == "" || !box.meddle(w, r) {
			proxy.ServeHTTP(w, r)
		}
	}))
	m.t.Cleanup(func() {
		front.Close()
		transport.CloseIdleConnections()
	})
	d := open(m.t, m.t.TempDir())
	testenv.Must(d.Join(m.t.Context(), m.LinkAt(front.URL).String()))(m.t)
	testenv.Must(d.Redeem(m.t.Context(), m.Voucher(funds)))(m.t)
	return d
}

func TestOriginDownloadOutlastsWhatNetworksDoToIt(t *testing.T) {
	dropRange := func(_ http.ResponseWriter, r *http.Request) bool {
		r.Header.Del("Range")
		return false
	}
	var pages atomic.Int32
	for name, c := range map[string]struct {
		meddle func(http.ResponseWriter, *http.Request) bool
		broken func(*http.Request)
		copies float64
	}{
		"a proxy drops Range": {meddle: dropRange, copies: 1},
		"and the provider knows no query": {copies: 2.5, meddle: func(w http.ResponseWriter, r *http.Request) bool {
			r.URL.RawQuery = ""
			return dropRange(w, r)
		}},
		"the connection goes silent": {copies: 1, broken: func(r *http.Request) { <-r.Context().Done() }},
		"a portal shows its page": {copies: 1, broken: func(*http.Request) { pages.Store(3) }, meddle: func(w http.ResponseWriter, _ *http.Request) bool {
			if pages.Add(-1) < 0 {
				return false
			}
			fmt.Fprint(w, "<html>Log in to use this network</html>")
			return true
		}},
	} {
		t.Run(name, func(t *testing.T) {
			m := newMarket(t)
			box := &middlebox{meddle: c.meddle, broken: c.broken}
			if c.meddle == nil {
				box.meddle = func(http.ResponseWriter, *http.Request) bool { return false }
			}
			if c.broken == nil {
				box.broken = func(*http.Request) {}
			}
			box.breakAt.Store(mib + 100_000)
			d, i := m.deviceBehind(box), m.publish("Atlas", 12*mib)
			d.buy(i)
			d.save(i)
			// A request that is given up has had its buffers filled.
			if copies := float64(box.passed.Load()) / float64(i.sealed); box.breakAt.Load() != 0 || c.copies == 1 && copies != 1 || copies > c.copies {
				t.Errorf("%.3f copies passed, want %g", copies, c.copies)
			}
		})
	}
}
