package publishing

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"time"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/ids"
	"passalong/internal/system/platform"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
	"passalong/pricing"
)

// Files are sealed and listed a batch at a time, so that an interrupted run keeps its work.
const (
	batchFiles = 256
	batchBytes = 256 << 20
)

// A Publication says how to list files.
type Publication struct {
	// Price is for each item. One whose price was edited keeps that, unless its file is named by itself.
	Price pricing.Money
	// KeepPrices leaves known items at their prices, and refuses new ones.
	KeepPrices bool
	// TTL is how long devices may cache the items, or 0 for no limit.
	TTL     time.Duration
	KeepTTL bool
	// Title, for one file, and Collection count as edits, unless they are empty.
	Title, Collection string
	// Replace names the item that the one file is a new version of.
	Replace string
	// New says that no file is a new version of anything.
	New bool
	// Upload, if it is set, says that the paths are in a folder of uploaded files.
	Upload *Upload
	// DryRun changes nothing. The new versions that it returns have no root and no sealed size.
	DryRun bool

	// Progress, if set, hears how much of the work is done, in bytes of the files.
	Progress func(done, total int64)
	// Note, if set, hears of what was skipped, is missing, or needs a warning.
	Note func(Note)
}

// A Status says what a publication did to an item.
type Status string

// The statuses. They are about an item's bytes, and not its listing.
const (
	StatusNew       Status = "new"
	StatusChanged   Status = "changed"
	StatusUnchanged Status = "unchanged"
)

// Published is an item as a publication left it.
type Published struct {
	Item
	// Sealed says that its bytes were new.
	Sealed bool   `json:"new_version"`
	Status Status `json:"status"`
	// File is where it was read from.
	File string `json:"-"`
}

// edit returns what the publication sets as an operator's edit.
func (pub Publication) edit() (e Edit) {
	if pub.Title != "" {
		e.Title = &pub.Title
	}
	if pub.Collection != "" {
		e.Collection = &pub.Collection
	}
	return e
}

func (pub Publication) check(files int) error {
	e := pub.edit()
	e.Price = &pub.Price
	switch {
	case pub.TTL < 0:
		return errors.New("the time to live cannot be negative")
	case pub.New && pub.Replace != "":
		return errNewAndReplace
	case files != 1 && (pub.Title != "" || pub.Replace != ""):
		return errOneFile.With(problem.Values{"count": strconv.Itoa(files)})
	}
	return e.check()
}

// A run is one publication under way.
type run struct {
	*Publisher
	Publication
	read func(int64)
	// changed holds a problem for each file that was written to meanwhile.
	changed []error
}

func (r *run) note(n Note) {
	if r.Note != nil {
		r.Note(n)
	}
}

// Publish seals and lists the files at paths, and those in the folders there.
// A known item keeps its id, and new bytes are a new version of it. If it is
// unclear which item a file is, or a new one has no price, nothing changes.
func (p *Publisher) Publish(ctx context.Context, pub Publication, paths ...string) ([]Published, error) {
	r := &run{Publisher: p, Publication: pub}
	found, err := p.private.findSources(paths, pub.Upload, r.note)
	if err != nil {
		return nil, err
	}
	if len(found.found) == 0 {
		return nil, fmt.Errorf("there are no files to publish in %s", strings.Join(paths, ", "))
	}
	if err := pub.check(len(found.found)); err != nil {
		return nil, problem.Usage(err)
	}
	r.read = progressOf(found.found, pub.Progress)
	plan, err := r.plan(ctx, found)
	if err != nil {
		return nil, err
	}
	if plan.refusal != nil && !pub.DryRun {
		return nil, plan.refusal
	}
	if err := r.markMissing(ctx, plan.missing); err != nil {
		return nil, err
	}
	published, err := r.publishAll(ctx, plan.sources)
	err = cmp.Or(err, cmp.Or(r.changed...))
	if err != nil && len(published) > 0 {
		err = stoppedAfter(len(published), err)
	}
	return published, cmp.Or(err, plan.refusal)
}

