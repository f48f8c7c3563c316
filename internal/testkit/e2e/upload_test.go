//go:build linux

package e2e

import (
	"bytes"
	"flag"
	"io"
	"mime/multipart"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"passalong/internal/protocol/catalog"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

const operatorPassword = "rivers run to the sea"

var uploadSize = flag.Int64("upload", 5_000_000_000, "the bytes that BenchmarkLargeUpload sends")

// BenchmarkLargeUpload sends one file to the console of a shop that is one item short of
// full and has been searched, and publishes it. It fails if the server ever holds 150 MB.
func BenchmarkLargeUpload(b *testing.B) {
	p, secret := rig.NewProvider(b, &rig.Host{}, "127.0.0.1"), filepath.Join(b.TempDir(), "password")
	p.Server.Stop(b)
	providertest.Open(b, p.Dir).Fill(catalog.MaxItems-1, 100_000)
	p.Serve()
	testenv.Check(b, os.WriteFile(secret, []byte(operatorPassword), 0o600))
	p.Run("operator", "Amina", "--password-file", secret)
	client := &http.Client{Jar: testenv.Must(cookiejar.New(nil))(b)}
	var at, token string
	// await follows an answer until its page shows a text.
	await := func(text string) func(*http.Response, error) {
		return func(response *http.Response, err error) {
			for ; ; response, err = client.Get(at) {
				testenv.Check(b, err)
				page := string(testenv.Must(io.ReadAll(response.Body))(b))
				response.Body.Close()
				at, token = response.Request.URL.String(), regexp.MustCompile(`name="token" value="(.*?)"`).FindStringSubmatch(page)[1]
				if strings.Contains(page, text) {
					return
				} else if !strings.Contains(page, "data-watch") {
					b.Fatalf("%s lacks %q:\n%s", at, text, page)
				}
				time.Sleep(time.Second) // as the page's script does
			}
		}
	}
	await("Overview")(client.PostForm(p.URL+"/admin/sign-in", url.Values{"name": {"Amina"}, "password": {operatorPassword}})) //nolint:bodyclose // await does
	await("1 item")(client.Get(p.URL + "/admin/items?q=lesson+n19999x"))                                                      //nolint:bodyclose // likewise
	b.ReportMetric(float64(p.Server.Memory(b, "VmHWM"))/1e6, "MB-before")

	var head bytes.Buffer
	form := multipart.NewWriter(&head)
	testenv.Check(b, form.WriteField("token", token))
	testenv.Must(form.CreateFormFile("files", "Film.bin"))(b)
	body := io.MultiReader(&head, io.LimitReader(testenv.Noise(1), *uploadSize), strings.NewReader("\r\n--"+form.Boundary()+"--\r\n"))
	await("Review the upload")(client.Post(p.URL+"/admin/upload/send", form.FormDataContentType(), body)) //nolint:bodyclose // likewise
	await("is published")(client.PostForm(at+"/publish", url.Values{"token": {token}, "price": {"1"}}))   //nolint:bodyclose // likewise
	await("1 item")(client.Get(p.URL + "/admin/items?q=film"))                                            //nolint:bodyclose // likewise

	items := rig.JSON[[]struct{ Size int64 }](b, p.Run("items"))
	if !slices.Contains(items, struct{ Size int64 }{*uploadSize}) {
		b.Fatal("no item has the upload's size")
	}
	peak := p.Server.Memory(b, "VmHWM")
	b.ReportMetric(float64(peak)/1e6, "MB-resident")
	if peak >= 150e6 {
		b.Errorf("the server held %d MB", peak/1e6)
	}
}
