package inspect

import (
	"context"
	"encoding/gob"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"passalong/internal/provider/describe"
	"passalong/internal/testkit/testenv"
)

func TestMain(m *testing.M) {
	switch os.Args[len(os.Args)-1] {
	case "work":
		if Work(context.Background(), os.Stdin, os.Stdout) != nil {
			os.Exit(1)
		}
	case "hog":
		boundMemory()
		var held [][]byte
		for range 2 * maxMemory >> 20 {
			held = append(held, make([]byte, 1<<20))
			time.Sleep(100 * time.Microsecond)
		}
		_ = gob.NewEncoder(os.Stdout).Encode(answer{Tags: describe.Tags{Title: fmt.Sprint(len(held))}})
	case "hang":
		time.Sleep(time.Minute)
	default:
		os.Exit(m.Run())
	}
}

func inspectFile(t *testing.T, path, mediaType string) (describe.Tags, error) {
	self := testenv.Must(os.Executable())(t)
	return Through(self, "work")(t.Context(), describe.Request{Path: path, MediaType: mediaType, Cover: true})
}

// save gives a file a name that a careless command would take for a flag or a URL.
func save(t *testing.T, ext string, data []byte) string {
	path := filepath.Join(t.TempDir(), "-i %d pipe"+ext)
	testenv.Check(t, os.WriteFile(path, data, 0o600))
	return path
}

// pdf returns a blank page with this information and this stream of metadata.
func pdf(info, filter string, metadata []byte) []byte {
	objects := []string{
		"<</Type/Catalog/Pages 2 0 R/Lang(fr-FR)/Metadata 5 0 R>>",
		"<</Type/Pages/Kids[3 0 R]/Count 1>>",
		"<</Type/Page/Parent 2 0 R/MediaBox[0 0 200 300]>>",
		"<<" + info + ">>",
		fmt.Sprintf("<</Type/Metadata/Subtype/XML%s/Length %d>>\nstream\n%s\nendstream", filter, len(metadata), metadata),
	}
	out, xref := []byte("%PDF-1.4\n"), "xref\n0 6\n0000000000 65535 f \n"
	for i, object := range objects {
		xref += fmt.Sprintf("%010d 00000 n \n", len(out))
		out = fmt.Appendf(out, "%d 0 obj\n%s\nendobj\n", i+1, object)
	}
	return fmt.Appendf(out, "%strailer\n<</Size 6/Root 1 0 R/Info 4 0 R>>\nstartxref\n%d\n%%%%EOF\n", xref, len(out))
}

const xmp = `<x:xmpmeta xmlns:x="x" xmlns:rdf="r" xmlns:dc="d"><rdf:RDF><rdf:Description>
<dc:title><rdf:Alt><rdf:li>Café</rdf:li></rdf:Alt></dc:title><dc:creator><rdf:Seq><rdf:li>Ann</rdf:li></rdf:Seq></dc:creator>
</rdf:Description></rdf:RDF></x:xmpmeta>`

func TestPDFGivesItsTags(t *testing.T) {
	for name, file := range map[string][]byte{
		"Latin":  pdf(`/Title(Caf\351)/Author(Ann)`, "", []byte("<x/>")),
		"UTF-16": pdf(`/Title<FEFF00430061006600E9>/Author(Ann)`, "", []byte("<x/>")),
		"XMP":    pdf(`/Producer(x)`, "", []byte(xmp)),
	} {
		tags, err := inspectFile(t, save(t, ".pdf", file), describe.PDFType)
		if err != nil || tags.Title != "Café" || !slices.Equal(tags.Authors, []string{"Ann"}) || tags.Language != "fr-FR" {
			t.Errorf("%s: got %+v, %v", name, tags, err)
		}
	}
}

func TestPDFsFirstPageIsItsCover(t *testing.T) {
	testenv.Need(t, "pdftoppm")
	if tags, err := inspectFile(t, save(t, ".pdf", pdf("/Title(A)", "", []byte("<x/>"))), describe.PDFType); err != nil || tags.Cover == nil {
		t.Errorf("got %+v, %v", tags, err)
	}
}

func TestDamagedFileIsAnError(t *testing.T) {
	if _, err := inspectFile(t, save(t, ".pdf", []byte("%PDF-1.4 and no more")), describe.PDFType); err == nil {
		t.Error("it was read")
	}
}

func TestGreedyReaderIsStopped(t *testing.T) {
	command := []string{testenv.Must(os.Executable())(t), "hog"}
	if tags, err := ask(t.Context(), command, describe.Request{}, time.Minute); err == nil {
		t.Errorf("it held %s MiB", tags.Title)
	}
}

func TestSlowReaderIsStopped(t *testing.T) {
	command := []string{testenv.Must(os.Executable())(t), "hang"}
	if _, err := ask(t.Context(), command, describe.Request{}, 50*time.Millisecond); err == nil || err.Error() != errSlow.Error() {
		t.Errorf("got %v", err)
	}
}

func TestMediaGivesItsTags(t *testing.T) {
	testenv.Need(t, "ffmpeg", "ffprobe")
	files := map[string]string{}
	for _, ext := range []string{".mp3", ".ogg", ".flac", ".m4a", ".mkv"} {
		source := "sine=duration=0.2"
		if ext == ".mkv" {
			source = "testsrc=duration=0.2:size=64x48"
		}
		made := filepath.Join(t.TempDir(), "made"+ext)
		encode := exec.Command("ffmpeg", "-v", "error", "-f", "lavfi", "-i", source, "-metadata", "title=Café", "-metadata", "artist=Ann", made)
		testenv.Must(encode.Output())(t)
		files[ext] = save(t, ext, testenv.Must(os.ReadFile(made))(t))
	}
	check := func(ext, mediaType string) describe.Tags {
		tags, err := inspectFile(t, files[ext], mediaType)
		if err != nil || tags.Title != "Café" || !slices.Equal(tags.Authors, []string{"Ann"}) {
			t.Errorf("%s: got %+v, %v", ext, tags, err)
		}
		return tags
	}
	check(".ogg", "audio/ogg")
	if check(".mkv", "video/x-matroska").Cover == nil {
		t.Error("the film has no cover")
	}
	t.Setenv("PATH", "") // with no ffprobe
	for _, ext := range []string{".mp3", ".ogg", ".flac", ".m4a"} {
		check(ext, "audio/any")
	}
}
