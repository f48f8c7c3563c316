package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"passalong/internal/text/hint"
)

const utf8Mark = "\ufeff"

// foreign lists formats that people mistake for text, by their first bytes.
var foreign = []struct{ magic, what, next string }{
	{"PK\x03\x04", "a zip archive or a spreadsheet", "unpack it, or save the sheet as CSV"},
	{"\xd0\xcf\x11\xe0", "a spreadsheet", "save the sheet as CSV"},
	{"\xfd7zXZ", "compressed with xz", "unpack it first; gzip and zstd are read as they are"},
	{"BZh91AY", "compressed with bzip2", "unpack it first; gzip and zstd are read as they are"},
}

// decode sets f.text to r's content in UTF-8. It goes by content, never by name.
func (f *File) decode(r io.Reader) error {
	r, head, err := peek(r)
	if err != nil {
		return err
	}
	switch {
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		if r, err = gzip.NewReader(r); err != nil {
			return err
		}
	case isZstd(head):
		z, err := zstd.NewReader(r, zstd.WithDecoderConcurrency(1))
		if err != nil {
			return err
		}
		r, f.closers = z, append(f.closers, z.Close)
	}
	if r, head, err = peek(r); err != nil {
		return err
	}
	for _, format := range foreign {
		if bytes.HasPrefix(head, []byte(format.magic)) {
			return hint.With(fmt.Errorf("it is %s, not text", format.what), format.next)
		}
	}
	if enc := wideEncoding(head); enc != nil {
		r = enc.NewDecoder().Reader(r)
	}
	f.text = r
	return nil
}

// peek returns r's first bytes, and a reader that starts with them again.
func peek(r io.Reader) (io.Reader, []byte, error) {
	buffered := bufio.NewReader(r)
	head, err := buffered.Peek(64)
	if errors.Is(err, io.EOF) {
		return bytes.NewReader(head), head, nil // a terminal would wait for a second end
	}
	return buffered, head, err
}

// isZstd also knows the skippable frame that parallel compressors start with.
func isZstd(head []byte) bool {
	return bytes.HasPrefix(head, []byte("\x28\xb5\x2f\xfd")) ||
		len(head) >= 4 && head[0]&0xf0 == 0x50 && string(head[1:4]) == "\x2a\x4d\x18"
}

// wideEncoding knows UTF-16 and UTF-32 by their marks. Without one, UTF-16
// shows itself by a zero in every other byte, since these files are mostly ASCII.
func wideEncoding(head []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	var zeros [2]int
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe"), starts("\xfe\xff"), zeros[0] == 0 && zeros[1] > len(head)/4:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case zeros[1] == 0 && zeros[0] > len(head)/4:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}
