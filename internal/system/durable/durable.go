// Package durable writes files so that a crash or a full disk leaves the old
// content or the new, never a part.
package durable

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

const tempName = ".passalong-*.tmp"

// WriteFile replaces path with data.
func WriteFile(path string, data []byte, perm fs.FileMode) error {
	return Write(path, perm, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// Write replaces path with what fill writes. It returns once that is on disk.
func Write(path string, perm fs.FileMode, fill func(io.Writer) error) error {
	d, err := Begin(path, perm)
	if err != nil {
		return err
	}
	defer d.Discard()
	if err := fill(d); err != nil {
		return err
	}
	return d.Replace(path)
}

// A Draft is a file that has no name of its own yet. Where the system allows,
// it has none at all, so that not even a killed process leaves it behind.
type Draft struct {
	file  *os.File
	goal  string // named in errors
	temp  string
	named bool // temp exists
}

// Begin starts a draft in the folder of path. It needs a Discard, even after it has a name.
func Begin(path string, perm fs.FileMode) (*Draft, error) {
	dir := filepath.Dir(path)
	d := &Draft{file: openNameless(dir, perm), goal: path, temp: filepath.Join(dir, strings.Replace(tempName, "*", rand.Text(), 1))}
	if d.file != nil {
		return d, nil
	}
	var err error
	d.file, err = os.OpenFile(d.temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
	d.named = true
	return d, d.about(err)
}

// about makes an error name the file that the caller asked for.
func (d *Draft) about(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	} else if e, ok := errors.AsType[*os.LinkError](err); ok {
		err = e.Err
	}
	if err == nil {
		return nil
	}
	return &fs.PathError{Op: "write", Path: d.goal, Err: err}
}

func (d *Draft) Write(p []byte) (int, error) {
	n, err := d.file.Write(p)
	return n, d.about(err)
}

// seal brings the draft to the disk. A named one is closed too, as Windows needs.
func (d *Draft) seal() error {
	if d.file == nil {
		return nil
	}
	err := d.file.Sync()
	if err == nil && d.named {
		err, d.file = d.file.Close(), nil
	}
	return err
}

// Replace puts the draft at path, in place of any file there.
func (d *Draft) Replace(path string) error {
	d.goal = path
	err := d.seal()
	if err == nil && !d.named {
		if err = giveName(d.file, path); err == nil {
			return d.about(SyncDir(filepath.Dir(path)))
		}
		err, d.named = giveName(d.file, d.temp), true
	}
	if err == nil {
		err = Rename(d.temp, path)
	}
	return d.about(err)
}

// Create puts the draft at path, or fails with fs.ErrExist and can be tried
// again with another name.
func (d *Draft) Create(path string) error {
	d.goal = path
	if err := d.seal(); err != nil {
		return d.about(err)
	}
	var err error
	if !d.named {
		err = giveName(d.file, path)
	} else if err = os.Link(d.temp, path); err != nil && !errors.Is(err, fs.ErrExist) {
		// The file system has no links, as on a memory card.
		if _, err = os.Lstat(path); err == nil {
			err = fs.ErrExist
		} else {
			err = os.Rename(d.temp, path)
		}
	}
	if err == nil {
		err = SyncDir(filepath.Dir(path))
	}
	return d.about(err)
}

// CreateNumbered is Create under the first free name of "a.txt", "a (2).txt" and so on, which it returns.
func (d *Draft) CreateNumbered(path string) (string, error) {
	ext := filepath.Ext(path)
	for stem, n := strings.TrimSuffix(path, ext), 2; ; n++ {
		if err := d.Create(path); !errors.Is(err, fs.ErrExist) {
			return path, err
		}
		path = fmt.Sprintf("%s (%d)%s", stem, n, ext)
	}
}

// Discard lets go of the draft. A name that it was given stays.
func (d *Draft) Discard() {
	if d.file != nil {
		_ = d.file.Close() // synced, or not wanted
	}
	if d.named {
		_ = os.Remove(d.temp)
	}
}

// Rename moves a file that is already synced, and syncs its new folder.
func Rename(from, to string) error {
	if err := os.Rename(from, to); err != nil {
		return err
	}
	return SyncDir(filepath.Dir(to))
}

// SyncDir returns once the names in dir are on disk.
func SyncDir(dir string) error {
	if runtime.GOOS == "windows" {
		return nil // Windows cannot sync a folder; NTFS journals its names.
	}
	d, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(d.Sync(), d.Close())
}

// Sweep deletes what drafts have left in dir. No draft may be open there.
func Sweep(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, e := range entries {
		if stray, _ := filepath.Match(tempName, e.Name()); stray {
			_ = os.Remove(filepath.Join(dir, e.Name()))
		}
	}
}
