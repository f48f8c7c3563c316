package library

import (
	"context"
	"errors"
	"io/fs"
	"time"

	"passalong/internal/device/downloads"
	"passalong/internal/device/wallet"
	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
	"passalong/internal/text/problem"
)

// ErrDamaged says that a copy failed its check, and has been dropped.
var ErrDamaged = problem.Define("device.copy-damaged", "the stored copy is damaged")

// A source is an owned blob in use: from the cache, or from its download.
type source struct {
	blob     *content.Blob
	download *downloads.Download // nil for a cached copy
	close    func() error
}

func (b *Library) source(ctx context.Context, l wallet.Licence, wait time.Duration) (source, error) {
	if blob := b.Inventory.Open(l.Root); blob != nil {
		return source{blob: blob, close: blob.Close}, nil
	}
	d, err := b.Downloads.Start(ctx, downloads.TargetOf(l), wait)
	if err != nil {
		return source{}, err
	}
	return source{blob: d.Blob, download: d, close: d.Release}, nil
}

// openAtHand returns the version of an item that can be had soonest, and its source.
func (b *Library) openAtHand(ctx context.Context, id ids.ItemID) (wallet.Licence, source, error) {
	l, err := b.Wallet.Licence(ctx, id)
	if err != nil {
		return l, source{}, err
	}
	l = b.atHand(ctx, l)
	src, err := b.source(ctx, l, b.Downloads.HoldOut(id))
	return l, src, err
}

// verify reads a blob through, and drops it if it is damaged.
func (b *Library) verify(ctx context.Context, blob *content.Blob, progress func(downloads.Step)) error {
	err := blob.VerifyTree()
	for i := 0; i < content.Chunks(blob.Size()) && err == nil && ctx.Err() == nil; i++ {
		progress(downloads.Step{What: "Checking", Done: int64(i) * content.ChunkSize, Total: blob.Size()})
		err = blob.VerifyChunk(i)
	}
	if err == nil {
		return ctx.Err()
	}
	if !errors.Is(err, fs.ErrClosed) { // otherwise it is dropped already, and a fresh copy may have its name
		b.Inventory.Discard(blob.Root(), err)
	}
	return ErrDamaged
}
