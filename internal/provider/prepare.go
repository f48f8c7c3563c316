package provider

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"os"

	"lukechampine.com/blake3"

	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/provider/describe"
	"passalong/internal/system/platform"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/hint"
)

// A draft is a file that is sealed and described, and not yet listed.
type draft struct {
	name string
	describe.Description
	content.Sealed
	digest    []byte
	sealedKey []byte // nil if the latest version has these bytes already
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

func (p *Provider) prepare(ctx context.Context, s source, replace ids.ItemID, read func(int64)) (d draft, err error) {
	f, err := os.Open(s.file)
	if err != nil {
		return d, err
	}
	defer func() { _ = f.Close() }() // it is only read
	if startsAsBackup(f) {
		return d, wouldSellKey(s.file)
	}
	d = draft{name: s.name, Description: describe.File(s.file, f, s.size)}

	where, key := `i.path = ?`, any([]byte(s.name))
	if replace != "" {
		where, key = `i.id = ?`, replace
	}
	known, err := p.db.At(ctx).Get(`SELECT v.root, v.size, v.digest FROM items i JOIN versions v ON v.root = i.root WHERE `+where, key).
		Found(sqldb.Fixed(d.Root[:]), &d.Size, &d.digest)
	if err != nil {
		return d, err
	}
	digest := blake3.New(32, nil)
	// BLAKE3 is fastest on long writes.
	hashed := bufio.NewWriterSize(digest, int(min(s.size+1, content.ChunkSize)))
	if known && d.Size == s.size {
		if _, err := hashed.ReadFrom(counted{ctx, io.NewSectionReader(f, 0, s.size), read}); err != nil {
			return d, err
		}
		if hashed.Flush() == nil && bytes.Equal(digest.Sum(nil), d.digest) && p.intact(ctx, d.Root) {
			return d, nil
		}
		digest.Reset()
		read(-s.size)
	}
	if d.Sealed, err = p.store.Seal(ctx, io.TeeReader(counted{ctx, f, read}, hashed), s.size); platform.IsDiskFull(err) {
		return d, hint.With(fmt.Errorf("the disk that holds %s is full, so %s is not published", p.store.Dir(), s.file), "free some space and try again")
	} else if err != nil {
		return d, fmt.Errorf("sealing %s: %w", s.file, err)
	}
	_ = hashed.Flush() // a hash takes every write
	d.digest = digest.Sum(nil)
	d.sealedKey, err = wire.SealFor(p.box.Public(), d.Key[:])
	return d, err
}

// intact reports whether a blob is there and has not rotted. If not, publishing seals its file again.
func (p *Provider) intact(ctx context.Context, root ids.Root) bool {
	blob, err := p.store.Open(root)
	if err != nil {
		return false
	}
	defer func() { _ = blob.Close() }() // it is only read
	err = blob.VerifyTree()
	for i := 0; i < content.Chunks(blob.Size()) && err == nil; i++ {
		err = cmp.Or(ctx.Err(), blob.VerifyChunk(i))
	}
	return err == nil
}
