// Package epubtest makes small EPUB books for tests.
package epubtest

import (
	"archive/zip"
	"bytes"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"
	"testing"

	"passalong/internal/testkit/testenv"
)

// A Book has its package document at OPS/book.opf. Its fields but Files are pieces of that document.
type Book struct {
	Metadata, Manifest, SpineAttributes string
	// Chapters are names under OPS, in reading order. One may go on with "|" and attributes for its itemref.
	Chapters []string
	// Files are by their names in the archive. Those that end in .jpg or .mp4 are stored, and the others deflated.
	Files map[string]string
}

// Page returns an XHTML document.
func Page(head, body string) string {
	return `<?xml version="1.0" encoding="utf-8"?>
<html xmlns="http://www.w3.org/1999/xhtml" xmlns:epub="http://www.idpf.org/2007/ops"><head><title>Unseen</title>` +
		head + `</head><body>` + body + `</body></html>`
}

// Zip returns the book as a file.
func (b Book) Zip(t testing.TB) []byte {
	t.Helper()
	var items, spine string
	for i, chapter := range b.Chapters {
		name, attributes, _ := strings.Cut(chapter, "|")
		items += fmt.Sprintf(`<item id="c%d" href="%s"/>`, i, (&url.URL{Path: name}).EscapedPath())
		spine += fmt.Sprintf(`<itemref idref="c%d" %s/>`, i, attributes)
	}
	files := map[string]string{
		"META-INF/container.xml": `<container><rootfiles><rootfile full-path="OPS/book.opf"/></rootfiles></container>`,
		"OPS/book.opf": fmt.Sprintf(`<package xmlns="http://www.idpf.org/2007/opf" version="3.0" unique-identifier="id">
			<metadata xmlns:dc="http://purl.org/dc/elements/1.1/">%s</metadata><manifest>%s</manifest><spine %s>%s</spine></package>`,
			b.Metadata, items+b.Manifest, b.SpineAttributes, spine),
	}
	maps.Copy(files, b.Files)
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	add := func(name, text string, method uint16) {
		testenv.Must(testenv.Must(archive.CreateHeader(&zip.FileHeader{Name: name, Method: method}))(t).Write([]byte(text)))(t)
	}
	add("mimetype", "application/epub+zip", zip.Store)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if strings.HasSuffix(name, ".jpg") || strings.HasSuffix(name, ".mp4") {
			add(name, files[name], zip.Store)
		} else {
			add(name, files[name], zip.Deflate)
		}
	}
	testenv.Check(t, archive.Close())
	return out.Bytes()
}
