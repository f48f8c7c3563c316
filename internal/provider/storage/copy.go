package storage

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"

	"golang.org/x/sync/errgroup"

	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
	"passalong/internal/system/durable"
)

const copiesAtOnce = 4

func inParallel(ctx context.Context, roots []ids.Root, work func(context.Context, ids.Root) error) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(copiesAtOnce)
	for _, root := range roots {
		group.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			return work(ctx, root)
		})
	}
	return group.Wait()
}

// verify reads a whole blob, and checks it against its root.
func verify(ctx context.Context, at place, root ids.Root) error {
	file, size, err := at.open(ctx, root)
	if err != nil {
		return err
	}
	return cmp.Or(missingIfSo(content.VerifyFile(ctx, file, root, size)), file.Close())
}

// copyBlob reads the copy back, and leaves none that is wrong.
func copyBlob(ctx context.Context, from, to place, root ids.Root) error {
	file, size, err := from.open(ctx, root)
	if err != nil {
		return err
	}
	if err := cmp.Or(to.put(ctx, root, file, size), file.Close()); err != nil {
		return err
	}
	if err = verify(ctx, to, root); !errors.Is(err, ErrMissing) {
		return err
	}
	_ = to.remove(ctx, root) // a later copy replaces it anyway
	if err := verify(ctx, from, root); err != nil {
		return err
	}
	return gaveOtherBytes(to)
}

func gaveOtherBytes(at place) error {
	return fmt.Errorf("%s gave back other bytes than were stored in it", at)
}

// Copied is the outcome of [Store.CopyTo].
type Copied struct {
	Copied int `json:"copied"`
	// There counts the blobs that the other store had already, and Damaged those that this one could not give.
	There   int `json:"already_there"`
	Damaged int `json:"damaged"`
}

// CopyOptions say how to copy.
type CopyOptions struct {
	// Recheck verifies the blobs that the other store has already.
	Recheck bool
	// Take allows blobs to be moved out of a folder.
	Take bool
	// Progress, if set, hears how many blobs are done.
	Progress func(done, total int)
}

// CopyTo gives another store every blob, verified. It can be cut and run again.
func (s *Store) CopyTo(ctx context.Context, other *Store, o CopyOptions) (c Copied, _ error) {
	roots, err := s.List(ctx)
	if err != nil {
		return c, err
	}
	var mu sync.Mutex
	err = inParallel(ctx, roots, func(ctx context.Context, root ids.Root) error {
		there, err := s.copyOne(ctx, other, root, o)
		mu.Lock()
		defer mu.Unlock()
		switch {
		case errors.Is(err, ErrMissing):
			c.Damaged++
		case err != nil:
			return err
		case there:
			c.There++
		default:
			c.Copied++
		}
		if o.Progress != nil {
			o.Progress(c.Copied+c.There+c.Damaged, len(roots))
		}
		return nil
	})
	return c, err
}

func (s *Store) copyOne(ctx context.Context, other *Store, root ids.Root, o CopyOptions) (there bool, err error) {
	if _, err = other.Size(ctx, root); err == nil && o.Recheck {
		err = verify(ctx, other.place, root)
	}
	if !errors.Is(err, ErrMissing) {
		return err == nil, err
	}
	if o.Take && s.isLocal() && other.isLocal() && durable.Rename(s.local.path(root), other.local.path(root)) == nil {
		other.Share(root)
		return false, nil
	}
	return false, copyBlob(ctx, s.place, other.place, root)
}
