package reader

import (
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"path"
	"time"

	"passalong/internal/device/node"
	"passalong/internal/protocol/catalog"
	"passalong/internal/text/epub"
	"passalong/internal/text/lang"
)

// openPatience is how long an item that is downloading may take to open, before a page says how far it has come.
const openPatience = 2 * time.Second

// serveItemPage opens a purchase, and downloads it if it is not on the device.
func (s *site) serveItemPage(w http.ResponseWriter, r *http.Request, it item) {
	l := s.language(r)
	owned, err := it.owned(r.Context())
	if err != nil {
		s.refuse(w, r)
		return
	}
	page := frame{Title: owned.Title, Home: s.home()}
	file := s.files(it.ref) + "file/" + url.PathEscape(owned.FileName)
	tell := func(status int, n notice) { s.render(w, r, status, "notice.html", page, n) }
	if !Shows(owned.MediaType) {
		tell(http.StatusOK, notice{Text: l.T("A browser cannot show this kind of file."), Action: l.T("Save as a file"), Link: file})
		return
	}
	waiting := r.URL.Query().Has("waiting")
	if !waiting {
		s.books.forget(it.ref)
	}
	if stopped := owned.State == node.Absent || owned.State == node.Paused || owned.State == node.Failed; stopped {
		if waiting || it.node.Download(r.Context(), it.id, 0) != nil {
			text := l.T("The download has stopped. Passalong's library says why.")
			tell(http.StatusServiceUnavailable, notice{Text: text, Action: l.T("Try again"), Link: s.page(it.ref)})
			return
		}
	}
	if owned.State != node.Ready && !s.opensSoon(r.Context(), it, owned) {
		page.Refresh = s.page(it.ref) + "?waiting"
		tell(http.StatusOK, notice{Text: progressText(l, owned)})
		return
	}
	switch kind := catalog.KindOf(owned.MediaType); kind {
	case catalog.Book:
		if book, err := s.books.open(r.Context(), it); err != nil {
			text := l.T("This book cannot be shown.") + " " + explain(l, err)
			tell(http.StatusUnprocessableEntity, notice{Text: text, Action: l.T("Save as a file"), Link: file})
		} else {
			s.render(w, r, http.StatusOK, "book.html", page, s.bookPage(book, it))
		}
	case catalog.Document:
		http.Redirect(w, r, file, http.StatusSeeOther)
	default:
		s.render(w, r, http.StatusOK, "media.html", page, mediaPage{Kind: kind, File: file, Progress: it.place().Progress})
	}
}

// opensSoon reports whether enough of an item arrives in a moment for reading to start.
func (s *site) opensSoon(ctx context.Context, it item, owned node.Owned) bool {
	ctx, cancel := context.WithTimeout(ctx, openPatience)
	defer cancel()
	if catalog.KindOf(owned.MediaType) == catalog.Book {
		_, _ = s.books.open(ctx, it) // a fault is worded when it is opened again
	} else if file, err := it.node.Read(ctx, it.id); err == nil {
		_ = file.Close() // nothing was written
	}
	return ctx.Err() == nil
}

func progressText(l *lang.Language, o node.Owned) string {
	arrived := o.Progress.Local + o.Progress.Nearby + o.Progress.Origin
	if arrived == 0 || o.Sealed == 0 {
		return l.T("Waiting for a neighbour or the provider. It opens as soon as enough has arrived.")
	}
	share := l.Percent(float64(arrived) / float64(o.Sealed))
	return l.T("Downloading: {percent}. It opens as soon as enough has arrived.", "percent", share)
}

type mediaPage struct {
	Kind     catalog.Kind
	File     string
	Progress float64
}

type bookPage struct {
	Data        string // a bookData
	Language    string
	RightToLeft bool
	Contents    []epub.Heading
}

// bookData is the type Book of assets/reader.js.
type bookData struct {
	Folder      string         `json:"folder"`
	RightToLeft bool           `json:"rightToLeft"`
	Chapters    []epub.Chapter `json:"chapters"`
	Place       place          `json:"place"`
}

func (s *site) bookPage(book *epub.Publication, it item) bookPage {
	data, _ := json.Marshal(bookData{ // each of its types encodes
		Folder: s.files(it.ref) + "book/", RightToLeft: book.RightToLeft, Chapters: book.Chapters, Place: s.placeIn(book, it),
	})
	page := bookPage{Data: string(data), Language: book.Language, RightToLeft: book.RightToLeft, Contents: book.Contents}
	if len(page.Contents) == 0 {
		for i, c := range book.Chapters {
			page.Contents = append(page.Contents, epub.Heading{Text: path.Base(c.Path), Depth: 1, Chapter: i})
		}
	}
	return page
}
