// Package content seals items, and stores and verifies their sealed bytes.
// Nothing but opening needs an item's key.
package content

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"passalong/internal/protocol/ids"
	"passalong/internal/system/platform"
)

// MaxSize is the limit on an item's opened size.
const MaxSize = 256 << 30

// maxSealedSize allows for what sealing adds to MaxSize.
const maxSealedSize = MaxSize + MaxSize/1024

// ErrCorrupt reports bytes that do not match their root.
var ErrCorrupt = errors.New("the bytes do not match the item's hash")

const (
	wholeSuffix = ".blob"
	partSuffix  = ".part"
)

// A Store is a folder of blobs, each named by its root. It is safe for
// concurrent use. Several processes may share one to seal and read.
type Store struct {
	dir  string
	mu   sync.Mutex
	open map[ids.Root]*Blob
}

// OpenStore opens the store in dir, creating it if needed.
func OpenStore(dir string) (*Store, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	return &Store{dir: dir, open: map[ids.Root]*Blob{}}, nil
}

// Dir returns the store's folder.
func (s *Store) Dir() string { return s.dir }

func (s *Store) path(root ids.Root, whole bool) string {
	if whole {
		return filepath.Join(s.dir, root.String()+wholeSuffix)
	}
	return filepath.Join(s.dir, root.String()+partSuffix)
}

// Open returns the whole blob of root, or an error that is fs.ErrNotExist.
// Each Open needs one Close.
func (s *Store) Open(root ids.Root) (*Blob, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if b := s.open[root]; b != nil {
		if b.doomed || !b.Whole() {
			return nil, &fs.PathError{Op: "open", Path: s.path(root, true), Err: fs.ErrNotExist}
		}
		b.users++
		return b, nil
	}
	return s.load(root)
}

// OpenAny is like Open, but also returns a part that is being filled right now.
func (s *Store) OpenAny(root ids.Root) (*Blob, error) {
	s.mu.Lock()
	if b := s.open[root]; b != nil && !b.doomed {
		b.users++
		s.mu.Unlock()
		return b, nil
	}
	s.mu.Unlock()
	return s.Open(root)
}

func (s *Store) load(root ids.Root) (*Blob, error) {
	f, err := os.Open(s.path(root, true))
	if err != nil {
		return nil, err
	}
	size, err := readTrailer(f)
	if err != nil {
		_ = f.Close()
		return nil, err
	}
	b := &Blob{store: s, root: root, size: size, file: f, users: 1}
	s.open[root] = b
	return b, nil
}

// Create returns the blob of root for filling: whole if it is there, resumed
// if a part is, otherwise empty.
func (s *Store) Create(root ids.Root, size int64) (*Blob, error) {
	if size <= 0 || size > maxSealedSize {
		return nil, fmt.Errorf("an item of %d sealed bytes is outside the limit of 256 GiB", size)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if b := s.open[root]; b != nil {
		b.users++
		b.doomed = false
		return b, nil
	}
	b, err := s.load(root)
	if errors.Is(err, ErrCorrupt) {
		if err = os.Remove(s.path(root, true)); err == nil {
			err = fs.ErrNotExist
		}
	}
	if !errors.Is(err, fs.ErrNotExist) {
		return b, err
	}
	if b, err = s.openPart(root, size); err != nil {
		return nil, err
	}
	s.open[root] = b
	return b, nil
}

// Allocated returns the room on disk that the part or the blob of root has taken already.
func (s *Store) Allocated(root ids.Root) int64 {
	for _, whole := range []bool{true, false} {
		if info, err := os.Stat(s.path(root, whole)); err == nil {
			return platform.Allocated(info)
		}
	}
	return 0
}

// Remove deletes the blob or part of root. One that is open is hidden at once
// and deleted when its last user closes it.
func (s *Store) Remove(root ids.Root) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if b := s.open[root]; b != nil {
		b.doomed = true
		return nil
	}
	return s.unlink(root)
}

// Destroy deletes the blob of root at once. Its users get errors from then on.
func (s *Store) Destroy(root ids.Root) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if b := s.open[root]; b != nil {
		delete(s.open, root)
		_ = b.closeFile() // its bytes are not wanted
	}
	return s.unlink(root)
}

func (s *Store) unlink(root ids.Root) error {
	for _, whole := range []bool{true, false} {
		if err := os.Remove(s.path(root, whole)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

func (s *Store) release(b *Blob) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if b.users--; b.users > 0 || s.open[b.root] != b {
		return nil
	}
	delete(s.open, b.root)
	err := b.closeFile()
	if b.doomed {
		return s.unlink(b.root)
	}
	return err
}

// A File describes a blob or part in the store.
type File struct {
	Root    ids.Root
	Size    int64 // sealed bytes, once whole
	Whole   bool
	Written time.Time
}

// List returns every blob and part, without reading any.
func (s *Store) List() ([]File, error) {
	entries, err := os.ReadDir(s.dir)
	if err != nil {
		return nil, err
	}
	files := make([]File, 0, len(entries))
	for _, entry := range entries {
		suffix := filepath.Ext(entry.Name())
		root, err := ids.ParseRoot(strings.TrimSuffix(entry.Name(), suffix))
		if err != nil || suffix != wholeSuffix && suffix != partSuffix {
			continue
		}
		if info, err := entry.Info(); err == nil {
			files = append(files, File{root, max(SizeOfFile(info.Size()), 1), suffix == wholeSuffix, info.ModTime()})
		}
	}
	return files, nil
}
