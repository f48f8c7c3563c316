package platform

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"passalong/internal/testkit/testenv"
)

// A pipeStore takes a document through a pipe, as a cloud drive may, and stores no more than fits.
type pipeStore struct {
	path string
	room int64
}

func (s pipeStore) Remove() error { return os.Remove(s.path) }

func (s pipeStore) Open(write bool) (*os.File, func() error, error) {
	if !write {
		file, err := os.Open(s.path)
		return file, func() error { return nil }, err
	}
	r, w, err := os.Pipe()
	return w, func() error {
		stored, _ := io.ReadAll(io.LimitReader(r, s.room))
		_ = r.Close()
		return os.WriteFile(s.path, stored, 0o600)
	}, err
}

func TestPipedDocumentCountsAsSavedOnlyIfAllOfItIsStored(t *testing.T) {
	for room, want := range map[int64]string{4: "", 3: "3 of its 4 bytes were stored"} {
		document := Document{Store: pipeStore{path: filepath.Join(t.TempDir(), "Atlas.pdf"), room: room}}
		draft := testenv.Must(document.Begin())(t)
		testenv.Must(io.WriteString(draft, "maps"))(t)
		if err := draft.Commit(t.Context()); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("with room for %d bytes: %v", room, err)
		}
	}
}
