package epub

import (
	"bufio"
	"bytes"
	"io"
	"regexp"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

var declaredCharset = regexp.MustCompile(`(?i)<(?:\?xml|meta)[^>]*(?:encoding|charset)\s*=\s*["']?([\w-]+)`)

func asUTF8(source io.Reader) io.Reader {
	buffered := bufio.NewReaderSize(source, 64<<10)
	start, err := buffered.Peek(buffered.Size())
	var rest io.Reader = buffered
	if err != nil { // Peek has taken it, and it must not be lost
		rest = io.MultiReader(bytes.NewReader(start), failing{err})
	}
	return transform.NewReader(rest, unicode.BOMOverride(encodingOf(start).NewDecoder()))
}

type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }

// Charset returns the name of the encoding that a text seems to have, from its start.
func Charset(start []byte) string {
	name, _ := htmlindex.Name(encodingOf(start)) // each that it finds has one
	return name
}

// encodingOf trusts the bytes before the declaration, which an editor may have left as it was.
func encodingOf(start []byte) encoding.Encoding {
	var letters, faults int
	for _, r := range string(start[:max(0, len(start)-utf8.UTFMax)]) {
		if r == utf8.RuneError {
			faults++
		} else if r >= utf8.RuneSelf {
			letters++
		}
	}
	switch {
	case bytes.HasPrefix(start, []byte("<\x00")):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case bytes.HasPrefix(start, []byte("\x00<")):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case letters > 4*faults:
		return unicode.UTF8
	}
	if m := declaredCharset.FindSubmatch(start[:min(len(start), 2048)]); m != nil && !bytes.HasPrefix(bytes.ToLower(m[1]), []byte("utf")) {
		if declared, err := htmlindex.Get(string(m[1])); err == nil {
			return declared
		}
	}
	if faults > letters {
		return charmap.Windows1252
	}
	return unicode.UTF8
}
