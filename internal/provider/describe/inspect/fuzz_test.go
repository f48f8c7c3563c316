package inspect

import (
	"bytes"
	"os"
	"strings"
	"testing"
	"unicode/utf8"

	"passalong/internal/protocol/catalog"
	"passalong/internal/provider/describe"
	"passalong/internal/testkit/testenv"
)

// FuzzInspect describes any bytes as a PDF or as a song, through a worker that has no other programs.
// A worker may die of a file, but the file must still get a title that a listing can hold.
func FuzzInspect(f *testing.F) {
	f.Add(true, pdf(`/Title<FEFF00430061006600E9>/Author(Ann;Ben)`, "", []byte("<x/>")))
	f.Add(true, pdf(`/Subject(a\nb)`, "", []byte(xmp)))
	f.Add(false, []byte("ID3\x03\x00\x00\x00\x00\x00\x20TIT2\x00\x00\x00\x05\x00\x00\x00Caf\xe9TLAN\x00\x00\x00\x04\x00\x00\x00fra\x00\x00\x00"))
	f.Add(false, []byte("fLaC\x84\x00\x00\x13\x00\x00\x00\x00\x01\x00\x00\x00\x07\x00\x00\x00TITLE=A"))
	options := describe.Options{Inspect: Through(testenv.Must(os.Executable())(f), "work")}
	f.Fuzz(func(t *testing.T, isPDF bool, data []byte) {
		t.Setenv("PATH", "")
		ext := ".mp3"
		if isPDF {
			ext = ".pdf"
		}
		d := describe.File(t.Context(), save(t, ext, data), bytes.NewReader(data), int64(len(data)), options)
		line := d.Title + strings.Join(d.Authors, "") + d.Language
		if d.Title == "" || len(d.Title) > catalog.MaxTitle || len(d.Description) > catalog.MaxDescription || len(d.Authors) > catalog.MaxAuthors ||
			!utf8.ValidString(line+d.Description) || strings.ContainsAny(line, "\x00\r\n") {
			t.Fatalf("it is described as %+v", d)
		}
	})
}
