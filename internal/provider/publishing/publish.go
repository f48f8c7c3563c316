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

	"passalong/internal/system/sqldb"
	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
	"passalong/pricing"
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
	// telling keeps the calls of Progress and Note apart.
	telling sync.Mutex
}

func (r *run) note(n Note) {
	r.telling.Lock()
	defer r.telling.Unlock()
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
	r.read = r.progressOf(found.found)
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

// stoppedAfter says how far a run got. A cause that is a known problem keeps its own next step.
func stoppedAfter(count int, cause error) error {
	if len(problem.All(cause)) > 0 {
		return fmt.Errorf("after publishing %s: %w", plain.Count(count, "file"), cause)
	}
	return errInterrupted.Wrap(cause, problem.Values{"count": strconv.Itoa(count)})
}

// progressOf returns a function that counts bytes read, from any goroutine.
// Each file is read twice: to identify it, and to seal it.
func (r *run) progressOf(sources []*source) func(n int64) {
	var read, total int64
	for _, s := range sources {
		total += s.size
	}
	return func(n int64) {
		r.telling.Lock()
		defer r.telling.Unlock()
		read += n
		if r.Progress != nil {
			r.Progress(min(read/2, total), total)
		}
	}
}
