package library

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"passalong/internal/device/downloads"
	"passalong/internal/device/wallet"
	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
)

// Save writes an opened purchase to w, fetching it first if needed. It calls
// commit, which may be nil, once all is written; if that succeeds too, the
// purchase is left to the policy.
func (b *Library) Save(ctx context.Context, id ids.ItemID, w io.Writer, commit func() error, progress func(downloads.Step)) (err error) {
	l, src, err := b.openAtHand(ctx, id)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, src.close()) }()
	if src.download != nil {
		if err := src.download.Follow(ctx, l.Title, progress); err != nil {
			return err
		}
	}
	if err := b.unseal(ctx, w, src.blob, l, progress); err != nil {
		return err
	}
	if commit != nil {
		if err := commit(); err != nil {
			return err
		}
	}
	return b.releaseSaved(ctx, l)
}

// unseal writes the opened item. If the blob is damaged, it drops it and fails with ErrDamaged.
func (b *Library) unseal(ctx context.Context, w io.Writer, blob *content.Blob, l wallet.Licence, progress func(downloads.Step)) error {
	opened, err := content.Unseal(bufio.NewReaderSize(io.NewSectionReader(blob, 0, blob.Size()), content.ChunkSize), l.Key)
	buf := content.GetBuffer()
	defer content.PutBuffer(buf)
	for done := int64(0); err == nil && done < l.Size; {
		progress(downloads.Step{What: "Saving", Done: done, Total: l.Size})
		piece := buf[:min(content.ChunkSize, l.Size-done)]
		if _, err = io.ReadFull(opened, piece); err == nil {
			if _, err := w.Write(piece); err != nil || ctx.Err() != nil {
				return cmp.Or(err, ctx.Err())
			}
			done += int64(len(piece))
		}
	}
	if err == nil {
		return nil
	}
	return cmp.Or(b.verify(ctx, blob, progress), fmt.Errorf("opening %q: %w", l.Title, err))
}

// releaseSaved hands a purchase that now exists as a file to the policy, unless its owner has said to keep it.
func (b *Library) releaseSaved(ctx context.Context, l wallet.Licence) error {
	if !l.Kept || b.Downloads.Pinned(l.Item) {
		return nil
	}
	return b.Inventory.SetKept(ctx, l.Item, false)
}
