package describe

import (
	"archive/zip"
	"bytes"
	"context"
	"image"
	"image/color"
	"image/draw"
	"image/jpeg"
	"image/png"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"passalong/internal/protocol/catalog"
	"passalong/internal/testkit/testenv"
	"passalong/internal/text/plain"
)

func describe(name string, data []byte) Description {
	return File(context.Background(), name, bytes.NewReader(data), int64(len(data)), Options{})
}

func TestTitleAndExtensionComeFromTheName(t *testing.T) {
	for name, want := range map[string][3]string{
		"dir/Field notes.v2.PDF": {"Field notes.v2", ".PDF", "application/pdf"},
		"Song.mp3":               {"Song", ".mp3", "audio/mpeg"},
		"Report 2.5":             {"Report 2.5", "", "text/plain"},
		"Dr. No":                 {"Dr. No", "", "text/plain"},
		".profile":               {".profile", "", "text/plain"},
		"Caf\xe9.txt":            {"Café", ".txt", "text/plain"},
		"Broken.epub":            {"Broken", ".epub", epubType},
		"Broken.png":             {"Broken", ".png", "image/png"},
	} {
		if d := describe(name, []byte("text")); [3]string{d.Title, d.Ext, d.MediaType} != want || d.Cover != nil {
			t.Errorf("%q gives %+v", name, d)
		}
	}
	if d := describe("Maps.tar.gz", nil); d.Title != "Maps" || d.Ext != ".tar.gz" {
		t.Errorf("%+v", d)
	}
}

// picture is black on its left half, and clear on its right.
func picture(width, height int) *image.NRGBA {
	p := image.NewNRGBA(image.Rect(0, 0, width, height))
	draw.Draw(p, image.Rect(0, 0, width/2, height), image.Black, image.Point{}, draw.Src)
	return p
}

func pngOf(t testing.TB, p image.Image) []byte {
	var out bytes.Buffer
	testenv.Check(t, png.Encode(&out, p))
	return out.Bytes()
}

func epubOf(t testing.TB, opf string) []byte {
	var out bytes.Buffer
	book := zip.NewWriter(&out)
	for name, data := range map[string]string{
		"META-INF/container.xml": `<container xmlns="urn:oasis:names:tc:opendocument:xmlns:container"><rootfiles><rootfile full-path="OPS/book.opf"/></rootfiles></container>`,
		"OPS/book.opf":           opf,
		"art/front page.png":     string(pngOf(t, picture(40, 60))),
	} {
		testenv.Must(testenv.Must(book.Create(name))(t).Write([]byte(data)))(t)
	}
	testenv.Check(t, book.Close())
	return out.Bytes()
}

const opf = `<?xml version="1.0" encoding="UTF-8"?>
<package xmlns="http://www.idpf.org/2007/opf"><metadata xmlns:dc="http://purl.org/dc/elements/1.1/">
<dc:title> Café &amp;
  Co </dc:title><dc:title>A subtitle</dc:title><meta name="cover" content="c"/></metadata>
<manifest><item id="x" href="text.xhtml"/><item id="c" href="../art/front%20page.png"/></manifest></package>`

func TestEPUBGivesItsTitleAndCover(t *testing.T) {
	for name, text := range map[string]string{
		"EPUB 2":      opf,
		"EPUB 3":      strings.Replace(opf, `id="c"`, `properties="nav cover-image"`, 1),
		"stray byte":  strings.Replace(opf, "<dc:title>", "<dc:rights>\xa9</dc:rights><dc:title>", 1),
		"BOM":         "\ufeff" + opf,
		"UTF-16":      testenv.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.Replace(opf, "UTF-8", "UTF-16", 1)))(t),
		"Latin-1":     testenv.Must(charmap.ISO8859_1.NewEncoder().String(strings.Replace(opf, "UTF-8", "ISO-8859-1", 1)))(t),
		"HTML's ways": strings.NewReplacer("é", "&eacute;", "&amp;", "&").Replace(opf),
	} {
		if d := describe("file.epub", epubOf(t, text)); d.Title != "Café & Co" || d.Cover == nil {
			t.Errorf("%s: the title is %q, and the cover has %d bytes", name, d.Title, len(d.Cover))
		}
	}
}

