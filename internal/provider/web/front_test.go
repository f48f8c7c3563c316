package web_test

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"path"
	"slices"
	"strings"
	"testing"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/client"
	"passalong/internal/provider/publishing"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
)

func TestFrontPageLeadsToTheAppAndItsInstallers(t *testing.T) {
	s, operator := newShop(t, "")
	for _, name := range []string{"passalong-1-arm.apk", "passalong-1-arm64.apk", "passalong-1-windows-amd64.zip", "passalong_1_amd64.deb"} {
		operator.attach("/admin/installers/add", "installer", name, "bytes of "+name)
	}
	v := newVisitor(t, s)
	for agent, want := range map[string]string{
		"Mozilla/5.0 (Linux; Android 10; K)": "passalong-1-arm64.apk", "Mozilla/5.0 (Windows NT 10.0; Win64)": "passalong-1-windows-amd64.zip",
		"Mozilla/5.0 (X11; Linux x86_64)": "passalong_1_amd64.deb",
	} {
		v.header.Set("User-Agent", agent)
		links := v.get("/").has(s.JoinLink(), fmt.Sprintf("%x", sha256.Sum256([]byte("bytes of "+want)))).find("a", "href")
		if first := links[slices.IndexFunc(links, func(l string) bool { return strings.HasPrefix(l, "installers/") })]; path.Base(first) != want {
			t.Errorf("%s is offered %s first", agent, first)
		}
		app := links[slices.IndexFunc(links, client.IsAppLink)]
		if link := testenv.Must(client.ParseLink(app))(t); link.String() != s.JoinLink() {
			t.Errorf("the button opens %s", app)
		}
	}
	v.header.Set("Range", "bytes=9-")
	v.get("/installers/passalong-1-arm.apk").is(http.StatusPartialContent)
}

func TestFrontPageSpeaksTheVisitorsLanguage(t *testing.T) {
	v := newVisitor(t, serve(t, providertest.New(t, "")))
	v.header.Set("Accept-Language", "sw, fr-CA;q=0.8")
	v.get("/").has("En vente")
	v.get("/?lang=es").has("A la venta")
	v.get("/admin/").has("Contraseña")
}

func TestFrontPageIsLightWhateverItLists(t *testing.T) {
	s := serve(t, providertest.New(t, ""))
	s.Fill(30, 0)
	for i, item := range testenv.Must(s.Items(t.Context()))(t) {
		long := func(size int) string { return fmt.Sprintf("%02d", i) + strings.Repeat(`"`, size-2) }
		testenv.Must(s.Edit(t.Context(), string(item.ID), publishing.Edit{
			Title: new(long(catalog.MaxTitle)), Authors: &[]string{long(catalog.MaxAuthor)}, Collection: new(long(catalog.MaxCollection)),
		}))(t)
	}
	v := newVisitor(t, s)
	front := v.get("/")
	size := len(front.body)
	for _, file := range slices.Concat(front.find("link", "href"), front.find("script", "src")) {
		size += len(v.get("/" + strings.TrimPrefix(file, "./")).is(http.StatusOK).body)
	}
	if size >= 100_000 {
		t.Errorf("the front page has %d bytes, uncompressed", size)
	}
}

func TestReleasedRoutesAnswerAsBefore(t *testing.T) {
	v := newVisitor(t, serve(t, providertest.New(t, "")))
	v.get("/healthz").is(http.StatusOK)
	v.get("/other").is(http.StatusNotFound)
	v.get(client.ExchangePath).is(http.StatusMethodNotAllowed)
	v.post("/", nil).is(http.StatusMethodNotAllowed)
	v.header.Set("Accept", "text/plain")
	if greeting := v.get("/").body; !strings.HasPrefix(greeting, "Test Press is a Passalong provider.\n") {
		t.Errorf("the greeting is %q", greeting)
	}
}
