package node

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"time"

	"passalong/internal/device/fetch"
	"passalong/internal/device/wallet"
	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
	"passalong/internal/text/hint"
)

const (
	progressEvery = 100 * time.Millisecond
	// patience is how many progress ticks a download that has brought something may be stuck.
	patience = 200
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

// A Step is the progress of long work.
type Step struct {
	What        string
	Done, Total int64
}

// Get fetches an owned item from the cache, the neighbours or the origin, and saves it if asked.
func (n *Node) Get(ctx context.Context, w Want, progress func(Step)) (Got, error) {
	return with(ctx, n, func(ctx context.Context, m *member) (Got, error) {
		if _, err := m.network(); err != nil { // so that it looks for neighbours meanwhile
			return Got{}, err
		}
		l, err := m.owned(ctx, w.Item)
		if err != nil {
			return Got{}, err
		}
		dest, err := planOutput(w.Output, w.Force)
		if err != nil {
			return Got{}, err
		}
		l = m.newest(ctx, l)
		if _, err := m.shelf.Load().Access(l.Root); err != nil {
			return Got{}, err
		}
		got, err := m.get(ctx, l, w.Wait, dest, progress)
		if errors.Is(err, errDamaged) {
			got, err = m.get(ctx, l, w.Wait, dest, progress)
		}
		if old := m.atHand(ctx, l); err != nil && old.Root != l.Root && ctx.Err() == nil {
			l = old
			got, err = m.get(ctx, l, w.Wait, dest, progress)
			got.Outdated = true
		}
		got.ID, got.Title, got.Cached = l.Item, l.Title, m.cached(l.Root)
		return got, err
	})
}

var errDamaged = hint.With(errors.New("the stored copy is damaged"), "try again: it is fetched afresh, free of charge")

func (m *member) get(ctx context.Context, l wallet.Licence, wait time.Duration, dest output, progress func(Step)) (got Got, err error) {
	blob := m.openCached(l.Root)
	fetched := blob == nil
	if fetched {
		d, joinErr := m.join(ctx, target{item: l.Item, root: l.Root, size: l.SealedSize}, wait)
		if joinErr != nil {
			return got, joinErr
		}
		defer func() { err = errors.Join(err, m.leave(d)) }()
		if err := m.follow(ctx, d, l.Title, progress); err != nil {
			return got, err
		}
		p := d.fetch.Progress()
		blob, got = d.blob, Got{Local: p.Local, Nearby: p.Nearby, Origin: p.Origin, Holders: p.Holders}
	} else {
		defer func() { _ = blob.Close() }()
		got.Local = blob.Size()
	}

	if dest.path == "" {
		if got.Local == 0 {
			return got, nil // every byte has just been verified
		}
		return got, m.verify(ctx, blob, progress)
	}
	if got.Path, err = dest.save(l, func(w io.Writer) error { return m.unseal(ctx, w, blob, l, progress) }); err != nil {
		return got, err
	}
	return got, m.saved(ctx, l)
}

// openCached returns a fresh whole copy, or nil.
func (m *member) openCached(root ids.Root) *content.Blob {
	if !m.cached(root) {
		return nil
	}
	blob, err := m.store.Open(root)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, content.ErrCorrupt) {
		m.discard(root, err)
	}
	return blob
}

// verify reads a blob through, and drops it if it has rotted.
func (m *member) verify(ctx context.Context, blob *content.Blob, progress func(Step)) error {
	err := blob.VerifyTree()
	for i := 0; i < content.Chunks(blob.Size()) && err == nil && ctx.Err() == nil; i++ {
		progress(Step{"Checking", int64(i) * content.ChunkSize, blob.Size()})
		err = blob.VerifyChunk(i)
	}
	if err == nil {
		return ctx.Err()
	}
	if !errors.Is(err, fs.ErrClosed) { // otherwise it is dropped already, and a fresh copy may have its name
		m.discard(blob.Root(), err)
	}
	return errDamaged
}