func (r *run) markMissing(ctx context.Context, missing []*knownItem) error {
	for _, k := range missing {
		if !k.withdrawn {
			values := problem.Values{"title": k.title, "item": string(k.id), "path": k.path}
			r.note(Note{Kind: Missing, Path: k.path, Err: warnMissing.With(values)})
		}
	}
	if r.DryRun || len(missing) == 0 {
		return nil
	}
	return r.db.Write(ctx, func(tx *sqldb.Tx) error {
		_, err := lockCatalog(tx)
		for i := 0; i < len(missing) && err == nil; i++ {
			err = tx.Exec(`UPDATE items SET missing = true WHERE id = ?`, missing[i].id)
		}
		return err
	})
}

func (r *run) publishAll(ctx context.Context, sources []*source) (published []Published, err error) {
	nextSigning := time.Now().Add(5 * time.Second)
	for len(sources) > 0 && err == nil {
		n, size := 0, int64(0)
		for ; n < min(len(sources), batchFiles) && size < batchBytes; n++ {
			size += sources[n].size
		}
		var batch []Published
		batch, err = r.publishBatch(ctx, sources[:n])
		published, sources = append(published, batch...), sources[n:]
		// Signing reads every stale page, so in a long run it gets a tenth of the time at most.
		start := time.Now()
		if len(published) > 0 && !r.DryRun && (err != nil || len(sources) == 0 || start.After(nextSigning)) {
			err = cmp.Or(err, r.db.Write(context.WithoutCancel(ctx), func(tx *sqldb.Tx) error { return signCatalog(tx, r.key, 0) }))
			nextSigning = time.Now().Add(max(5*time.Second, 10*time.Since(start)))
		}
	}
	return published, err
}

// stoppedAfter says how far a run got. A cause that is a known problem keeps its own next step.
func stoppedAfter(count int, cause error) error {
	if len(problem.All(cause)) > 0 {
		return fmt.Errorf("after publishing %s: %w", plain.Count(count, "file"), cause)
	}
	return errInterrupted.Wrap(cause, problem.Values{"count": strconv.Itoa(count)})
}

// progressOf returns a function that counts bytes read, from any goroutine.
// Each file is read twice: to identify it, and to seal it.
func progressOf(sources []*source, report func(done, total int64)) func(n int64) {
	var mu sync.Mutex
	var read, total int64
	for _, s := range sources {
		total += s.size
	}
	return func(n int64) {
		mu.Lock()
		defer mu.Unlock()
		read += n
		if report != nil {
			report(min(read/2, total), total)
		}
	}
}

func (r *run) publishBatch(ctx context.Context, sources []*source) (published []Published, err error) {
	drafts, err := r.prepareAll(ctx, sources)
	if err == nil {
		err = r.keep(ctx, drafts)
	}
	var notes []Note
	uncertain := false // a commit that fails may still have happened
	listAll := func(tx *sqldb.Tx) (err error) {
		published, notes, err = r.listAll(tx, drafts)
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
		for _, d := range drafts {
			if d.sealedKey != nil && !uncertain {
				_ = r.store.Remove(context.WithoutCancel(ctx), d.sealed.Root) // nothing lists it
			}
		}
		return nil, err
	}
	for _, n := range notes {
		r.note(n)
	}
	return published, nil
}

// keep stores the drafts' new blobs for good, before anything lists them.
func (r *run) keep(ctx context.Context, drafts []draft) error {
	var roots []ids.Root
	for _, d := range drafts {
		if d.sealedKey != nil {
			roots = append(roots, d.sealed.Root)
		}
	}
	err := r.store.Keep(ctx, roots)
	if platform.IsDiskFull(err) {
		return errDiskFull.With(problem.Values{"store": r.store.String(), "file": drafts[0].file})
	}
	return err
}

// prepareAll leaves out the files that were written to meanwhile. On a failure it still returns the drafts that it made.
func (r *run) prepareAll(ctx context.Context, sources []*source) (drafts []draft, err error) {
	all, failures := make([]draft, len(sources)), make([]error, len(sources))
	err = inParallel(ctx, len(sources), func(ctx context.Context, i int) error {
		all[i], failures[i] = r.prepare(ctx, sources[i])
		if errors.Is(failures[i], errChanged) {
			return nil
		}
		return failures[i]
	})
	for i, d := range all {
		if errors.Is(failures[i], errChanged) {
			r.changed = append(r.changed, failures[i])
			r.note(skipped(d.file, failures[i]))
		} else {
			drafts = append(drafts, d)
		}
	}
	return drafts, err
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
