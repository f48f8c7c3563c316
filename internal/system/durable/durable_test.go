package durable

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"passalong/internal/testkit/testenv"
)

func TestFailedWriteKeepsTheOldFileAndCreateOverwritesNothing(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "book")
	for _, text := range []string{"older", "old"} {
		if err := WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	cut := errors.New("cut")
	if err := Write(path, 0o600, func(w io.Writer) error { _, _ = io.WriteString(w, "ne"); return cut }); !errors.Is(err, cut) {
		t.Errorf("Write = %v", err)
	}
	d, err := Begin(path, 0o600)
	if err != nil {
		t.Fatal(err)
	}
	if err := d.Create(path); !errors.Is(err, fs.ErrExist) {
		t.Errorf("Create over a file = %v", err)
	}
	if err := d.Create(path + " (2)"); err != nil {
		t.Error(err)
	}
	d.Discard()
	got, _ := os.ReadFile(path)
	if files, _ := os.ReadDir(dir); string(got) != "old" || len(files) != 2 {
		t.Errorf("the file holds %q, and its folder %v", got, files)
	}
}

func TestRemoveAllFollowsNoLink(t *testing.T) {
	outside, dir := t.TempDir(), filepath.Join(t.TempDir(), "tree")
	testenv.Check(t, os.MkdirAll(filepath.Join(dir, "branch"), 0o700))
	testenv.Check(t, os.WriteFile(filepath.Join(outside, "kept"), nil, 0o600))
	testenv.Check(t, os.Symlink(outside, filepath.Join(dir, "branch", "link")))
	for range 2 {
		testenv.Check(t, RemoveAll(dir))
	}
	if _, err := os.Lstat(dir); err == nil {
		t.Error("the folder is still there")
	}
	testenv.Must(os.Stat(filepath.Join(outside, "kept")))(t)
}
