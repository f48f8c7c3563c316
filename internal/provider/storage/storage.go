// Package storage keeps a provider's sealed items, and a few other files, in a folder or in an S3 bucket.
// A blob never changes once it is stored.
package storage

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
)

// ErrMissing reports a blob that the store does not hold, or that is damaged.
var ErrMissing = errors.New("the sealed content is missing or damaged")

// A place holds the files of blobs.
type place interface {
	fmt.Stringer
	// size returns the number of sealed bytes, and read opens a run of a file of fileSize bytes.
	size(context.Context, ids.Root) (int64, error)
	read(ctx context.Context, root ids.Root, offset, length, fileSize int64) (io.ReadCloser, error)
	// open opens the whole file, and returns its number of sealed bytes.
	open(context.Context, ids.Root) (io.ReadCloser, int64, error)
	// put stores a file of size sealed bytes for good.
	put(ctx context.Context, root ids.Root, file io.Reader, size int64) error
	remove(context.Context, ids.Root) error
	list(context.Context) ([]ids.Root, error)
}

// A Store holds blobs by their roots. Several processes may share one, and it is safe for concurrent use.
type Store struct {
	local folder // where blobs are sealed
	place place  // where they stay: local, or a bucket
}

// Open opens the store at url, or in dir if that is empty. dir is created if needed. It uses no network.
func Open(dir, url string) (*Store, error) {
	blobs, err := content.OpenStore(dir)
	if err != nil {
		return nil, err
	}
	s := &Store{local: folder{blobs}, place: folder{blobs}}
	if url != "" {
		s.place, err = openBucket(url)
	}
	return s, err
}

// String says where the store is, for messages. It holds no secret.
func (s *Store) String() string { return s.place.String() }

func (s *Store) isLocal() bool { return s.place == place(s.local) }

// Seal encrypts the size bytes of r under a fresh key. The blob is not stored until [Store.Keep] has returned.
func (s *Store) Seal(ctx context.Context, r io.Reader, size int64) (content.Sealed, error) {
	return s.local.blobs.SealUnsynced(ctx, r, size)
}

// Keep stores blobs that Seal made, for good. One that went to a bucket has been read back and verified.
func (s *Store) Keep(ctx context.Context, roots []ids.Root) error {
	if s.isLocal() {
		for _, root := range roots {
			s.Share(root)
		}
		return s.local.blobs.Sync(roots)
	}
	return inParallel(ctx, roots, func(ctx context.Context, root ids.Root) error {
		return cmp.Or(copyBlob(ctx, s.local, s.place, root), s.local.remove(ctx, root))
	})
}

// Drop deletes blobs that Seal made, and that were never given to Keep. It uses no network.
func (s *Store) Drop(roots []ids.Root) {
	for _, root := range roots {
		_ = s.local.blobs.Remove(root) // one that stays only takes room
	}
}

// Size returns the number of sealed bytes of a blob, which shows that it can be read.
func (s *Store) Size(ctx context.Context, root ids.Root) (int64, error) {
	return s.place.size(ctx, root)
}

// A Range is a run of a blob's sealed bytes, or of its hash tree.
type Range struct {
	Tree           bool
	Offset, Length int64
}

// Read opens a range of a blob that has size sealed bytes.
func (s *Store) Read(ctx context.Context, root ids.Root, size int64, r Range) (io.ReadCloser, error) {
	if r.Tree {
		r.Offset += size
	}
	return s.place.read(ctx, root, r.Offset, r.Length, content.FileSize(size))
}

// Intact returns nil for a blob that need not be sealed again, and ErrMissing for one that must be.
// A folder's is read whole. A bucket's was when it was stored, and reading it again would cost money.
func (s *Store) Intact(ctx context.Context, root ids.Root) error {
	if s.isLocal() {
		return verify(ctx, s.place, root)
	}
	_, err := s.Size(ctx, root)
	return err
}

// Remove deletes a blob, if it is there.
func (s *Store) Remove(ctx context.Context, root ids.Root) error {
	if s.isLocal() {
		return s.local.remove(ctx, root)
	}
	return errors.Join(s.local.remove(ctx, root), s.place.remove(ctx, root))
}

// List returns the root of every blob.
func (s *Store) List(ctx context.Context) ([]ids.Root, error) { return s.place.list(ctx) }

// Export opens a blob as a whole file, and returns that file's size.
func (s *Store) Export(ctx context.Context, root ids.Root) (io.ReadCloser, int64, error) {
	file, size, err := s.place.open(ctx, root)
	return file, content.FileSize(size), err
}

// tempPattern names the files in a store's folder that are still being written.
const tempPattern = "seal-*.tmp"

// Sweep deletes what killed processes left unfinished over a day ago.
func (s *Store) Sweep(context.Context) {
	dir := s.local.blobs.Dir()
	names, _ := fs.Glob(os.DirFS(dir), tempPattern) // the pattern is valid
	for _, name := range names {
		path := filepath.Join(dir, name)
		if info, err := os.Stat(path); err == nil && time.Since(info.ModTime()) > 24*time.Hour {
			_ = os.Remove(path) // it only wastes space
		}
	}
}

// sealedSize returns the number of sealed bytes in a blob's file of fileSize bytes.
func sealedSize(fileSize int64) (int64, error) {
	size := content.SizeOfFile(fileSize)
	if size <= 0 || content.FileSize(size) != fileSize {
		return 0, ErrMissing
	}
	return size, nil
}

const fileSuffix = ".blob"

// FileName returns the name that a blob has in a folder, a bucket or a backup.
func FileName(root ids.Root) string { return root.String() + fileSuffix }

// ParseFileName undoes FileName.
func ParseFileName(name string) (root ids.Root, ok bool) {
	root, err := ids.ParseRoot(strings.TrimSuffix(name, fileSuffix))
	return root, err == nil && FileName(root) == name
}
