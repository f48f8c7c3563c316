package sharing

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"strconv"

	"passalong/internal/device/downloads"
	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/content"
	"passalong/internal/protocol/pack"
	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
	"passalong/internal/text/units"
)

var errUnlisted = problem.Define("pack.unlisted", "{title:q} in the pack is not in this device's catalogue, or has a newer version")

// Unpacked is the result of Unpack.
type Unpacked struct {
	Taken []Carried // or here already
	// Refused says what is wrong with each of the rest, or with the pack's catalogue.
	Refused []*problem.Report
}

// Unpack takes a pack's catalogue, and its items into the cache, verified. It needs no network.
func (s *Sharing) Unpack(ctx context.Context, folder fs.FS, progress func(downloads.Step)) (Unpacked, error) {
	pin, _ := s.cfg.Wallet.Provider()
	stick, err := pack.Open(folder, pin.Provider)
	if err != nil {
		return Unpacked{}, err
	}
	var result Unpacked
	if err := s.cfg.Shop.RefreshFrom(ctx, stick); err != nil && ctx.Err() == nil {
		damaged := pack.ErrDamaged.Wrap(errors.New("a part of it is missing or changed"), problem.Values{"what": "the catalogue"})
		result.Refused = append(result.Refused, problem.Capture(damaged))
	}
	var taken []catalog.Listing
	for _, item := range stick.Items() {
		l := s.cfg.Inventory.Identify(ctx, item.Root)
		err := errUnlisted.With(problem.Values{"title": plain.Cut(item.Title, catalog.MaxTitle)})
		if l.ID != "" {
			err = s.unpackOne(ctx, stick, l, progress)
		}
		switch {
		case ctx.Err() != nil:
			return result, ctx.Err()
		case err != nil:
			result.Refused = append(result.Refused, problem.Capture(err))
		default:
			taken = append(taken, l)
		}
	}
	for _, l := range taken { // a later one may have taken its place
		if s.cfg.Inventory.Has(l.Root) {
			result.Taken = append(result.Taken, carriedOf(l))
		} else {
			result.Refused = append(result.Refused, problem.Capture(errNotAdmitted.With(problem.Values{"title": l.Title})))
		}
	}
	return result, nil
}

func (s *Sharing) unpackOne(ctx context.Context, stick *pack.Reader, l catalog.Listing, progress func(downloads.Step)) error {
	if listed, err := s.cfg.Catalog.ByID(ctx, l.ID); err == nil {
		_, _ = s.cfg.Catalog.Cover(ctx, stick, listed) // it may have none
	}
	if s.cfg.Inventory.Has(l.Root) {
		return nil
	}
	if licence, _ := s.cfg.Wallet.LicenceFor(ctx, l.Root); !licence.Kept {
		if err := s.checkFits(l); err != nil {
			return err
		}
	}
	blob, err := s.cfg.Downloads.BeginImport(l.Root, l.SealedSize)
	if err != nil {
		return err
	}
	defer func() { _ = blob.Close() }() // it shelves a whole copy, and Unpack checks that it did
	err = fill(ctx, blob.Blob, stick, func(done int64) { progress(downloads.Step{What: l.Title, Done: done, Total: l.SealedSize}) })
	if failed, ok := errors.AsType[*fs.PathError](err); ok && failed.Op == "write" || err == nil {
		return err
	}
	return pack.ErrDamaged.Wrap(err, problem.Values{"what": strconv.Quote(l.Title)})
}

func (s *Sharing) checkFits(l catalog.Listing) error {
	if size := units.Size(s.cfg.Inventory.Room()); l.SealedSize > int64(size) {
		return errTooLarge.With(problem.Values{"title": l.Title, "size": units.Size(l.SealedSize).String(), "cache": size.String()})
	}
	return nil
}

// fill verifies and writes every chunk of a blob.
func fill(ctx context.Context, blob *content.Blob, stick *pack.Reader, progress func(done int64)) error {
	if !blob.HasTree() {
		tree, err := stick.Tree(blob.Root())
		if err != nil {
			return errors.New("a file of it is missing")
		}
		defer tree.Close()
		if err := blob.SetTree(tree); err != nil {
			return err
		}
	}
	sealed, buf := stick.Sealed(blob.Root()), content.GetBuffer()
	defer sealed.Close()
	defer content.PutBuffer(buf)
	for i := 0; i < content.Chunks(blob.Size()) && ctx.Err() == nil; i++ {
		progress(int64(i) * content.ChunkSize)
		chunk := buf[:content.ChunkLen(blob.Size(), i)]
		if _, err := io.ReadFull(sealed, chunk); err != nil {
			return err
		}
		if _, err := blob.Put(i, chunk); err != nil {
			return err
		}
	}
	return ctx.Err()
}
