package describe

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"io"
	"net/url"
	"path"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// What is unpacked of a book's files at most.
const (
	maxXML   = 4 << 20
	maxImage = 16 << 20
)

type packageDocument struct {
	Titles []string `xml:"metadata>title"`
	Metas  []struct {
		Name    string `xml:"name,attr"`
		Content string `xml:"content,attr"`
	} `xml:"metadata>meta"`
	Items []struct {
		ID         string `xml:"id,attr"`
		Href       string `xml:"href,attr"`
		Properties string `xml:"properties,attr"`
	} `xml:"manifest>item"`
}

// readEPUB returns as much of a book's title and cover as it can find.
func readEPUB(r io.ReaderAt, size int64) (title string, cover []byte) {
	book, err := zip.NewReader(r, size)
	if err != nil {
		return "", nil
	}
	var container struct {
		Roots []struct {
			Path string `xml:"full-path,attr"`
		} `xml:"rootfiles>rootfile"`
	}
	if newDecoder(unpack(book, "META-INF/container.xml", maxXML)).Decode(&container) != nil || len(container.Roots) == 0 {
		return "", nil
	}
	root := container.Roots[0].Path
	var doc packageDocument
	_ = newDecoder(unpack(book, root, maxXML)).Decode(&doc) // what came before a mistake is still good
	if len(doc.Titles) > 0 {
		title = strings.Join(strings.Fields(doc.Titles[0]), " ")
	}
	if href, err := url.PathUnescape(doc.coverHref()); err == nil && href != "" {
		image := unpack(book, path.Join(path.Dir(root), href), maxImage)
		cover = thumbnail(io.NewSectionReader(bytes.NewReader(image), 0, int64(len(image))))
	}
	return title, cover
}

// coverHref follows EPUB 3's way of marking the cover, or else EPUB 2's.
func (doc packageDocument) coverHref() (href string) {
	var id string
	for _, meta := range doc.Metas {
		if meta.Name == "cover" {
			id = meta.Content
		}
	}
	for _, item := range doc.Items {
		if slices.Contains(strings.Fields(item.Properties), "cover-image") {
			return item.Href
		} else if id != "" && item.ID == id {
			href = item.Href
		}
	}
	return href
}

func unpack(book *zip.Reader, name string, limit int64) []byte {
	i := slices.IndexFunc(book.File, func(f *zip.File) bool { return strings.EqualFold(f.Name, name) })
	if i < 0 {
		return nil
	}
	f, err := book.File[i].Open()
	if err != nil {
		return nil
	}
	defer f.Close()
	data, _ := io.ReadAll(io.LimitReader(f, limit)) // its reader fails on what is cut short
	return data
}

func newDecoder(data []byte) *xml.Decoder {
	if text, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), data); err == nil {
		data = text
	}
	d := xml.NewDecoder(bytes.NewReader(data))
	d.Strict, d.Entity = false, xml.HTMLEntity
	d.CharsetReader = func(label string, r io.Reader) (io.Reader, error) {
		if utf8.Valid(data) {
			return r, nil
		}
		encoding, err := htmlindex.Get(label)
		if err != nil {
			return nil, err
		}
		return encoding.NewDecoder().Reader(r), nil
	}
	return d
}
