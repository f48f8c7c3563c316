package storage

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/minio/minio-go/v7"
)

// listedFor is how long a listing is used again. A store charges for each, and any visitor's page needs one.
const listedFor = 5 * time.Second

// bucketFiles are the objects under a prefix.
type bucketFiles struct {
	bucket *bucket
	prefix string // it ends in a slash
	spool  string // the folder where a file waits until it is whole

	mu       sync.Mutex // it orders the listings
	listed   []File
	listedAt time.Time
}

func (f *bucketFiles) describe(object minio.ObjectInfo) File {
	return File{Name: strings.TrimPrefix(object.Key, f.prefix), Size: object.Size, Modified: object.LastModified, Version: object.ETag}
}

func (f *bucketFiles) List(ctx context.Context) ([]File, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if time.Since(f.listedAt) >= listedFor {
		list, err := f.list(ctx)
		if err != nil {
			return nil, err
		}
		f.listed, f.listedAt = list, time.Now()
	}
	return slices.Clone(f.listed), nil
}

func (f *bucketFiles) list(ctx context.Context) (list []File, _ error) {
	b := f.bucket
	if err := b.resting(); err != nil {
		return nil, err
	}
	brief, cancel := context.WithTimeout(ctx, sizeWait)
	defer cancel()
	for object := range b.client.ListObjectsIter(brief, b.name, minio.ListObjectsOptions{Prefix: f.prefix}) {
		if object.Err != nil {
			return nil, b.explain(ctx, object.Err)
		}
		if !strings.HasSuffix(object.Key, "/") { // or it is a folder
			list = append(list, f.describe(object))
		}
	}
	return list, b.explain(ctx, brief.Err())
}

func (f *bucketFiles) forgetListing() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.listedAt = time.Time{}
}

func (f *bucketFiles) Open(ctx context.Context, name string) (io.ReadSeekCloser, File, error) {
	b := f.bucket
	if err := b.resting(); err != nil {
		return nil, File{}, err
	}
	object, err := b.client.Client.GetObject(ctx, b.name, f.prefix+name, minio.GetObjectOptions{})
	if err != nil {
		return nil, File{}, err
	}
	info, err := object.Stat()
	if err = b.explain(ctx, err); err == nil {
		return object, f.describe(info), nil
	}
	_ = object.Close() // the first error says more
	if errors.Is(err, ErrMissing) {
		err = fs.ErrNotExist
	}
	return nil, File{}, err
}

func (f *bucketFiles) Put(ctx context.Context, name string, write func(io.Writer) error) error {
	whole, err := os.CreateTemp(f.spool, tempPattern)
	if err != nil {
		return err
	}
	defer func() { _, _ = whole.Close(), os.Remove(whole.Name()) }() // Sweep deletes one that stays
	sum := sha256.New()
	if err := write(io.MultiWriter(whole, sum)); err != nil {
		return err
	}
	size, err := whole.Seek(0, io.SeekCurrent)
	if err != nil {
		return err
	}
	defer f.forgetListing()
	if err := f.bucket.putObject(ctx, f.prefix+name, io.NewSectionReader(whole, 0, size), size); err != nil {
		return err
	}
	return f.verify(ctx, name, sum.Sum(nil))
}

// verify reads a file back, and does not leave one that is wrong.
func (f *bucketFiles) verify(ctx context.Context, name string, want []byte) error {
	got, err := Sum(ctx, f, name)
	if err != nil || bytes.Equal(got, want) {
		return f.bucket.explain(ctx, err)
	}
	return errors.Join(gaveOtherBytes(f.bucket), f.Remove(ctx, name))
}

func (f *bucketFiles) Remove(ctx context.Context, name string) error {
	defer f.forgetListing()
	return f.bucket.removeObject(ctx, f.prefix+name)
}
