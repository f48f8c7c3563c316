// Package front is a provider's front page: what is on sale, and how to join. Anyone may see all of it.
package front

import (
	"context"
	"embed"
	"errors"
	"net/http"
	"strings"
	"time"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/ids"
	"passalong/internal/provider"
	"passalong/internal/provider/installers"
	"passalong/internal/provider/publishing"
	"passalong/internal/provider/storage"
	"passalong/internal/provider/web/page"
)

//go:embed templates
var files embed.FS

var templates = page.NewTemplates(files)

const (
	itemsPerPage = 24
	// installersWait is how long a visitor waits for a new installer's checksum, or for a store that has stalled.
	installersWait = 5 * time.Second
)

type front struct{ provider *provider.Provider }

// Routes returns those of the front page, by the patterns of an http.ServeMux.
func Routes(p *provider.Provider) map[string]http.Handler {
	f := front{provider: p}
	return map[string]http.Handler{
		"GET /{$}":               f.page("shop", f.shop),
		"GET /items/{id}":        f.page("item", f.item),
		"GET /collections":       f.page("collections", f.collections),
		"GET /covers/{name}":     http.HandlerFunc(f.serveCover),
		"GET /installers/{name}": http.HandlerFunc(f.serveInstaller),
		page.AssetPattern:        http.HandlerFunc(page.ServeAsset),
	}
}

// page shows a template with the data that read returns.
func (f front) page(name string, read func(*http.Request, page.View) (any, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		shop, err := f.provider.Settings(r.Context())
		if err != nil {
			f.fail(w, r, err)
			return
		}
		v, shown, status := page.NewView(w, r, shop), name, http.StatusOK
		if v.Data, err = read(r, v); errors.Is(err, catalog.ErrUnknown) {
			shown, status, err = "missing", http.StatusNotFound, nil
		}
		var html []byte
		if err == nil {
			html, err = templates.Draw(shown, v, v)
		}
		if err != nil {
			f.fail(w, r, err)
			return
		}
		w.Header().Set("Cache-Control", "private, no-cache") // going back fetches nothing
		page.Send(w, status, page.Compress(w, r, html))
	}
}

// fail tells the log, and not the visitor, what went wrong.
func (f front) fail(w http.ResponseWriter, r *http.Request, err error) {
	if r.Context().Err() == nil {
		f.provider.Log.Warn("a page failed", "error", err)
	}
	http.Error(w, "the provider cannot use its books just now", http.StatusServiceUnavailable)
}

type shopPage struct {
	Shelf page.Shelf
	// Welcome says that the visitor has just come, and is shown how to join.
	Welcome bool
	Link    page.Link
	// Installer is the best for the visitor's system, if there is one for that.
	Installer *installers.Installer
	Others    []installers.Installer
}

func (f front) shop(r *http.Request, v page.View) (any, error) {
	shelf, err := v.Shelf(r.Context(), f.provider.Publisher, v.Filter(), itemsPerPage)
	if err != nil {
		return nil, err
	}
	p := shopPage{Shelf: shelf, Link: page.LinkFor(r, f.provider, v.Shop), Welcome: shelf.Filter == publishing.Filter{} && v.Skip(1) == 0}
	if !p.Welcome {
		return p, nil
	}
	system := installers.SystemOfBrowser(r.UserAgent())
	brief, cancel := context.WithTimeout(r.Context(), installersWait)
	defer cancel()
	if p.Others, err = f.provider.Installers.List(brief, system); err != nil {
		f.provider.Log.Warn("listing the installers", "error", err) // whoever has the app can still join
	}
	if len(p.Others) > 0 && p.Others[0].System == system {
		p.Installer, p.Others = &p.Others[0], p.Others[1:]
	}
	return p, nil
}

type itemPage struct {
	publishing.Listed
	Link page.Link
}

func (f front) item(r *http.Request, v page.View) (any, error) {
	item, err := f.provider.Listed(r.Context(), ids.ItemID(page.Clean(r.PathValue("id"))))
	if item.Withdrawn {
		return nil, catalog.ErrUnknown
	}
	return itemPage{Listed: item, Link: page.LinkFor(r, f.provider, v.Shop)}, err
}

func (f front) collections(r *http.Request, v page.View) (any, error) {
	return v.Collections(r.Context(), f.provider.Publisher, v.Filter(), "./")
}

func (f front) serveCover(w http.ResponseWriter, r *http.Request) {
	picture, err := f.provider.Cover(r.Context(), r.PathValue("name"))
	switch {
	case err != nil:
		f.fail(w, r, err)
	case picture == nil:
		http.NotFound(w, r)
	default:
		page.AsData(w, "image/jpeg")
		w.Header().Set("Cache-Control", page.Forever)
		_, _ = w.Write(picture) // the visitor has gone
	}
}

// serveInstaller lets a download that was cut go on where it stopped.
func (f front) serveInstaller(w http.ResponseWriter, r *http.Request) {
	file, info, err := f.provider.Installers.Open(r.Context(), r.PathValue("name"))
	if errors.Is(err, storage.ErrAway) {
		f.fail(w, r, err)
		return
	} else if err != nil {
		http.NotFound(w, r)
		return
	}
	defer func() { _ = file.Close() }() // it is only read
	mediaType := "application/octet-stream"
	if strings.HasSuffix(strings.ToLower(info.Name), ".apk") {
		mediaType = "application/vnd.android.package-archive" // with any other, Android does not offer to install it
	}
	page.AsDownload(w, mediaType, info.Name)
	w.Header().Set("Cache-Control", "public, no-cache")
	http.ServeContent(w, r, "", info.Modified, file)
}
