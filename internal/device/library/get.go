package library

import (
	"context"
	"errors"
	"io"
	"time"

	"passalong/internal/device/downloads"
	"passalong/internal/device/wallet"
	"passalong/internal/protocol/ids"
)

// A Want asks for an owned item.
type Want struct {
	Item string
	// Output is an absolute path: a file, or a folder if it exists or ends in a separator. Empty means no saving.
	Output string
	Force  bool          // overwrite Output
	Wait   time.Duration // hold out for a neighbour this long
}

// Got is the result of Get.
type Got struct {
	ID     ids.ItemID `json:"id"`
	Path   string     `json:"path"`
	Local  int64      `json:"local_bytes"`
	Nearby int64      `json:"nearby_bytes"`
	Origin int64      `json:"origin_bytes"`
	Title  string     `json:"title"`
	// Cached says that the device still holds the sealed item.
	Cached bool `json:"cached"`
	// Outdated says that a newer version could not be fetched, so this is the one in hand.
	Outdated bool `json:"outdated"`
	// Holders has the nearby bytes by the neighbour that held them.
	Holders map[ids.Account]int64 `json:"holders,omitempty"`
}

// Get fetches an owned item from the cache, the neighbours or the origin, and saves it if asked.
func (b *Library) Get(ctx context.Context, w Want, progress func(downloads.Step)) (Got, error) {
	if _, err := b.Shop.Network.Start(); err != nil { // so that it looks for neighbours meanwhile
		return Got{}, err
	}
	l, err := b.Shop.Owned(ctx, w.Item)
	if err != nil {
		return Got{}, err
	}
	dest, err := planOutput(w.Output, w.Force)
	if err != nil {
		return Got{}, err
	}
	l = b.Shop.Newest(ctx, l)
	if _, err := b.Inventory.Opened().Access(l.Root); err != nil {
		return Got{}, err
	}
	got, err := b.getVersion(ctx, l, w.Wait, dest, progress)
	if errors.Is(err, ErrDamaged) {
		got, err = b.getVersion(ctx, l, w.Wait, dest, progress)
	}
	if old := b.atHand(ctx, l); err != nil && old.Root != l.Root && ctx.Err() == nil {
		l = old
		got, err = b.getVersion(ctx, l, w.Wait, dest, progress)
		got.Outdated = true
	}
	got.ID, got.Title, got.Cached = l.Item, l.Title, b.Inventory.Has(l.Root)
	return got, err
}

func (b *Library) getVersion(ctx context.Context, l wallet.Licence, wait time.Duration, dest output, progress func(downloads.Step)) (got Got, err error) {
	src, err := b.source(ctx, l, wait)
	if err != nil {
		return got, err
	}
	defer func() { err = errors.Join(err, src.close()) }()
	if src.download == nil {
		got.Local = src.blob.Size()
	} else {
		if err := src.download.Follow(ctx, l.Title, progress); err != nil {
			return got, err
		}
		p := src.download.Progress()
		got = Got{Local: p.Local, Nearby: p.Nearby, Origin: p.Origin, Holders: p.Holders}
	}

	if dest.path == "" {
		if got.Local == 0 {
			return got, nil // every byte has just been verified
		}
		return got, b.verify(ctx, src.blob, progress)
	}
	if got.Path, err = dest.save(l, func(w io.Writer) error { return b.unseal(ctx, w, src.blob, l, progress) }); err != nil {
		return got, err
	}
	return got, b.releaseSaved(ctx, l)
}
