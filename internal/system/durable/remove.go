package durable

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// RemoveAll is os.RemoveAll by plain deletions, which Wine supports too.
// Use it only in folders that no other user can write to.
func RemoveAll(path string) error {
	info, err := os.Lstat(path)
	if err == nil && info.IsDir() {
		var entries []fs.DirEntry
		entries, err = os.ReadDir(path)
		for _, entry := range entries {
			err = errors.Join(err, RemoveAll(filepath.Join(path, entry.Name())))
		}
	}
	if err == nil {
		err = os.Remove(path)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}
