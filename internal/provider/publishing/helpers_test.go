package publishing_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"passalong/internal/protocol/ids"
	"passalong/internal/provider/publishing"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/internal/text/problem"
	"passalong/pricing"
)

// A desk is a provider, and the folder where its operator keeps files.
type desk struct {
	*providertest.Server
	t     *testing.T
	dir   string
	notes []publishing.Note // of the last publication
}

func newDesk(t *testing.T) *desk { return newDeskOn(t, "") }

func newDeskOn(t *testing.T, database string) *desk {
	return &desk{Server: providertest.New(t, database), t: t, dir: testenv.Must(filepath.EvalSymlinks(t.TempDir()))(t)}
}

func (d *desk) path(name string) string { return filepath.Join(d.dir, filepath.FromSlash(name)) }

func (d *desk) write(name, data string) {
	testenv.Check(d.t, os.MkdirAll(filepath.Dir(d.path(name)), 0o700))
	testenv.Check(d.t, os.WriteFile(d.path(name), []byte(data), 0o600))
}

// fill writes files whose bytes are their names.
func (d *desk) fill(names ...string) {
	for _, name := range names {
		d.write(name, name)
	}
}

func (d *desk) move(from, to string) {
	testenv.Check(d.t, os.MkdirAll(filepath.Dir(d.path(to)), 0o700))
	testenv.Check(d.t, os.Rename(d.path(from), d.path(to)))
}

func (d *desk) remove(name string) { testenv.Check(d.t, os.RemoveAll(d.path(name))) }

var forADollar = publishing.Publication{Price: pricing.Unit}

func (d *desk) try(pub publishing.Publication, names ...string) ([]publishing.Published, error) {
	d.notes = nil
	pub.Note = func(n publishing.Note) { d.notes = append(d.notes, n) }
	var paths []string
	for _, name := range names {
		paths = append(paths, d.path(name))
	}
	return d.Publish(d.t.Context(), pub, paths...)
}

func (d *desk) publishAs(pub publishing.Publication, names ...string) []publishing.Published {
	d.t.Helper()
	return testenv.Must(d.try(pub, names...))(d.t)
}

func (d *desk) publish(names ...string) []publishing.Published {
	d.t.Helper()
	return d.publishAs(forADollar, names...)
}

func (d *desk) items() []publishing.ItemSales { return testenv.Must(d.Items(d.t.Context()))(d.t) }

func codeOf(err error) problem.Code {
	if all := problem.All(err); len(all) > 0 {
		return all[0].Code
	}
	return ""
}

// wantNotes checks the codes of the last publication's notes. Litter has the code "litter".
func (d *desk) wantNotes(want ...problem.Code) {
	d.t.Helper()
	var got []problem.Code
	for _, n := range d.notes {
		if n.Kind == publishing.Litter {
			got = append(got, "litter")
		} else {
			got = append(got, problem.Code(strings.TrimPrefix(string(codeOf(n.Err)), "provider.")))
		}
	}
	if !slices.Equal(got, want) {
		d.t.Errorf("the notes are %v, want %v", d.notes, want)
	}
}

// wantUnclear checks that publishing is refused, and changes nothing.
func (d *desk) wantUnclear(names ...string) {
	d.t.Helper()
	before := fmt.Sprint(d.items())
	published, err := d.try(forADollar, names...)
	if !strings.HasSuffix(string(codeOf(err)), "unclear") || fmt.Sprint(d.items()) != before {
		d.t.Fatalf("got %+v, %v; want a refusal", published, err)
	}
}

// wantItems checks each published item's id and status. An empty id is a new one.
func wantItems(t *testing.T, got []publishing.Published, want ...outcome) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(p publishing.Published, o outcome) bool {
		return p.Status == o.status && (o.id == "" || p.ID == o.id)
	}) {
		t.Fatalf("got %+v, want %v", got, want)
	}
}

type outcome struct {
	id     ids.ItemID
	status publishing.Status
}

var fresh = outcome{status: publishing.StatusNew}

func same(p publishing.Published) outcome {
	return outcome{id: p.ID, status: publishing.StatusUnchanged}
}

func changed(p publishing.Published) outcome {
	return outcome{id: p.ID, status: publishing.StatusChanged}
}

func packageFile(metadata string) string {
	return `<package xmlns:dc="http://purl.org/dc/elements/1.1/"><metadata>` + metadata + `</metadata></package>`
}

func book(t *testing.T, title, text string) string {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for _, file := range [][2]string{
		{"META-INF/container.xml", `<container><rootfiles><rootfile full-path="book.opf"/></rootfiles></container>`},
		{"book.opf", packageFile("<dc:title>" + title + "</dc:title><dc:creator>Own Author</dc:creator>")},
		{"text", text},
	} {
		testenv.Must(testenv.Must(archive.Create(file[0]))(t).Write([]byte(file[1])))(t)
	}
	testenv.Check(t, archive.Close())
	return out.String()
}
