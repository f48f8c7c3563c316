package provider_test

import (
	"bytes"
	"crypto/tls"
	"errors"
	"io"
	"io/fs"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/content"
	"passalong/internal/protocol/wire"
	"passalong/internal/provider"
	serving "passalong/internal/provider/server"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/internal/text/problem"
)

func call(t *testing.T, method, url string, body []byte, header ...string) (status int, text string) {
	t.Helper()
	request := must(http.NewRequestWithContext(t.Context(), method, url, bytes.NewReader(body)))(t)
	for i := 0; i < len(header); i += 2 {
		request.Header.Set(header[i], header[i+1])
	}
	response, err := http.DefaultClient.Do(request)
	testenv.Check(t, err)
	defer response.Body.Close()
	return response.StatusCode, string(must(io.ReadAll(response.Body))(t))
}

func wantStatus(t *testing.T, want int, method, url string, body []byte, header ...string) {
	t.Helper()
	if got, text := call(t, method, url, body, header...); got != want {
		t.Fatalf("%s %s %v: %d %q, want %d", method, url, header, got, text, want)
	}
}

func TestOriginServesRangesOverHTTP(t *testing.T) {
	s := providertest.Start(t)
	ctx, data := t.Context(), testenv.Bytes(3, 2*content.ChunkSize+5)
	item, owner, direct := s.Sell("Film", data, dollar), s.Device(dollar), client.NewHTTP(s.URL)
	defer direct.Close()
	purchase := must(owner.Buy(ctx, direct, owner.MustList(item.ID)))(t)
	pass := must(owner.Pass(ctx, item.Root))(t)
	read := func(body io.ReadCloser, err error) []byte {
		testenv.Check(t, err)
		defer body.Close()
		return must(io.ReadAll(body))(t)
	}
	sealed := append(read(direct.Blob(ctx, pass, item.Root, 0, 1000)), read(direct.Blob(ctx, pass, item.Root, 1000, -1))...)
	equal(t, "opens", bytes.Equal(must(io.ReadAll(must(content.Unseal(bytes.NewReader(sealed), purchase.Key))(t)))(t), data), true)
	equal(t, "tree", int64(len(read(direct.Tree(ctx, pass, item.Root, 0, -1)))), content.TreeSize(item.SealedSize))
	equal(t, "origin bytes", must(s.Report(ctx))(t).OriginBytes, item.SealedSize)

	_, err := direct.Blob(ctx, pass, item.Root, item.SealedSize, 1)
	wantRefusal(t, err, client.BadRequest)
	testenv.Check(t, os.Remove(filepath.Join(s.Dir, "content", item.Root.String()+".blob")))
	s.Stop()
	s.Resume()
	_, err = direct.Blob(ctx, pass, item.Root, 0, 1)
	wantRefusal(t, err, client.NoContent)
}

func TestBadRequestsGetQuickRefusals(t *testing.T) {
	s, item := market(t, "")
	s.Resume()
	blob, exchange := s.URL+client.BlobPath+item.Root.String(), s.URL+client.ExchangePath
	wantStatus(t, 200, "GET", s.URL+"/healthz", nil)
	wantStatus(t, 200, "GET", s.URL, nil)
	wantStatus(t, 400, "POST", exchange, []byte("junk"))
	wantStatus(t, 403, "GET", blob, nil)
	wantStatus(t, 400, "GET", blob, nil, "Range", "bytes=0-1,5-9")
	wantStatus(t, 400, "GET", s.URL+client.BlobPath+"..%2Fprovider.key", nil)
	wantStatus(t, 404, "GET", s.URL+"/metrics", nil)
	wantStatus(t, 413, "POST", exchange, make([]byte, wire.MaxRequest+1), "Expect", "100-continue")
	equal(t, "too many claims", ask(t, s, providertest.Key(1), handIn(make([]*wire.Claim, wire.MaxClaims+1)...)).Refusal.GetCode(), string(client.BadRequest))
}

