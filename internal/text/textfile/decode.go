package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"passalong/internal/text/problem"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	utf8Mark  = "\ufeff"
	headBytes = 2048
)

// foreign lists formats that people mistake for text, by their first bytes.
var foreign = []struct {
	magic string
	err   error
}{
	{"PK\x03\x04", errZip},
	{"\xd0\xcf\x11\xe0", errSpreadsheet},
	{"\xfd7zXZ", errCompressed.With(problem.Values{"format": "xz"})},
	{"BZh91AY", errCompressed.With(problem.Values{"format": "bzip2"})},
}

// decompress sets the file's content from r. It goes by content, never by name.
func (raw *Raw) decompress(r io.Reader) error {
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
		r, raw.closers = z, append(raw.closers, z.Close)
	}
	raw.content, raw.head, err = peek(r)
	return err
}

// decode returns the content in UTF-8.
func (raw *Raw) decode() (io.Reader, error) {
	for _, format := range foreign {
		if bytes.HasPrefix(raw.head, []byte(format.magic)) {
			return nil, format.err
		}
	}
	if enc := wideEncoding(raw.head[:min(len(raw.head), 64)]); enc != nil {
		return enc.NewDecoder().Reader(raw.content), nil
	}
	return raw.content, nil
}

// peek returns r's first bytes, and a reader that starts with them again.
func peek(r io.Reader) (io.Reader, []byte, error) {
	buffered := bufio.NewReader(r)
	head, err := buffered.Peek(headBytes)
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
