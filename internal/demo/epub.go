package demo

import (
	"archive/zip"
	"bytes"
	"fmt"
	"hash/crc32"
	"html"
	"image"
	"image/color"
	"image/jpeg"
	"io"
	"strings"

	"codeberg.org/go-fonts/liberation/liberationserifbold"
	"golang.org/x/image/font"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
)

// A book is a one-chapter EPUB.
type book struct {
	title string // a line break marks where the cover breaks it
	ink   rgb
	cover scene
	text  string // a line for each paragraph
}

const (
	containerXML = `<?xml version="1.0"?>
<container version="1.0" xmlns="urn:oasis:names:tc:opendocument:xmlns:container">
<rootfiles><rootfile full-path="book.opf" media-type="application/oebps-package+xml"/></rootfiles>
</container>`
	packageXML = `<?xml version="1.0" encoding="UTF-8"?>
<package xmlns="http://www.idpf.org/2007/opf" version="3.0" unique-identifier="id">
<metadata xmlns:dc="http://purl.org/dc/elements/1.1/">
<dc:identifier id="id">passalong-sample-%d</dc:identifier><dc:title>%s</dc:title><dc:language>en</dc:language>
<meta property="dcterms:modified">2026-01-01T00:00:00Z</meta>
</metadata>
<manifest>
<item id="cover" href="cover.jpg" media-type="image/jpeg" properties="cover-image"/>
<item id="nav" href="nav.xhtml" media-type="application/xhtml+xml" properties="nav"/>
<item id="text" href="text.xhtml" media-type="application/xhtml+xml"/>
</manifest>
<spine><itemref idref="text"/></spine>
</package>`
	pageXML = `<?xml version="1.0" encoding="UTF-8"?>
<html xmlns="http://www.w3.org/1999/xhtml" xmlns:epub="http://www.idpf.org/2007/ops"><head><title>%s</title></head><body>%s</body></html>`
)

func (b book) write(w io.Writer) error {
	cover, err := b.drawCover()
	if err != nil {
		return err
	}
	archive := zip.NewWriter(w)
	// Readers know an EPUB by this first entry, which must be stored as it is.
	mediaType := []byte("application/epub+zip")
	size := uint64(len(mediaType))
	first, err := archive.CreateRaw(&zip.FileHeader{Name: "mimetype", CRC32: crc32.ChecksumIEEE(mediaType), CompressedSize64: size, UncompressedSize64: size})
	if err == nil {
		_, err = first.Write(mediaType)
	}
	title := html.EscapeString(strings.ReplaceAll(b.title, "\n", " "))
	text := "<h1>" + title + "</h1>\n<p>" + strings.ReplaceAll(html.EscapeString(b.text), "\n", "</p>\n<p>") + "</p>"
	for _, file := range [][2]string{
		{"META-INF/container.xml", containerXML},
		{"book.opf", fmt.Sprintf(packageXML, b.cover.seed, title)},
		{"nav.xhtml", fmt.Sprintf(pageXML, title, `<nav epub:type="toc"><ol><li><a href="text.xhtml">`+title+`</a></li></ol></nav>`)},
		{"text.xhtml", fmt.Sprintf(pageXML, title, text)},
		{"cover.jpg", string(cover)},
	} {
		var entry io.Writer
		if err == nil {
			entry, err = archive.Create(file[0])
		}
		if err == nil {
			_, err = io.WriteString(entry, file[1])
		}
	}
	if err != nil {
		return err
	}
	return archive.Close()
}

func (b book) drawCover() ([]byte, error) {
	const width, height, letters = 600, 840, 80
	serif, err := opentype.Parse(liberationserifbold.TTF)
	if err != nil {
		return nil, err
	}
	face, err := opentype.NewFace(serif, &opentype.FaceOptions{Size: letters, DPI: 72})
	if err != nil {
		return nil, err
	}
	cover := b.cover.paint(width, height)
	pen := font.Drawer{Dst: cover, Face: face, Src: image.NewUniform(color.RGBA{R: uint8(b.ink >> 16), G: uint8(b.ink >> 8), B: uint8(b.ink), A: 0xff})}
	for i, line := range strings.Split(b.title, "\n") {
		pen.Dot = fixed.Point26_6{X: (fixed.I(width) - pen.MeasureString(line)) / 2, Y: fixed.I(140 + i*(letters+8))}
		pen.DrawString(line)
	}
	var file bytes.Buffer
	err = jpeg.Encode(&file, cover, &jpeg.Options{Quality: 99})
	return file.Bytes(), err
}
