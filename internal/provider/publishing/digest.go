package publishing

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"sync"

	"lukechampine.com/blake3"

	"passalong/internal/protocol/content"
	"passalong/internal/system/platform"
	"passalong/internal/text/problem"
)

// A digest is the hash of a file's opened bytes.
type digest [32]byte

type digester struct {
	*bufio.Writer // BLAKE3 is fastest on long writes
	hash          *blake3.Hasher
}

var digesters = sync.Pool{New: func() any {
	hash := blake3.New(len(digest{}), nil)
	return &digester{Writer: bufio.NewWriterSize(hash, content.ChunkSize), hash: hash}
}}

func newDigester() *digester { return digesters.Get().(*digester) }

// sum is the last use of d.
func (d *digester) sum() (sum digest) {
	_ = d.Flush() // a hash takes every write
	d.hash.Sum(sum[:0])
	d.hash.Reset()
	digesters.Put(d)
	return sum
}

// counted reports what is read through it, and stops with its context.
type counted struct {
	ctx  context.Context
	r    io.Reader
	read func(int64)
}

func (c counted) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	c.read(int64(n))
	return n, cmp.Or(c.ctx.Err(), err)
}

func digestOf(ctx context.Context, f *os.File, size int64, read func(int64)) (digest, error) {
	d := newDigester()
	_, err := d.ReadFrom(counted{ctx: ctx, r: io.NewSectionReader(f, 0, size), read: read})
	return d.sum(), err
}

// hasBytes reports whether path is a file with exactly these bytes.
func hasBytes(ctx context.Context, path string, size int64, want digest) bool {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() || info.Size() != size {
		return false
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = f.Close() }() // it is only read
	got, err := digestOf(ctx, f, size, func(int64) {})
	return err == nil && got == want
}

// digestAll reads every source once. A file in a folder that cannot be read is skipped.
func (r *run) digestAll(ctx context.Context, sources []*source) error {
	failures := make([]error, len(sources))
	err := inParallel(ctx, len(sources), func(ctx context.Context, i int) error {
		failures[i] = r.digestOne(ctx, sources[i])
		if sources[i].named || ctx.Err() != nil || errors.Is(failures[i], errSellsKey) {
			return failures[i]
		}
		return nil
	})
	if err != nil {
		return err
	}
	for i, s := range sources {
		if failures[i] != nil {
			s.skipped = true
			r.note(skipped(s.file, failures[i]))
		}
	}
	return nil
}

func (r *run) digestOne(ctx context.Context, s *source) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	f, err := platform.OpenRegular(s.file)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // it is only read
	if r.private.IsBackup(f) {
		return errSellsKey.With(problem.Values{"file": s.file})
	}
	s.digest, err = digestOf(ctx, f, s.size, r.read)
	return err
}
