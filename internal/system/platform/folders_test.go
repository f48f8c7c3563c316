package platform

import (
	"os"
	"path/filepath"
	"testing"

	"passalong/internal/testkit/testenv"
)

func TestMovingAFolderNeverLosesIt(t *testing.T) {
	root := t.TempDir()
	old, path := filepath.Join(root, "old"), filepath.Join(root, "new")
	if got, err := MoveFolder(old, path); got != path || err != nil {
		t.Errorf("with no folder yet: %s, %v", got, err)
	}
	testenv.Check(t, os.MkdirAll(filepath.Join(old, "blobs"), 0o700))
	if got, err := MoveFolder(old, filepath.Join(root, "missing", "new")); got != old || err == nil {
		t.Errorf("where it cannot go: %s, %v", got, err)
	}
	for range 2 { // the second time, both exist
		if got, err := MoveFolder(old, path); got != path || err != nil {
			t.Errorf("moving gives %s, %v", got, err)
		}
		testenv.Must(os.Stat(filepath.Join(path, "blobs")))(t)
		testenv.Check(t, os.MkdirAll(old, 0o700))
	}
}
