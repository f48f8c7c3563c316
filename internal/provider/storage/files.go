package storage

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"passalong/internal/system/durable"
)

// Files are a few named files that a store keeps beside its blobs, so that every server sees them.
// Unlike a blob, a file can be replaced. A name must be valid as that of a file, and have no folder.
type Files interface {
	List(context.Context) ([]File, error)
	// Open fails with fs.ErrNotExist if there is no such file.
	Open(ctx context.Context, name string) (io.ReadSeekCloser, File, error)
	// Put stores what write writes, in place of any file of that name. It appears whole, or not at all.
	Put(ctx context.Context, name string, write func(io.Writer) error) error
	// Remove deletes a file, if it is there.
	Remove(ctx context.Context, name string) error
}

// A File is one of some Files, as it was at some time.
type File struct {
	Name     string
	Size     int64
	Modified time.Time
	// Version changes when the bytes do.
	Version string
}

// Files returns the files in a folder of the store, which need not exist yet. It uses no network.
func (s *Store) Files(dir string) Files {
	if b, ok := s.place.(*bucket); ok {
		return &bucketFiles{bucket: b, prefix: b.prefix + dir + "/", spool: s.local.blobs.Dir()}
	}
	return folderFiles(filepath.Join(s.local.blobs.Dir(), dir))
}

// Sum returns the SHA-256 of a file.
func Sum(ctx context.Context, files Files, name string) ([]byte, error) {
	body, _, err := files.Open(ctx, name)
	if err != nil {
		return nil, err
	}
	sum := sha256.New()
	_, err = io.Copy(sum, body)
	return sum.Sum(nil), cmp.Or(err, body.Close())
}

// folderFiles is the path of a folder on this machine.
type folderFiles string

func (f folderFiles) stat(name string) (File, error) {
	info, err := os.Stat(filepath.Join(string(f), name))
	if err != nil {
		return File{}, err
	}
	if !info.Mode().IsRegular() {
		return File{}, fs.ErrNotExist
	}
	return File{Name: name, Size: info.Size(), Modified: info.ModTime(), Version: fmt.Sprint(info.Size(), info.ModTime().UnixNano())}, nil
}

func (f folderFiles) List(context.Context) (list []File, _ error) {
	entries, err := os.ReadDir(string(f))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for _, entry := range entries {
		if file, err := f.stat(entry.Name()); err == nil { // or it is a folder, or has just gone
			list = append(list, file)
		}
	}
	return list, nil
}

func (f folderFiles) Open(_ context.Context, name string) (io.ReadSeekCloser, File, error) {
	file, err := f.stat(name)
	if err != nil {
		return nil, file, err
	}
	body, err := os.Open(filepath.Join(string(f), name))
	if err != nil {
		return nil, file, err
	}
	return body, file, nil
}

func (f folderFiles) Put(_ context.Context, name string, write func(io.Writer) error) error {
	dir, path := string(f), filepath.Join(string(f), name)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	HandOver(filepath.Dir(dir), dir)
	defer HandOver(dir, path)
	return cmp.Or(durable.Write(path, 0o600, write), durable.SyncDir(filepath.Dir(dir)))
}

func (f folderFiles) Remove(_ context.Context, name string) error {
	if err := os.Remove(filepath.Join(string(f), name)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