// follow waits for a download, and gives up when nothing is left to try.
func (m *member) follow(ctx context.Context, d *download, title string, progress func(Step)) error {
	ticker := time.NewTicker(progressEvery)
	defer ticker.Stop()
	for stuckTicks := 0; ; {
		stuck := d.fetch.Stuck()
		p := d.fetch.Progress()
		step := Step{title, p.Local + p.Nearby + p.Origin, d.size}
		if p.HoldingOut {
			step.What = "Waiting for a neighbour"
		}
		progress(step)
		if p.Stuck == nil {
			if p.Speed > 1000 {
				stuckTicks = 0
			}
		} else if stuckTicks, stuck = stuckTicks+1, nil; hopeless(p) || stuckTicks > patience {
			return fmt.Errorf("cannot get %q: %w", title, p.Stuck)
		}
		select {
		case <-d.done:
			return d.err
		case <-ctx.Done():
			return hint.With(ctx.Err(), "run it again to resume")
		case <-stuck:
		case <-ticker.C:
		}
	}
}

// hopeless reports whether waiting for a stuck fetch is unlikely to help.
func hopeless(p fetch.Progress) bool {
	_, refused := errors.AsType[*client.Refusal](p.Stuck)
	return p.Nearby+p.Origin == 0 || refused || errors.Is(p.Stuck, content.ErrCorrupt)
}

// owned returns the licence of the item that query names.
func (m *member) owned(ctx context.Context, query string) (wallet.Licence, error) {
	l, err := m.wallet.Resolve(ctx, query)
	if !errors.Is(err, catalog.ErrUnknown) {
		return l, err
	}
	// The books may lack a licence: an order was waiting, or they were restored.
	if unsettled, _ := m.wallet.Unsettled(ctx); unsettled || m.uplink.inReach() || !m.node.opts.Serve {
		brief, cancel := context.WithTimeout(ctx, refreshWait)
		defer cancel()
		if _, err := m.settle(brief); err == nil {
			_ = m.refresh(brief, m.uplink) // only to give a better message
		}
	}
	listing, err := m.catalog.Resolve(ctx, query)
	if err != nil {
		if l, ownErr := m.wallet.Resolve(ctx, query); ownErr == nil {
			return l, nil
		}
		return l, err
	}
	if l, err = m.wallet.Licence(ctx, listing.ID); !errors.Is(err, wallet.ErrNotOwned) {
		return l, err
	}
	waiting, _ := m.wallet.Waiting(ctx) // only to give a better message
	if slices.ContainsFunc(waiting, func(w wallet.Waiting) bool { return w.Item == listing.ID }) {
		return l, hint.With(fmt.Errorf("the order for %q is waiting for the provider", listing.Title), `"passalong settle" sends it, once the provider or a neighbour that reaches it answers`)
	}
	pin, _ := m.wallet.Provider()
	return l, hint.With(fmt.Errorf("you do not own %q", listing.Title),
		fmt.Sprintf(`buy it for %s with "passalong buy %s"`, pin.Currency.Format(listing.Price), listing.ID))
}

// newest returns the licence of the item's latest version, which is free, if
// the provider can be asked in a moment. Otherwise the version in hand will do.
func (m *member) newest(ctx context.Context, l wallet.Licence) wallet.Licence {
	wait := quickWait
	if m.uplink.latelyFailed() {
		wait = waitWhenOffline
	}
	fresh, _ := m.freshen(ctx, wait)
	listing, err := m.catalog.ByID(ctx, l.Item)
	if err != nil || !fresh {
		return l
	}
	// With the latest licence in hand this sends nothing, unless a lost answer still owes its ticket.
	purchase, err := m.order(ctx, listing)
	if err != nil {
		m.note("getting the licence of a new version", err)
		return l
	}
	return purchase.Licence
}

// atHand returns the licence of the newest version that is whole on the
// device, or l if there is none. An update that has not arrived takes nothing away.
func (m *member) atHand(ctx context.Context, l wallet.Licence) wallet.Licence {
	if l.Version == 1 || m.cached(l.Root) {
		return l
	}
	versions, _ := m.wallet.Versions(ctx, l.Item) // without them, l will do
	if at := slices.IndexFunc(versions, func(v wallet.Licence) bool { return m.cached(v.Root) }); at >= 0 {
		return versions[at]
	}
	return l
}
