package reader

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"html"
	"io/fs"
	"mime"
	"net/http"
	"net/url"
	"path"
	"strings"
	"time"

	"passalong/internal/device/node"
	"passalong/internal/protocol/catalog"
	"passalong/internal/text/epub"
)

// coverPatience bounds the wait for a cover that is not on the device.
const coverPatience = 3 * time.Second

// Plays reports whether a media type is one for a player.
func Plays(mediaType string) bool {
	return (strings.HasPrefix(mediaType, "audio/") || strings.HasPrefix(mediaType, "video/")) && !strings.ContainsAny(mediaType, ",;+")
}

// Shows reports whether the browser has a page for a media type.
func Shows(mediaType string) bool {
	return catalog.KindOf(mediaType) == catalog.Book || Plays(mediaType) || inlineTypes[mediaType] != "" || mediaType == epub.SVG
}

// inlineTypes are the documents and pictures that a browser shows and does not run, each with the type that it is sent as.
var inlineTypes = map[string]string{
	pdfType:         pdfType,
	"text/plain":    "text/plain",
	"text/markdown": "text/plain",
	"image/jpeg":    "image/jpeg",
	"image/png":     "image/png",
	"image/gif":     "image/gif",
	"image/webp":    "image/webp",
	"image/avif":    "image/avif",
	"image/bmp":     "image/bmp",
}

const pdfType = "application/pdf"

// serveFile sends a whole purchase. A browser must never run what a provider has published.
func (s *site) serveFile(w http.ResponseWriter, r *http.Request, it item) {
	file, err := it.node.Read(r.Context(), it.id)
	if err != nil {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
		return
	}
	defer func() { _ = file.Close() }() // the caller has what it asked for
	mediaType, disposition := file.Item.MediaType, "inline"
	switch {
	case Plays(mediaType):
		w.Header().Set("Content-Security-Policy", "default-src 'none'; media-src 'self'")
	case mediaType == pdfType:
		w.Header().Set("Content-Security-Policy", "frame-ancestors 'none'") // a browser's own viewer does not load in a sandbox
	case inlineTypes[mediaType] == "text/plain":
		start := make([]byte, 64<<10)
		n, _ := file.ReadAt(start, 0) // a fault shows again when it is sent
		mediaType = "text/plain; charset=" + epub.Charset(start[:n])
	case inlineTypes[mediaType] != "":
	case Shows(mediaType):
		disposition = "attachment"
	default:
		mediaType, disposition = epub.Unknown, "attachment"
	}
	w.Header().Set("Content-Type", mediaType)
	w.Header().Set("Content-Disposition", mime.FormatMediaType(disposition, map[string]string{"filename": file.Item.FileName}))
	http.ServeContent(w, r, "", time.Time{}, file)
}

// serveCover sends the listing's cover or, if that cannot be had, the one in a book that is on the device.
func (s *site) serveCover(w http.ResponseWriter, r *http.Request, it item) {
	ctx, cancel := context.WithTimeout(r.Context(), coverPatience)
	defer cancel()
	if cover, err := it.node.Cover(ctx, it.id); err == nil {
		w.Header().Set("Content-Type", "image/jpeg")
		w.Header().Set("Cache-Control", "private, max-age=3600") // covers are not sealed
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(cover))
		return
	}
	if owned, err := it.owned(r.Context()); err == nil && owned.State == node.Ready && catalog.KindOf(owned.MediaType) == catalog.Book {
		if book, err := s.books.open(r.Context(), it); err == nil && inlineTypes[book.MediaType(book.Cover)] != "" {
			if cover, err := book.Open(book.Cover); err == nil {
				w.Header().Set("Content-Type", book.MediaType(book.Cover))
				http.ServeContent(w, r, "", time.Time{}, cover)
				return
			}
		}
	}
	w.WriteHeader(http.StatusNotFound)
}

// bookPolicy lets a book's page load that book's files and nothing else, and run nothing.
// It keeps its origin, so that the reader around it can scroll it.
func bookPolicy(origin, folder string) string {
	own := origin + folder
	return fmt.Sprintf("sandbox allow-same-origin; default-src 'none'; img-src %[1]s data:; font-src %[1]s %[3]s data:; "+
		"media-src %[1]s data:; style-src %[1]s %[2]s 'unsafe-inline'; frame-src %[1]s; base-uri 'none'; form-action 'none'; frame-ancestors 'self'",
		own, origin+bookStyles, origin+mathFont)
}

// What a book's page loads that is not its own.
const (
	bookStyles = "/app/assets/book.css"
	mathFont   = "/app/assets/math.otf"
)

func (s *site) serveBookFile(w http.ResponseWriter, r *http.Request, it item) {
	w.Header().Set("Content-Security-Policy", bookPolicy("http://"+r.Host, s.files(it.ref)+"book/"))
	name := r.PathValue("path")
	book, err := s.books.open(r.Context(), it)
	if err == nil {
		err = s.sendBookFile(w, r, book, name)
	}
	if err == nil {
		return
	}
	status := http.StatusUnprocessableEntity
	if errors.Is(err, fs.ErrNotExist) {
		status = http.StatusNotFound
	}
	l := s.language(r)
	writeOwnPage(w, status, "<p>"+html.EscapeString(l.T("This page cannot be shown.")+" "+explain(l, err))+"</p>")
}

// sendBookFile returns an error only if it has sent nothing.
func (s *site) sendBookFile(w http.ResponseWriter, r *http.Request, book *epub.Publication, name string) error {
	file, err := book.Open(name)
	if err != nil {
		return err
	}
	mediaType, use := book.MediaType(name), r.Header.Get("Sec-Fetch-Dest")
	asChapter := r.URL.Query().Has("chapter")
	switch {
	case mediaType == epub.SVG && use == "image": // as a picture, it can neither run nor load anything
	case mediaType == epub.CSS || use == "style":
		styles, err := epub.ReadStyles(file)
		if err != nil {
			return err
		}
		w.Header().Set("Content-Type", epub.CSS)
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(styles))
		return nil
	case asChapter && mediaType != epub.SVG && strings.HasPrefix(mediaType, "image/"):
		writeOwnPage(w, http.StatusOK, `<img class="passalong-page" alt="" src="./`+html.EscapeString(url.PathEscape(path.Base(name)))+`">`)
		return nil
	case asChapter || mediaType == epub.XHTML || mediaType == epub.SVG:
		return s.sendPage(w, r, file, mediaType)
	}
	w.Header().Set("Content-Type", mediaType)
	http.ServeContent(w, r, "", time.Time{}, file)
	return nil
}

// rewriting bounds how many pages are rewritten at once, since a hostile one takes some megabytes.
var rewriting = make(chan struct{}, 2)

func (s *site) sendPage(w http.ResponseWriter, r *http.Request, page *epub.Entry, mediaType string) error {
	select {
	case rewriting <- struct{}{}:
		defer func() { <-rewriting }()
	case <-r.Context().Done():
		return r.Context().Err()
	}
	l := s.language(r)
	if mediaType != epub.SVG {
		mediaType = epub.XHTML
	}
	w.Header().Set("Content-Type", mediaType+"; charset=utf-8")
	// If this fails, the browser has gone.
	_ = epub.WritePage(w, page, bookStyles, func(err error) string {
		return l.T("The rest of this page cannot be shown.") + " " + explain(l, err)
	})
	return nil
}

// writeOwnPage stands in for a page of a book.
func writeOwnPage(w http.ResponseWriter, status int, body string) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(status)
	fmt.Fprintf(w, `<!doctype html><link rel="stylesheet" href="%s"><body>%s`, bookStyles, body)
}
