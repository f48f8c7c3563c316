package publishing

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"passalong/internal/protocol/content"
	"passalong/internal/protocol/wire"
	"passalong/internal/provider/describe"
	"passalong/internal/system/platform"
	"passalong/internal/text/problem"
)

// A draft is a file that is sealed and described, and not yet listed.
type draft struct {
	*source
	// described is nil if the item's description was read from the same files already.
	described *describe.Description
	readFrom  []byte // a hash of those

	newBytes  bool
	sealed    content.Sealed
	sealedKey []byte // nil unless a blob was stored
}

// prepare describes a file, and seals it unless its item has those bytes already.
func (r *run) prepare(ctx context.Context, s *source) (d draft, err error) {
	d = draft{source: s, newBytes: true}
	var before knownItem
	if s.item != nil {
		before = *s.item
		// A blob that is lost or rotten is sealed again.
		d.newBytes = s.digest != before.digest
		if !d.newBytes {
			err := r.store.Intact(ctx, before.root)
			if len(problem.All(err)) > 0 { // the store is away, and has lost nothing
				return d, err
			}
			d.newBytes = err != nil
		}
	}
	if !d.newBytes && !r.DryRun {
		r.store.Share(before.root)
	}
	d.readFrom = wire.Sum(fmt.Appendf(nil, "%x %q %q %t", s.digest, filepath.Base(s.file), s.calibre.State, r.Inspect != nil))
	undescribed := !s.copied && !bytes.Equal(d.readFrom, before.described)
	if !d.newBytes && !undescribed {
		r.read(s.size)
		return d, ctx.Err()
	}
	f, err := platform.OpenRegular(s.file)
	if err != nil {
		return d, errChanged.With(problem.Values{"file": s.file})
	}
	defer func() { _ = f.Close() }() // it is only read

	if undescribed {
		described := describe.File(ctx, s.file, f, s.size, describe.Options{Inspect: r.Inspect, NoCover: r.DryRun})
		d.described = &described
	}
	if !d.newBytes || r.DryRun {
		r.read(s.size)
		return d, ctx.Err()
	}
	return d, r.seal(ctx, &d, f)
}

// seal stores the file's blob, if the file is still what was identified.
func (r *run) seal(ctx context.Context, d *draft, f *os.File) error {
	hashed := newDigester()
	sealed, err := r.store.Seal(ctx, io.TeeReader(counted{ctx: ctx, r: f, read: r.read}, hashed), d.size)
	info, statErr := f.Stat()
	touched := statErr == nil && (info.Size() != d.size || !info.ModTime().Equal(d.modified))
	switch {
	case platform.IsDiskFull(err):
		return errDiskFull.With(problem.Values{"store": r.store.String(), "file": d.file})
	case err != nil && !touched:
		return fmt.Errorf("sealing %s: %w", d.file, err)
	case touched || hashed.sum() != d.digest:
		if err == nil {
			_ = r.store.Remove(context.WithoutCancel(ctx), sealed.Root) // nothing lists it
		}
		return errChanged.With(problem.Values{"file": d.file})
	}
	d.sealed = sealed
	d.sealedKey, err = wire.SealFor(r.box.Public(), sealed.Key[:])
	return err
}
