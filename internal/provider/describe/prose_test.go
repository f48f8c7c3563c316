package describe

import (
	"archive/zip"
	"bytes"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"passalong/internal/testkit/testenv"
)

func proseOf(t testing.TB, chapter string) ([]Paragraph, error) {
	var out bytes.Buffer
	book := zip.NewWriter(&out)
	for name, data := range map[string]string{
		"META-INF/container.xml": `<container><rootfiles><rootfile full-path="OPS/book.opf"/></rootfiles></container>`,
		"OPS/book.opf":           `<package><manifest><item id="c" href="c.xhtml"/></manifest><spine><itemref idref="c"/><itemref idref="c"/></spine></package>`,
		"OPS/c.xhtml":            chapter,
	} {
		testenv.Must(testenv.Must(book.Create(name))(t).Write([]byte(data)))(t)
	}
	testenv.Check(t, book.Close())
	return Prose(bytes.NewReader(out.Bytes()), int64(out.Len()))
}

func TestProseIsTheSameInEachEncoding(t *testing.T) {
	const chapter = "<?xml version=\"1.0\"?>\r\n<head><title>Hidden</title></head><H1>Café</H1><p>One\r\n  two&hellip;<br/>three</p>"
	wide := testenv.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(chapter))(t)
	for _, saved := range []string{chapter, "\ufeff" + chapter, wide} {
		if got := testenv.Must(proseOf(t, saved))(t); !slices.Equal(got, []Paragraph{{"Café", true}, {"One two…", false}, {"three", false}}) {
			t.Errorf("%.20q gives %+v", saved, got)
		}
	}
}

func TestProseRefusesABookPastItsLimit(t *testing.T) {
	if _, err := proseOf(t, strings.Repeat("a", maxProse+1)); err == nil || !strings.Contains(err.Error(), "32 MiB") {
		t.Errorf("the error is %v", err)
	}
}

func FuzzProse(f *testing.F) {
	f.Add("<title/><h1>A</h1><table><tr><td>b<td>c</table><script>d")
	f.Fuzz(func(t *testing.T, chapter string) {
		if text, err := proseOf(t, chapter); (err == nil) != (len(text) > 0) {
			t.Errorf("%d paragraphs, and the error %v", len(text), err)
		}
	})
}
