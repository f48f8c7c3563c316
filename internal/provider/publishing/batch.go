package publishing

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/ids"
	"passalong/internal/system/platform"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/problem"
)

// Files are sealed and listed a batch at a time, so that an interrupted run keeps its work.
const (
	batchFiles = 1000
	batchBytes = 256 << 20
	// A batch of up to aheadBytes is sealed while the one before it is listed. A larger one might fill the disk under that.
	aheadBytes = 32 << 20
)

// A batch is some of a run's files.
type batch struct {
	sources []*source
	size    int64

	prepared bool
	drafts   []draft // after a failure, those that were made
	skipped  []Note  // the files that were written to meanwhile
	err      error
}

func batchesOf(sources []*source) (batches []*batch) {
	for len(sources) > 0 {
		n, size := 0, int64(0)
		for ; n < min(len(sources), batchFiles) && size < batchBytes; n++ {
			size += sources[n].size
		}
		batches, sources = append(batches, &batch{sources: sources[:n], size: size}), sources[n:]
	}
	return batches
}

func (r *run) publishAll(ctx context.Context, sources []*source) (published []Published, err error) {
	nextSigning := time.Now().Add(5 * time.Second)
	for batches := batchesOf(sources); len(batches) > 0 && err == nil; {
		b := batches[0]
		batches[0], batches = nil, batches[1:] // so that its covers are freed
		r.prepareAll(ctx, b)
		var ahead sync.WaitGroup
		if b.err == nil && len(batches) > 0 && batches[0].size <= aheadBytes {
			ahead.Go(func() { r.prepareAll(ctx, batches[0]) })
		}
		var listed []Published
		listed, err = r.publishBatch(ctx, b)
		published = append(published, listed...)
		// Signing reads every stale page, so in a long run it gets a tenth of the time at most.
		start := time.Now()
		if len(published) > 0 && !r.DryRun && (err != nil || len(batches) == 0 || start.After(nextSigning)) {
			err = cmp.Or(err, r.db.Write(context.WithoutCancel(ctx), func(tx *sqldb.Tx) error { return signCatalog(tx, r.key, 0) }))
			nextSigning = time.Now().Add(max(5*time.Second, 10*time.Since(start)))
		}
		ahead.Wait()
		if err != nil && len(batches) > 0 {
			r.store.Drop(newRoots(batches[0].drafts))
		}
	}
	return published, err
}

// prepareAll makes a batch's drafts, unless it has them.
func (r *run) prepareAll(ctx context.Context, b *batch) {
	if b.prepared {
		return
	}
	b.prepared = true
	all, failures := make([]draft, len(b.sources)), make([]error, len(b.sources))
	b.err = inParallel(ctx, len(b.sources), func(ctx context.Context, i int) error {
		all[i], failures[i] = r.prepare(ctx, b.sources[i])
		if errors.Is(failures[i], errChanged) {
			return nil
		}
		return failures[i]
	})
	for i, d := range all {
		if errors.Is(failures[i], errChanged) {
			r.changed = append(r.changed, failures[i])
			b.skipped = append(b.skipped, skipped(d.file, failures[i]))
		} else {
			b.drafts = append(b.drafts, d)
		}
	}
}

// publishBatch lists a batch that is prepared.
func (r *run) publishBatch(ctx context.Context, b *batch) (published []Published, err error) {
	for _, n := range b.skipped {
		r.note(n)
	}
	if err = b.err; err == nil {
		err = r.keep(ctx, b.drafts)
	}
	var notes []Note
	uncertain := false // a commit that fails may still have happened
	listAll := func(tx *sqldb.Tx) (err error) {
		published, notes, err = r.listAll(tx, b.drafts)
		return err
	}
	switch {
	case err != nil:
	case r.DryRun:
		err = r.db.Read(ctx, listAll)
	default:
		err = r.db.Write(ctx, func(tx *sqldb.Tx) error {
			if _, err := lockCatalog(tx); err != nil {
				return err
			}
			if err := listAll(tx); err != nil {
				return err
			}
			err := checkCount(tx)
			uncertain = err == nil
			return err
		})
	}
	if err != nil {
		if !uncertain {
			r.discard(ctx, b.drafts)
		}
		return nil, err
	}
	for _, n := range notes {
		r.note(n)
	}
	return published, nil
}

// newRoots returns the blobs that were sealed for drafts.
func newRoots(drafts []draft) (roots []ids.Root) {
	for _, d := range drafts {
		if d.sealedKey != nil {
			roots = append(roots, d.sealed.Root)
		}
	}
	return roots
}

// discard removes the new blobs of drafts that nothing lists, though they may have been kept.
func (r *run) discard(ctx context.Context, drafts []draft) {
	roots := newRoots(drafts)
	_ = inParallel(context.WithoutCancel(ctx), len(roots), func(ctx context.Context, i int) error {
		_ = r.store.Remove(ctx, roots[i]) // one that stays only takes room
		return nil
	})
}

// keep stores the drafts' new blobs for good, before anything lists them.
func (r *run) keep(ctx context.Context, drafts []draft) error {
	err := r.store.Keep(ctx, newRoots(drafts))
	if platform.IsDiskFull(err) {
		return errDiskFull.With(problem.Values{"store": r.store.String(), "file": drafts[0].file})
	}
	return err
}

func checkCount(tx *sqldb.Tx) error {
	var count int
	if err := tx.Get(`SELECT count(*) FROM items`).Scan(&count); err != nil {
		return err
	}
	if count > catalog.MaxItems {
		return errTooManyItems
	}
	return nil
}
