package storage

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
	"passalong/internal/system/durable"
	"passalong/internal/system/platform"
)

// A folder is a place on this machine.
type folder struct{ blobs *content.Store }

func (f folder) String() string { return f.blobs.Dir() }

func (f folder) path(root ids.Root) string { return filepath.Join(f.blobs.Dir(), FileName(root)) }

func missingIfSo(err error) error {
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, content.ErrCorrupt) {
		return fmt.Errorf("%w: %w", ErrMissing, err)
	}
	return err
}

func (f folder) size(_ context.Context, root ids.Root) (int64, error) {
	blob, err := f.blobs.Open(root)
	if err != nil {
		return 0, missingIfSo(err)
	}
	return blob.Size(), blob.Close()
}

type openRange struct {
	io.Reader
	io.Closer
}

func (f folder) read(_ context.Context, root ids.Root, offset, length, _ int64) (io.ReadCloser, error) {
	file, err := platform.OpenRegular(f.path(root))
	if err != nil {
		return nil, missingIfSo(err)
	}
	return openRange{Reader: io.NewSectionReader(file, offset, length), Closer: file}, nil
}

func (f folder) open(_ context.Context, root ids.Root) (io.ReadCloser, int64, error) {
	file, err := platform.OpenRegular(f.path(root))
	if err != nil {
		return nil, 0, missingIfSo(err)
	}
	var size int64
	info, err := file.Stat()
	if err == nil {
		size, err = sealedSize(info.Size())
	}
	if err != nil {
		return nil, 0, errors.Join(err, file.Close())
	}
	return file, size, nil
}

func (f folder) put(_ context.Context, root ids.Root, file io.Reader, _ int64) error {
	defer f.share(root)
	return durable.Write(f.path(root), 0o600, func(w io.Writer) error {
		_, err := io.Copy(w, file)
		return err
	})
}

func (f folder) remove(_ context.Context, root ids.Root) error { return f.blobs.Remove(root) }

func (f folder) list(context.Context) ([]ids.Root, error) {
	entries, err := os.ReadDir(f.blobs.Dir())
	var roots []ids.Root
	for _, entry := range entries {
		if root, ok := ParseFileName(entry.Name()); ok {
			roots = append(roots, root)
		}
	}
	return roots, err
}