func TestSchoolSharesOneAddressAndAFloodDoesNot(t *testing.T) {
	s := providertest.Start(t)
	for range 3000 { // a thousand devices wake at once
		wantStatus(t, 200, "GET", s.URL+"/healthz", nil)
	}
	s.Stop()
	s.Options = serving.Options{Rate: 1, BehindProxy: true}
	s.Resume()
	refused := 0
	for i := range 100 {
		if status, _ := call(t, "GET", s.URL+"/healthz", nil, "X-Forwarded-For", strings.Repeat("198.51.100.9, ", i)+"192.0.2.1"); status == 429 {
			refused++
		}
	}
	if refused < 50 {
		t.Fatalf("%d of 100 requests were refused, with a burst of 20", refused)
	}
	wantStatus(t, 200, "GET", s.URL+"/healthz", nil, "X-Forwarded-For", "192.0.2.2")
}

func TestTLSMistakesGetTheirOwnHints(t *testing.T) {
	selfSigned := httptest.NewTLSServer(nil)
	selfSigned.Close()
	s, _ := market(t, "")
	s.Options.TLS = &tls.Config{Certificates: selfSigned.TLS.Certificates}
	s.Resume()
	secure := strings.Replace(s.URL, "http", "https", 1)
	for url, want := range map[string]problem.Code{s.URL: "link.wants-tls", secure: "link.certificate"} {
		direct := client.NewHTTP(url)
		_, err := client.Hello(t.Context(), direct, client.Link{})
		direct.Close()
		if !errors.Is(err, client.ErrUnreachable) || problem.All(err)[0].Code != want {
			t.Errorf("%s: %v, want the problem %s", url, err, want)
		}
	}
	response, err := selfSigned.Client().Get(secure + "/healthz")
	testenv.Check(t, err)
	defer response.Body.Close()
	equal(t, "status for a client that trusts it", response.StatusCode, http.StatusOK)
}

func TestHealthFailsWhileTheBooksAreAway(t *testing.T) {
	contract(t, func(t *testing.T, s *server, _ provider.Item) {
		s.Resume()
		db := s.Books()
		must(db.Exec(`ALTER TABLE provider RENAME TO away`))(t)
		wantStatus(t, 503, "GET", s.URL+"/healthz", nil)
		must(db.Exec(`ALTER TABLE away RENAME TO provider`))(t)
		wantStatus(t, 200, "GET", s.URL+"/healthz", nil)
	})
}

func TestMetricsCountAndNothingLeaksASecret(t *testing.T) {
	s, item := market(t, "")
	var log bytes.Buffer
	s.Log = slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelDebug}))
	s.Options.Metrics = must(net.Listen("tcp", "127.0.0.1:0"))(t)
	s.Resume()
	ctx, d, direct, code := t.Context(), s.Device(0), client.NewHTTP(s.URL), s.Voucher(dollar)
	defer direct.Close()
	must(d.Redeem(ctx, direct, code))(t)
	purchase := must(d.Buy(ctx, direct, d.MustList(item.ID)))(t)
	must(s.Books().Exec(`ALTER TABLE vouchers RENAME TO away`))(t)
	if _, err := d.Redeem(ctx, direct, code); err == nil {
		t.Fatal("redeemed with no table of vouchers")
	}

	_, metrics := call(t, "GET", "http://"+s.Options.Metrics.Addr().String()+"/metrics", nil)
	for _, line := range []string{`passalong_call_seconds_count{kind="order",outcome="answered"} 1`, `passalong_call_seconds_count{kind="redeem",outcome="failed"} 1`} {
		if !strings.Contains(metrics, line) {
			t.Errorf("the metrics lack %s", line)
		}
	}
	s.Stop()
	if log.Len() == 0 {
		t.Fatal("the failure was not logged")
	}
	stored := append(log.Bytes(), metrics...)
	for _, dir := range []string{s.Dir, d.Dir} {
		testenv.Check(t, filepath.Walk(dir, func(path string, info fs.FileInfo, err error) error {
			if err == nil && path != d.Dir && info.Mode().Perm()&0o077 != 0 && runtime.GOOS != "windows" {
				t.Errorf("%s has mode %v", path, info.Mode())
			}
			if err == nil && !info.IsDir() && dir == s.Dir {
				stored = append(stored, must(os.ReadFile(path))(t)...)
			}
			return err
		}))
	}
	for _, secret := range []string{code, strings.ReplaceAll(code, "-", ""), string(purchase.Key[:])} {
		if bytes.Contains(stored, []byte(secret)) {
			t.Errorf("%q is in the log, the metrics or the provider's files", secret)
		}
	}
}
