package storage

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/minio/minio-go/v7"

	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
	"passalong/internal/text/problem"
)

var (
	// ErrAway reports a bucket that does not answer.
	ErrAway    = problem.Define("provider.store-away", "the store {store} is out of reach: {cause}")
	errRefused = problem.Define("provider.store-refused", "the store {store} refuses: {cause}")
)

const (
	// An order waits for size, and holds its account meanwhile. So that is short, and a store that was away is left alone for a moment.
	sizeWait, restFor = 3 * time.Second, time.Second
	// S3 takes at most 10,000 parts, and each is held in memory.
	smallestPart, mostParts = 16 << 20, 9000
)

// A bucket is a place in S3, or in a store that speaks it.
type bucket struct {
	client       minio.Core
	name, prefix string // the prefix ends in a slash, unless it is empty
	lastAway     atomic.Pointer[outage]
}

type outage struct {
	err error
	at  time.Time
}

func (b *bucket) String() string { return strings.TrimSuffix("s3://"+b.name+"/"+b.prefix, "/") }

func (b *bucket) key(root ids.Root) string { return b.prefix + FileName(root) }

// explain gives the store's error code, and not its message, which may repeat a part of the credentials.
func (b *bucket) explain(ctx context.Context, err error) error {
	if err == nil || errors.Is(ctx.Err(), context.Canceled) || len(problem.All(err)) > 0 {
		return err
	}
	values := problem.Values{"store": b.String()}
	switch answer := minio.ToErrorResponse(err); {
	case answer.Code == minio.NoSuchKey, answer.StatusCode == http.StatusRequestedRangeNotSatisfiable:
		return ErrMissing
	case answer.StatusCode >= 300 && answer.StatusCode < 500 && answer.StatusCode != http.StatusTooManyRequests:
		return errRefused.Wrap(errors.New(answer.Code), values)
	case answer.StatusCode != 0:
		err = fmt.Errorf("it answers %d", answer.StatusCode)
	}
	for inner := err; inner != nil; inner = errors.Unwrap(err) {
		err = inner
	}
	err = ErrAway.Wrap(err, values)
	b.lastAway.Store(&outage{err: err, at: time.Now()})
	return err
}

// resting returns the last failure to reach the store, if that was a moment ago.
func (b *bucket) resting() error {
	if away := b.lastAway.Load(); away != nil && time.Since(away.at) < restFor {
		return away.err
	}
	return nil
}

func (b *bucket) size(ctx context.Context, root ids.Root) (int64, error) {
	if err := b.resting(); err != nil {
		return 0, err
	}
	brief, cancel := context.WithTimeout(ctx, sizeWait)
	defer cancel()
	info, err := b.client.StatObject(brief, b.name, b.key(root), minio.StatObjectOptions{})
	if err != nil {
		return 0, b.explain(ctx, err)
	}
	return sealedSize(info.Size)
}

func (b *bucket) read(ctx context.Context, root ids.Root, offset, length, fileSize int64) (io.ReadCloser, error) {
	if length == 0 {
		return http.NoBody, nil
	}
	if length >= longRange {
		ctx = context.WithValue(ctx, streamKey{}, true)
	}
	var options minio.GetObjectOptions
	whole := b.readsWhole(length, fileSize)
	if !whole {
		if err := options.SetRange(offset, offset+length-1); err != nil {
			return nil, err
		}
	}
	body, _, _, err := b.client.GetObject(ctx, b.name, b.key(root), options)
	if err == nil && whole {
		body, err = narrow(body, offset, length)
	}
	return body, b.explain(ctx, err)
}

// readsWhole reports whether a range is best cut from the whole object. Without TLS, a store may
// send a whole object straight from its file, where it copies a range at under half the speed.
func (b *bucket) readsWhole(length, fileSize int64) bool {
	const mostWasted, wastedShare = 16 << 20, 100
	return b.client.EndpointURL().Scheme == "http" && length >= longRange && fileSize-length <= min(length/wastedShare, mostWasted)
}

func (b *bucket) open(ctx context.Context, root ids.Root) (io.ReadCloser, int64, error) {
	size, err := b.size(ctx, root)
	if err != nil {
		return nil, 0, err
	}
	file, err := b.read(ctx, root, 0, content.FileSize(size), content.FileSize(size))
	return file, size, err
}

func (b *bucket) put(ctx context.Context, root ids.Root, file io.Reader, size int64) error {
	return b.putObject(ctx, b.key(root), file, content.FileSize(size))
}

func (b *bucket) putObject(ctx context.Context, key string, r io.Reader, size int64) error {
	// Not every store reads a body that is signed piece by piece, and each upload is read back anyway.
	_, err := b.client.Client.PutObject(ctx, b.name, key, r, size, minio.PutObjectOptions{
		ContentType: "application/octet-stream", DisableContentSha256: true, PartSize: uint64(max(smallestPart, size/mostParts)),
	})
	return b.explain(ctx, err)
}

func (b *bucket) remove(ctx context.Context, root ids.Root) error {
	return b.removeObject(ctx, b.key(root))
}

func (b *bucket) removeObject(ctx context.Context, key string) error {
	if err := b.resting(); err != nil {
		return err
	}
	brief, cancel := context.WithTimeout(ctx, sizeWait)
	defer cancel()
	return b.explain(ctx, b.client.RemoveObject(brief, b.name, key, minio.RemoveObjectOptions{}))
}

func (b *bucket) list(ctx context.Context) (roots []ids.Root, _ error) {
	for object := range b.client.ListObjectsIter(ctx, b.name, minio.ListObjectsOptions{Prefix: b.prefix}) {
		if object.Err != nil {
			return nil, b.explain(ctx, object.Err)
		}
		if root, ok := ParseFileName(strings.TrimPrefix(object.Key, b.prefix)); ok {
			roots = append(roots, root)
		}
	}
	return roots, ctx.Err()
}

// Try writes to a bucket, lists it and deletes from it, so that a wrong name or too few rights show before anything depends on it.
func (s *Store) Try(ctx context.Context) error {
	b, ok := s.place.(*bucket)
	if !ok {
		return nil
	}
	key := b.prefix + "trial-" + rand.Text()
	if err := b.putObject(ctx, key, bytes.NewReader([]byte(key)), int64(len(key))); err != nil {
		return err
	}
	var listing error
	for object := range b.client.ListObjectsIter(ctx, b.name, minio.ListObjectsOptions{Prefix: key}) {
		listing = object.Err
	}
	return b.explain(ctx, cmp.Or(b.client.RemoveObject(ctx, b.name, key, minio.RemoveObjectOptions{}), listing))
}
