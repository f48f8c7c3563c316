package web_test

import (
	"bytes"
	"io"
	"mime/multipart"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/net/html"

	"passalong/internal/provider/web"
	"passalong/internal/provider/web/console"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/pricing"
)

const (
	password = "rivers run to the sea"
	setupKey = "the-key"
	dollar   = pricing.Unit
)

// serve gives a provider its pages, and starts it.
func serve(t testing.TB, s *providertest.Server) *providertest.Server {
	pages, closePages, err := web.Open(s.Provider, console.Options{SetupKey: setupKey})
	testenv.Check(t, err)
	s.Options.Pages = pages
	s.Resume()
	t.Cleanup(func() { s.Stop(); closePages() })
	return s
}

// newShop returns a provider that serves, and a visitor who has signed in as Amina.
func newShop(t testing.TB, database string) (*providertest.Server, *visitor) {
	s := serve(t, providertest.New(t, database))
	testenv.Check(t, s.Operators.Add(t.Context(), "Amina", password))
	return s, newVisitor(t, s).signIn("Amina", password)
}

// A visitor is a browser with no script.
type visitor struct {
	t      testing.TB
	base   string
	client *http.Client
	header http.Header
}

func newVisitor(t testing.TB, s *providertest.Server) *visitor {
	client := &http.Client{Jar: testenv.Must(cookiejar.New(nil))(t), Transport: &http.Transport{}}
	t.Cleanup(client.CloseIdleConnections)
	return &visitor{t: t, base: s.URL, client: client, header: http.Header{}}
}

func (v *visitor) signIn(name, password string) *visitor {
	v.t.Helper()
	v.post("/admin/sign-in", url.Values{"name": {name}, "password": {password}}).has("Signed in as")
	return v
}

// An answer is the page that a request ended at.
type answer struct {
	v      *visitor
	status int
	header http.Header
	path   string
	body   string
}

func (v *visitor) do(method, path, mediaType string, body io.Reader) answer {
	v.t.Helper()
	request := testenv.Must(http.NewRequestWithContext(v.t.Context(), method, v.base+path, body))(v.t)
	request.Header = v.header.Clone()
	request.Header.Set("Content-Type", mediaType)
	if host := v.header.Get("Host"); host != "" {
		request.Host = host
	}
	response, err := v.client.Do(request)
	testenv.Check(v.t, err)
	defer response.Body.Close()
	text := string(testenv.Must(io.ReadAll(response.Body))(v.t))
	return answer{v: v, status: response.StatusCode, header: response.Header, path: response.Request.URL.Path, body: text}
}

func (v *visitor) get(path string) answer { v.t.Helper(); return v.do(http.MethodGet, path, "", nil) }

func (v *visitor) post(path string, values url.Values) answer {
	v.t.Helper()
	return v.do(http.MethodPost, path, "application/x-www-form-urlencoded", strings.NewReader(values.Encode()))
}

// form returns a fresh token with fields, which are given as pairs.
func (v *visitor) form(fields ...string) url.Values {
	v.t.Helper()
	values := url.Values{"token": {v.get("/admin/sheet").find("input", "value")[0]}}
	for i := 0; i < len(fields); i += 2 {
		values.Add(fields[i], fields[i+1])
	}
	return values
}

func (v *visitor) send(path string, fields ...string) answer {
	v.t.Helper()
	return v.post(path, v.form(fields...))
}

// multipart returns a form with files, given as pairs of a name and a text.
func (v *visitor) multipart(field string, files ...string) (mediaType string, body *bytes.Buffer) {
	body = new(bytes.Buffer)
	w := multipart.NewWriter(body)
	testenv.Check(v.t, w.WriteField("token", v.form().Get("token")))
	for i := 0; i < len(files); i += 2 {
		testenv.Must(io.WriteString(testenv.Must(w.CreateFormFile(field, files[i]))(v.t), files[i+1]))(v.t)
	}
	testenv.Check(v.t, w.Close())
	return w.FormDataContentType(), body
}

func (v *visitor) attach(path, field string, files ...string) answer {
	v.t.Helper()
	mediaType, body := v.multipart(field, files...)
	return v.do(http.MethodPost, path, mediaType, body)
}

func (v *visitor) upload(files ...string) answer {
	v.t.Helper()
	return v.attach("/admin/upload/send", "files", files...).settled()
}

// settled waits until the work that a page waits for has ended.
func (a answer) settled() answer {
	testenv.Eventually(a.v.t, "the server's work", func() bool {
		if strings.Contains(a.body, "data-watch") {
			a = a.v.get(a.path)
		}
		return !strings.Contains(a.body, "data-watch")
	})
	return a
}

func (a answer) publish(fields ...string) answer {
	a.v.t.Helper()
	return a.v.send(a.path+"/publish", fields...).settled()
}

func (a answer) nodes() *html.Node { return testenv.Must(html.Parse(strings.NewReader(a.body)))(a.v.t) }

// find returns an attribute of each element with a tag.
func (a answer) find(tag, attribute string) (values []string) {
	for node := range a.nodes().Descendants() {
		for _, attr := range node.Attr {
			if (tag == "" || node.Data == tag) && attr.Key == attribute {
				values = append(values, attr.Val)
			}
		}
	}
	return values
}

func (a answer) text() string {
	var words []string
	for node := range a.nodes().Descendants() {
		if node.Type == html.TextNode {
			words = append(words, strings.Fields(node.Data)...)
		}
	}
	return strings.Join(words, " ")
}

func (a answer) has(texts ...string) answer {
	a.v.t.Helper()
	for _, text := range texts {
		if shown := a.text(); !strings.Contains(shown, text) {
			a.v.t.Fatalf("%s (%d) lacks %q. It shows:\n%s", a.path, a.status, text, shown)
		}
	}
	return a
}

func (a answer) lacks(text string) answer {
	a.v.t.Helper()
	if strings.Contains(a.text(), text) {
		a.v.t.Fatalf("%s shows %q", a.path, text)
	}
	return a
}

func (a answer) is(status int) answer {
	a.v.t.Helper()
	if a.status != status {
		a.v.t.Fatalf("%s has the status %d, want %d. It shows:\n%s", a.path, a.status, status, a.text())
	}
	return a
}

// next returns the query of the next page of a list, or "".
func (a answer) next() string {
	_, after, found := strings.Cut(a.body, `rel="next" href="`)
	if !found {
		return ""
	}
	return html.UnescapeString(after[:strings.Index(after, `"`)])
}

func uploadsLeft(t testing.TB, s *providertest.Server) []string {
	return testenv.Must(filepath.Glob(filepath.Join(s.UploadsDir(), "*")))(t)
}
