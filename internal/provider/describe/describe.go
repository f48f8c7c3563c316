// Package describe finds the title, the media type and the cover of a file that is being published.
package describe

import (
	"cmp"
	"io"
	"mime"
	"net/http"
	"path/filepath"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"passalong/internal/text/plain"
)

// A Description is what a listing says of a file.
type Description struct {
	Title     string
	MediaType string
	Ext       string // with its dot, or empty
	Cover     []byte // a small JPEG, or nil
}

const epubType = "application/epub+zip"

// mediaTypes are those that Go knows only where the system has a table of them.
var mediaTypes = map[string]string{
	".epub": epubType, ".txt": "text/plain", ".md": "text/markdown", ".zip": "application/zip", ".cbz": "application/vnd.comicbook+zip",
	".mp3": "audio/mpeg", ".m4a": "audio/mp4", ".ogg": "audio/ogg", ".opus": "audio/ogg", ".flac": "audio/flac", ".wav": "audio/wav",
	".mp4": "video/mp4", ".mkv": "video/x-matroska", ".webm": "video/webm", ".mov": "video/quicktime", ".avi": "video/x-msvideo", ".mpeg": "video/mpeg",
}

var extension = regexp.MustCompile(`(?i).((\.tar)?\.[a-z0-9_+-]{1,16})$`)

// File describes the file at path, whose size bytes r reads. What cannot be
// read from a damaged book or picture is left to the file's name.
func File(path string, r io.ReaderAt, size int64) Description {
	name := filepath.Base(path)
	if !utf8.ValidString(name) {
		name, _ = charmap.Windows1252.NewDecoder().String(name) // every byte has a character
	}
	var d Description
	// The end of "Report 2.5" is no extension.
	if m := extension.FindStringSubmatch(name); m != nil && strings.Trim(m[1], ".0123456789") != "" && plain.FileName("x", m[1]) != "x" {
		d.Ext = m[1]
	}
	d.Title, d.MediaType = strings.TrimSuffix(name, d.Ext), mediaType(strings.ToLower(filepath.Ext(d.Ext)), r)
	switch {
	case d.MediaType == epubType:
		var title string
		title, d.Cover = readEPUB(r, size)
		d.Title = cmp.Or(title, d.Title)
	case strings.HasPrefix(d.MediaType, "image/"):
		d.Cover = thumbnail(io.NewSectionReader(r, 0, size))
	}
	return d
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
