package epub

import (
	"archive/zip"
	"bytes"
	"crypto/sha1"
	"encoding/hex"
	"io"
	"path"
	"regexp"
	"strings"
)

// The media types that need more than passing on. A browser may be given XHTML and SVG only through [WritePage].
const (
	XHTML   = "application/xhtml+xml"
	SVG     = "image/svg+xml"
	CSS     = "text/css"
	Unknown = "application/octet-stream"
)

var typeByExtension = map[string]string{
	".xhtml": XHTML, ".html": XHTML, ".htm": XHTML, ".svg": SVG, ".css": CSS, ".vtt": "text/vtt",
	".jpg": "image/jpeg", ".jpeg": "image/jpeg", ".png": "image/png", ".gif": "image/gif", ".webp": "image/webp",
	".mp3": "audio/mpeg", ".m4a": "audio/mp4", ".mp4": "video/mp4", ".webm": "video/webm",
}

var harmlessType = regexp.MustCompile(`^(image|audio|video|font)/[a-z0-9.-]{1,40}$`)

// MediaType returns the type of a file. It is never one that a browser would run.
func (p *Publication) MediaType(name string) string {
	switch listed := p.types[p.book.find(name)]; {
	case listed == XHTML, listed == "text/html", listed == "text/x-oeb1-document", listed == "application/x-dtbook+xml":
		return XHTML
	case listed == SVG, listed == CSS, harmlessType.MatchString(listed):
		return listed
	}
	if known, found := typeByExtension[strings.ToLower(path.Ext(name))]; found {
		return known
	}
	return Unknown
}

// Open returns a file by its path in the archive, which is all that it can reach.
func (p *Publication) Open(name string) (*Entry, error) {
	f := p.book.find(name)
	if p.locked(f) {
		return nil, ErrLocked
	}
	entry, err := p.book.open(name)
	if err == nil {
		entry.mask = p.masks[f]
	}
	return entry, err
}

func (p *Publication) locked(f *zip.File) bool {
	mask, encrypted := p.masks[f]
	return encrypted && mask == nil
}

// readEncryption returns what undoes the two ways of obfuscating fonts. The unique identifier comes first.
func (b *Book) readEncryption(identifiers []string) map[*zip.File][]byte {
	digest := sha1.Sum([]byte(strings.ReplaceAll(identifiers[0], " ", "")))
	byMethod := map[string][]byte{"http://www.idpf.org/2008/embedding": bytes.Repeat(digest[:], 52)}
	for _, id := range identifiers {
		uuid, err := hex.DecodeString(strings.ReplaceAll(id[strings.LastIndex(id, ":")+1:], "-", ""))
		if err == nil && len(uuid) == 16 {
			byMethod["http://ns.adobe.com/pdf/enc#RC"] = bytes.Repeat(uuid, 64)
			break
		}
	}
	masks := map[*zip.File][]byte{}
	var method string
	_ = b.scan("META-INF/encryption.xml", func(e *element) { // most books have none
		switch e.name {
		case "encryptionmethod":
			method = e.attr("algorithm")
		case "cipherreference":
			name, _ := locate("", e.attr("uri"))
			if f := b.find(name); f != nil {
				masks[f] = byMethod[method]
			}
		}
	})
	return masks
}

var prefixedProperty = regexp.MustCompile(`-epub-(writing-mode|text-orientation|text-emphasis[a-z-]*|hyphens|line-break|word-break)\s*:[^;{}]*`)

// ReadStyles returns a style sheet in which EPUB's prefixed properties also have their standard names.
func ReadStyles(sheet *Entry) ([]byte, error) {
	if sheet.Size > MaxXML {
		return nil, ErrTooLarge
	}
	text, err := io.ReadAll(sheet)
	return prefixedProperty.ReplaceAllFunc(text, func(declaration []byte) []byte {
		return bytes.Join([][]byte{declaration[len("-epub-"):], declaration}, []byte(";"))
	}), err
}
