package reader

import (
	"archive/zip"
	"bytes"
	"compress/flate"
	"embed"
	"errors"
	"fmt"
	"html/template"
	"io"
	"io/fs"
	"net/http"
	"path"
	"sync"

	"codeberg.org/go-fonts/latin-modern/lmmath"

	"passalong/internal/text/epub"
	"passalong/internal/text/lang"
	"passalong/internal/text/plain"
)

//go:embed pages assets
var embedded embed.FS

var templates = sync.OnceValue(func() map[*lang.Language]*template.Template {
	all := map[*lang.Language]*template.Template{}
	for _, l := range lang.All() {
		formats := template.FuncMap{"size": l.Size, "percent": l.Percent}
		all[l] = template.Must(template.New("").Funcs(l.Funcs()).Funcs(formats).ParseFS(embedded, "pages/*.html"))
	}
	return all
})

// assetTypes are given here, since Windows takes them from its registry.
var assetTypes = map[string]string{".js": "text/javascript", ".css": "text/css", ".svg": epub.SVG}

func serveAsset(w http.ResponseWriter, r *http.Request) {
	name := path.Base(r.PathValue("name"))
	w.Header().Set("Content-Type", assetTypes[path.Ext(name)])
	http.ServeFileFS(w, r, embedded, "assets/"+name)
}

// serveMathFont sends a font whose brackets and roots stretch, which few phones have.
func serveMathFont(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "font/otf")
	w.Header().Set("Cache-Control", "max-age=86400")
	_, _ = w.Write(lmmath.TTF) // the browser may have gone
}

func (s *Server) language(r *http.Request) *lang.Language {
	return lang.Match(s.device.Settings().Language, r.Header.Get("Accept-Language"))
}

// A frame is what every page has.
type frame struct {
	Title string
	Home  string // the library's address, on a page whose reader has shown the secret
	// Refresh is an address to load after a moment.
	Refresh string

	Language string
	Look     look
}

// A notice is a page with one thing to say.
type notice struct {
	Text         string
	Action, Link string
}

// render sends a page that may run only the reader's own script.
func (s *site) render(w http.ResponseWriter, r *http.Request, status int, name string, f frame, body any) {
	l := s.language(r)
	f.Language, f.Look = l.Tag(), s.look()
	var page bytes.Buffer
	if err := templates()[l].ExecuteTemplate(&page, name, struct {
		frame
		Body any
	}{frame: f, Body: body}); err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	origin := "http://" + r.Host
	w.Header().Set("Content-Security-Policy", fmt.Sprintf("default-src 'none'; script-src %[1]s; style-src %[1]s; img-src 'self'; "+
		"media-src 'self'; connect-src 'self'; frame-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
		origin+"/app/assets/"))
	w.Header().Set("Cross-Origin-Opener-Policy", "same-origin")
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(status)
	_, _ = page.WriteTo(w) // the browser may have gone
}

// explain words why a book or a page of it cannot be read.
func explain(l *lang.Language, err error) string {
	_, corrupt := errors.AsType[flate.CorruptInputError](err)
	switch {
	case errors.Is(err, epub.ErrTooLarge):
		return l.T("The book holds too many files, or one that is too large.")
	case errors.Is(err, epub.ErrLocked):
		return l.T("The book is locked by another shop's DRM.")
	case errors.Is(err, epub.ErrNoPages):
		return l.T("The book lists no pages.")
	case errors.Is(err, fs.ErrNotExist):
		return l.T("The book does not hold this file.")
	case corrupt, errors.Is(err, zip.ErrFormat), errors.Is(err, zip.ErrAlgorithm), errors.Is(err, io.ErrUnexpectedEOF):
		return l.T("The file is not a valid EPUB.")
	}
	return l.T("The device could not read it. Passalong's library says why. ({cause})", "cause", plain.Cut(err.Error(), 300))
}
