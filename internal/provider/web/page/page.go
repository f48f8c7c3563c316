// Package page is what the front page and the console share: their look, their language, and their headers.
package page

import (
	"bytes"
	"cmp"
	"embed"
	"html/template"
	"io/fs"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"passalong/internal/provider/books"
	"passalong/internal/text/lang"
	"passalong/pricing"
)

//go:embed templates
var shared embed.FS

// policy lets a page load only our own files, and none of its text run as a script or a style.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"form-action 'self'; frame-ancestors 'none'; base-uri 'none'"

const languageCookie = "passalong_language"

// A View is what every template is given.
type View struct {
	Lang *lang.Language
	Shop books.Settings
	// Root leads from the page to the front page. It is relative, so a proxy may put that in a folder.
	Root  string
	Query url.Values
	// Data is the page's own.
	Data any
}

// NewView chooses the language: the one that the address names, which is then remembered, or else the browser's.
func NewView(w http.ResponseWriter, r *http.Request, shop books.Settings) View {
	v := View{Shop: shop, Query: r.URL.Query(), Root: cmp.Or(strings.Repeat("../", max(strings.Count(r.URL.EscapedPath(), "/")-1, 0)), "./")}
	var remembered string
	if cookie, err := r.Cookie(languageCookie); err == nil {
		remembered = cookie.Value
	}
	v.Lang = lang.Match(v.Query.Get("lang"), remembered, r.Header.Get("Accept-Language"))
	if v.Query.Has("lang") {
		http.SetCookie(w, &http.Cookie{
			Name: languageCookie, Value: v.Lang.Tag(), Path: "/", MaxAge: int(365 * 24 * time.Hour / time.Second),
			HttpOnly: true, SameSite: http.SameSiteLaxMode,
		})
		v.Query.Del("lang")
	}
	return v
}

// Param returns a value of the query, as text that any database takes.
func (v View) Param(name string) string { return Clean(v.Query.Get(name)) }

// Clean replaces NUL and whatever is not UTF-8, which no browser sends and PostgreSQL refuses.
func Clean(text string) string {
	return strings.ToValidUTF8(strings.ReplaceAll(text, "\x00", "\ufffd"), "\ufffd")
}

// With returns a link to this page with some values of its query changed, given as pairs. An empty value removes its name.
func (v View) With(pairs ...string) string {
	query := url.Values{}
	maps.Copy(query, v.Query)
	for i := 0; i+1 < len(pairs); i += 2 {
		if query.Set(pairs[i], pairs[i+1]); pairs[i+1] == "" {
			query.Del(pairs[i])
		}
	}
	return "?" + query.Encode()
}

// Money writes an amount in the shop's currency.
func (v View) Money(m pricing.Money) string { return v.Lang.Amount(v.Shop.Currency.Format(m)) }

// Templates are the pages of one part of the site. Each file in the folder "templates"
// is a page, which defines "title" and "main". layout.html defines "body", and what its pages share.
type Templates struct {
	files  fs.FS
	parsed sync.Map // of *template.Template, by variant
}

type variant struct {
	name     string
	lang     *lang.Language
	currency pricing.Currency
}

// NewTemplates returns those in files. Each is parsed when it is first shown.
func NewTemplates(files fs.FS) *Templates { return &Templates{files: files} }

func (t *Templates) find(name string, v View) (*template.Template, error) {
	key := variant{name: name, lang: v.Lang, currency: v.Shop.Currency}
	if found, ok := t.parsed.Load(key); ok {
		return found.(*template.Template), nil
	}
	parsed, err := template.New("page.html").Funcs(v.Lang.Funcs()).Funcs(funcs(View{Lang: v.Lang, Shop: v.Shop})).ParseFS(shared, "templates/*")
	if err == nil {
		parsed, err = parsed.ParseFS(t.files, "templates/layout.html", "templates/"+name+".html")
	}
	if err == nil {
		t.parsed.Store(key, parsed)
	}
	return parsed, err
}

// Draw returns the page name. dot is v, or embeds it.
func (t *Templates) Draw(name string, v View, dot any) ([]byte, error) {
	parsed, err := t.find(name, v)
	if err != nil {
		return nil, err
	}
	var html bytes.Buffer
	err = parsed.Execute(&html, dot)
	return html.Bytes(), err
}

// Send answers with a page.
func Send(w http.ResponseWriter, status int, html []byte) {
	h := w.Header()
	h.Set("Content-Type", "text/html; charset=utf-8")
	h.Set("Content-Security-Policy", policy)
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Referrer-Policy", "same-origin")
	w.WriteHeader(status)
	_, _ = w.Write(html) // the visitor has gone
}

// AsData says that the answer is a file of that type, which no browser may run as a page of ours.
func AsData(w http.ResponseWriter, mediaType string) {
	w.Header().Set("Content-Type", mediaType)
	w.Header().Set("Content-Security-Policy", "default-src 'none'; sandbox")
	w.Header().Set("X-Content-Type-Options", "nosniff")
}
