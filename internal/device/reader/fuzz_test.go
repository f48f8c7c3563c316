package reader

import (
	"encoding/xml"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"passalong/internal/testkit/testenv"
)

// FuzzRoutes asks the reader for any address under one of its secrets, or under none.
func FuzzRoutes(f *testing.F) {
	const title, text = "Private Atlas", "Private maps"
	o := newOwner(f)
	_, name, _ := strings.Cut(o.buy("atlas.epub", shortBook(f, title, text)), "/read/")
	s, book := testenv.Must(o.localSite())(f), ref(name)
	const stranger, library, item = 0, 1, 2
	starts := []string{stranger: "/", library: s.home(), item: s.files(book)}
	f.Add(uint8(stranger), "app/open/x", "", "")
	f.Add(uint8(stranger), "x/item/REF/book/OPS/c.xhtml", "", "")
	f.Add(uint8(library), "?q=atlas&kind=book&page=2&collection=a/b&language=fr", "fr-CA,es;q=0.5", "")
	f.Add(uint8(library), "opds?q=%3Cb%3E&collection=%00", "", "")
	f.Add(uint8(library), "read/REF", "", `{"path":"OPS/c.xhtml","offset":3,"within":0.5,"progress":0.5}`)
	f.Add(uint8(library), "look", "", `{"theme":"dark","size":120}`)
	f.Add(uint8(item), "book/OPS/c.xhtml", "", "")
	f.Add(uint8(item), "file/atlas.epub", "bytes=3-9", "")
	f.Fuzz(func(t *testing.T, start uint8, rest, header, body string) {
		who, method := int(start)%len(starts), http.MethodGet
		if body != "" {
			method = http.MethodPost
		}
		address := s.url(loopback, starts[who]).String() + strings.ReplaceAll(rest, "REF", name)
		request, err := http.NewRequestWithContext(t.Context(), method, address, strings.NewReader(body))
		if err != nil {
			return
		}
		request.Header = http.Header{"Range": {header}, "Accept-Language": {header}}
		answer := httptest.NewRecorder()
		s.http.Handler.ServeHTTP(answer, request)
		shown := answer.Body.String()
		switch {
		case answer.Code >= 500, answer.Header().Get("Content-Security-Policy") == "":
			t.Fatalf("it answers %d, with %v: %s", answer.Code, answer.Header(), shown)
		case who != library && strings.Contains(shown+answer.Header().Get("Location"), s.secret), who == stranger && strings.Contains(shown, "Private"):
			t.Fatalf("it gives away %s", shown)
		case strings.Contains(answer.Header().Get("Content-Type"), "atom+xml"):
			testenv.Check(t, xml.Unmarshal(answer.Body.Bytes(), new(struct{})))
		}
	})
}
