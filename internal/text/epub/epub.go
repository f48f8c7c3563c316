// Package epub reads EPUB books, for the provider's listings and for the device's reader. A book is untrusted.
package epub

import (
	"archive/zip"
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
	"golang.org/x/text/unicode/norm"
)

// MaxXML bounds what is unpacked of each file that describes a book.
const MaxXML = 4 << 20

// Why a book, or a part of one, cannot be shown.
var (
	ErrTooLarge = errors.New("it holds too many files, or one that is too large")
	ErrNoPages  = errors.New("it lists no pages")
	ErrLocked   = errors.New("it is locked by another shop's DRM")
)

// A Book is an opened EPUB.
type Book struct {
	source io.ReaderAt
	size   uint64
	files  map[string]*zip.File // by name, and by folded name
	root   string               // the path of the package document
}

// maxIndex bounds the zip's list of files, which is held in memory.
const maxIndex = 4 << 20

// A rationed reader fails once it has given a number of bytes.
type rationed struct {
	r    io.ReaderAt
	left int64
}

func (r *rationed) ReadAt(p []byte, offset int64) (int, error) {
	r.left -= int64(len(p))
	if r.left < 0 {
		return 0, ErrTooLarge
	}
	return r.r.ReadAt(p, offset)
}

// Open fails only if r is not a zip file, or lists too many files. What a book lacks reads as empty.
func Open(r io.ReaderAt, size int64) (*Book, error) {
	source := &rationed{r: r, left: maxIndex}
	archive, err := zip.NewReader(source, size)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // no name is ever used as a path on disk
		return nil, err
	}
	source.left = math.MaxInt64 // each file has a limit of its own
	book := &Book{source: r, size: uint64(size), files: make(map[string]*zip.File, len(archive.File))}
	for _, f := range slices.Backward(archive.File) {
		book.files[fold(f.Name)] = f
	}
	for _, f := range slices.Backward(archive.File) {
		book.files[f.Name] = f
	}
	_ = book.scan("META-INF/container.xml", func(e *element) { // what came before a mistake is still good
		if e.name == "rootfile" && book.root == "" && book.find(e.attr("full-path")) != nil {
			book.root = e.attr("full-path")
		}
	})
	if i := slices.IndexFunc(archive.File, isPackageFile); book.root == "" && i >= 0 { // some books are zipped with a folder around them
		book.root = archive.File[i].Name
	}
	return book, nil
}

func isPackageFile(f *zip.File) bool { return strings.EqualFold(path.Ext(f.Name), ".opf") }

// Package decodes the package document into doc, as encoding/xml does, up to its first mistake.
func (b *Book) Package(doc any) {
	_ = newDecoder(b.unpack(b.root, MaxXML)).Decode(doc)
}

// File returns at most limit bytes of a file that the package document refers to.
func (b *Book) File(href string, limit int64) []byte {
	name, err := url.PathUnescape(href)
	if err != nil {
		return nil
	}
	return b.unpack(path.Join(path.Dir(b.root), name), limit)
}

// fold evens out how systems spell one file's name.
func fold(name string) string {
	return strings.ToLower(norm.NFC.String(strings.ReplaceAll(name, `\`, "/")))
}

func (b *Book) find(name string) *zip.File { return cmp.Or(b.files[name], b.files[fold(name)]) }

func (b *Book) unpack(name string, limit int64) []byte {
	entry := b.find(name)
	if entry == nil {
		return nil
	}
	f, err := entry.Open()
	if err != nil {
		return nil
	}
	defer f.Close()
	data, _ := io.ReadAll(io.LimitReader(f, limit)) // its reader fails on what is cut short
	return data
}

// DecodeXML decodes a package document that is outside a book, in any encoding.
func DecodeXML(data []byte, doc any) error { return newDecoder(data).Decode(doc) }

var declaredEncoding = regexp.MustCompile(`encoding\s*=\s*["']([\w-]+)`)

func newDecoder(data []byte) *xml.Decoder {
	if text, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), data); err == nil {
		data = text
	}
	if declared := declaredEncoding.FindSubmatch(data[:min(len(data), 200)]); declared == nil || bytes.EqualFold(declared[1], []byte("utf-8")) {
		data = bytes.ToValidUTF8(data, []byte("\ufffd")) // one stray byte would end the decoding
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