func isDark(c color.Color) bool { return color.GrayModel.Convert(c).(color.Gray).Y < 128 }

func TestThumbnailIsSmallUprightAndOnWhite(t *testing.T) {
	cover := func(name string, data []byte) image.Image {
		return testenv.Must(jpeg.Decode(bytes.NewReader(describe(name, data).Cover)))(t)
	}
	flat := cover("a.png", pngOf(t, picture(1280, 640)))
	if flat.Bounds().Max != image.Pt(320, 160) || !isDark(flat.At(10, 80)) || isDark(flat.At(310, 80)) {
		t.Fatalf("the cover has %v", flat.Bounds())
	}
	var photo bytes.Buffer
	testenv.Check(t, jpeg.Encode(&photo, flat, nil))
	const turnRight = "\xff\xe1\x00\x22Exif\x00\x00MM\x00\x2a\x00\x00\x00\x08\x00\x01\x01\x12\x00\x03\x00\x00\x00\x01\x00\x06\x00\x00\x00\x00\x00\x00"
	turned := cover("a.jpg", slices.Insert(photo.Bytes(), 2, []byte(turnRight)...))
	if turned.Bounds().Max != image.Pt(160, 320) || !isDark(turned.At(80, 10)) || isDark(turned.At(80, 310)) {
		t.Fatalf("the turned cover has %v", turned.Bounds())
	}
}

func TestPictureTooLargeForMemoryGetsNoCover(t *testing.T) {
	if d := describe("a.png", pngOf(t, image.NewPaletted(image.Rect(0, 0, 5000, 5000), color.Palette{color.Black}))); d.Cover != nil {
		t.Fatal("it was decoded")
	}
}

// FuzzDescribe reads any bytes as a book, its package document, Calibre's record, a picture and a name.
func FuzzDescribe(f *testing.F) {
	f.Add([]byte(opf))
	f.Add(describe("a.png", pngOf(f, picture(8, 8))).Cover)
	f.Add([]byte("II*\x00\x08\x00\x00\x00\x01\x00\x12\x01\x03\x00\x01\x00\x00\x00\x06\x00\x00\x00"))
	f.Add(pngOf(f, picture(8, 8)))
	f.Add(epubOf(f, opf))
	f.Add([]byte(`<package><metadata><creator role="aut">A &amp; B</creator><language>pt_BR</language>` +
		`<description>&lt;p&gt;C</description><meta name="calibre:series" content="D"/></metadata></package>`))
	calibre := f.TempDir()
	f.Fuzz(func(t *testing.T, data []byte) {
		testenv.Check(t, os.WriteFile(filepath.Join(calibre, calibreRecord), data, 0o600))
		for _, d := range []Description{
			describe("a.epub", data), describe("a.epub", epubOf(t, string(data))), describe("a.png", data), describe(filepath.Join(calibre, "a.txt"), nil),
		} {
			line := d.Title + strings.Join(d.Authors, "") + d.Series + d.Language
			if d.Title == "" || len(d.Title) > catalog.MaxTitle || len(d.Description) > catalog.MaxDescription ||
				!utf8.ValidString(line+d.Description) || strings.ContainsAny(line, "\x00\r\n") {
				t.Fatalf("it is described as %+v", d)
			}
		}
		if name := plain.FileName(SplitName(string(data))); !filepath.IsLocal(name) || strings.ContainsAny(name, "/\\\x00") || len(name) > 255 {
			t.Fatalf("it is saved as %q", name)
		}
		perPixel, orientation := readJPEGHeader(bytes.NewReader(data))
		if bare := exifOrientation(data); perPixel < 0 || min(orientation, bare) < 1 || max(orientation, bare) > 8 {
			t.Fatal(perPixel, orientation, bare)
		}
	})
}

func TestOggWithPicturesIsVideo(t *testing.T) {
	for want, start := range map[string]string{"video/ogg": "OggS\x00\x02\x80theora", "audio/ogg": "OggS\x00\x02\x01vorbis"} {
		if got := describe("clip.ogg", []byte(start)).MediaType; got != want {
			t.Errorf("%q is %s, not %s", start, got, want)
		}
	}
}
