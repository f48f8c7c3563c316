// Package describe finds what a listing says of a file: its title, authors, language, description, media type and cover.
package describe

import (
	"cmp"
	"context"
	"io"
	"mime"
	"net/http"
	"path/filepath"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"

	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
)

// Tags are what a file, or a library's record of it, says of the work.
type Tags struct {
	Title       string
	Authors     []string
	Language    string
	Description string
	Series      string
	Cover       []byte // a small JPEG, or nil
}

// or fills what t lacks from other.
func (t Tags) or(other Tags) Tags {
	t.Title = cmp.Or(t.Title, other.Title)
	t.Language = cmp.Or(t.Language, other.Language)
	t.Description = cmp.Or(t.Description, other.Description)
	t.Series = cmp.Or(t.Series, other.Series)
	if len(t.Authors) == 0 {
		t.Authors = other.Authors
	}
	if t.Cover == nil {
		t.Cover = other.Cover
	}
	return t
}

// A Description is what a listing says of a file. Its text is clean, and within the catalogue's limits.
type Description struct {
	Tags
	// OwnTitle is the title from inside the file. It is empty if there is none, or only junk.
	OwnTitle  string
	MediaType string
	Ext       string // with its dot, or empty
	// Final says that reading the same file again would find no more.
	Final bool
	// Warnings say what could not be read, and what was left out as junk.
	Warnings []error
}

// A Request asks an [Inspector] about one file.
type Request struct {
	Path      string // absolute
	MediaType string
	Cover     bool
}

// An Inspector reads the tags of a PDF, audio or video file. It may return some with an error.
type Inspector func(context.Context, Request) (Tags, error)

// Options say how much to find out.
type Options struct {
	// Inspect is passed in, so that a phone's build holds no reader of those formats. It may be nil.
	Inspect Inspector
	NoCover bool
}

const (
	epubType = "application/epub+zip"
	// PDFType is the media type of a PDF.
	PDFType = "application/pdf"
)

// mediaTypes are those that Go knows only where the system has a table of them.
var mediaTypes = map[string]string{
	".epub": epubType, ".txt": "text/plain", ".md": "text/markdown", ".zip": "application/zip", ".cbz": "application/vnd.comicbook+zip",
	".mp3": "audio/mpeg", ".m4a": "audio/mp4", ".m4b": "audio/mp4", ".flac": "audio/flac", ".wav": "audio/wav",
	".ogg": "audio/ogg", ".oga": "audio/ogg", ".opus": "audio/ogg",
	".mp4": "video/mp4", ".m4v": "video/mp4", ".mkv": "video/x-matroska", ".webm": "video/webm", ".ogv": "video/ogg",
	".mov": "video/quicktime", ".avi": "video/x-msvideo", ".mpeg": "video/mpeg", ".mpg": "video/mpeg",
}

var extension = regexp.MustCompile(`(?i).((\.tar)?\.[a-z0-9_+-]{1,16})$`)

// SplitName returns the title and the extension that a file's name gives.
func SplitName(path string) (title, ext string) {
	name := Readable(filepath.Base(path))
	// The end of "Report 2.5" is no extension.
	m := extension.FindStringSubmatch(name)
	if m != nil && strings.Trim(m[1], ".0123456789") != "" && plain.FileName("x", m[1]) != "x" {
		ext = m[1]
	}
	return strings.TrimSuffix(name, ext), ext
}

// Readable returns text as UTF-8 in composed form. Other bytes are taken for Western European letters.
func Readable(text string) string {
	if !utf8.ValidString(text) {
		text, _ = charmap.Windows1252.NewDecoder().String(text) // every byte has a character
	}
	return norm.NFC.String(text)
}

// File describes the file at path, whose size bytes r reads. Calibre's record
// goes before the file's own tags, and those go before the file's name.
func File(ctx context.Context, path string, r io.ReaderAt, size int64, opts Options) Description {
	var d Description
	var named Tags
	named.Title, d.Ext = SplitName(path)
	d.MediaType = mediaType(strings.ToLower(filepath.Ext(d.Ext)), r)

	recorded, err := readCalibre(path, !opts.NoCover)
	if err != nil {
		d.warn(errUnreadable, filepath.Join(filepath.Dir(path), calibreRecord), problem.Values{"reason": err.Error()})
	}
	request := Request{Path: path, MediaType: d.MediaType, Cover: !opts.NoCover && recorded.Cover == nil}
	own, err := readTags(ctx, request, io.NewSectionReader(r, 0, size), opts.Inspect)
	if err != nil {
		d.warn(errUnreadable, path, problem.Values{"reason": plain.Cut(err.Error(), 200)})
	}
	own = d.clean(path, own)
	d.OwnTitle = own.Title
	d.Tags = d.clean(path, recorded).or(own)
	if d.Title == "" && !utf8.ValidString(filepath.Base(path)) {
		d.warn(errNameEncoding, path, problem.Values{"title": named.Title})
	}
	d.Tags = d.or(named)
	drawn := d.MediaType == PDFType || strings.HasPrefix(d.MediaType, "video/") // by a program that may be installed later
	d.Final = err == nil && (d.Cover != nil || !drawn)
	return d
}

func readTags(ctx context.Context, request Request, r *io.SectionReader, inspect Inspector) (Tags, error) {
	kind, _, _ := strings.Cut(request.MediaType, "/")
	switch {
	case request.MediaType == epubType:
		return readEPUB(r, request.Cover)
	case kind == "image" && request.Cover:
		return Tags{Cover: Thumbnail(r)}, nil
	case inspect != nil && (kind == "audio" || kind == "video" || request.MediaType == PDFType):
		return inspect(ctx, request)
	}
	return Tags{}, nil
}

func (d *Description) warn(kind *problem.Kind, path string, values problem.Values) {
	values["file"] = path
	d.Warnings = append(d.Warnings, kind.With(values))
}

func mediaType(ext string, r io.ReaderAt) string {
	start := make([]byte, 512)
	n, _ := r.ReadAt(start, 0) // a failure shows when the file is sealed
	if n > 30 && strings.HasPrefix(string(start[30:n]), "mimetype"+epubType) {
		return epubType
	}
	if head := string(start[:n]); strings.HasPrefix(head, "OggS") && strings.Contains(head, "\x80theora") {
		return "video/ogg"
	}
	full := cmp.Or(mediaTypes[ext], mime.TypeByExtension(ext), http.DetectContentType(start[:n]))
	bare, _, _ := strings.Cut(full, ";")
	return plain.Cut(bare, 100)
}
