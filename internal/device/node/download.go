package node

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"sync"
	"time"

	"passalong/internal/device/fetch"
	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/peerwire"
	"passalong/internal/system/platform"
	"passalong/internal/text/hint"
	"passalong/internal/text/units"
)

// spareRoom is left free on the disk, so that the books can always be written.
const spareRoom = 4 << 20

var errMetered = hint.With(errors.New("the origin is not used on a metered network"),
	`wait for a neighbour or an unmetered network, or set "metered_origin" to true`)

// pausedError is the cancellation that Pause makes, as others who wait for the download see it.
type pausedError struct{}

func (pausedError) Error() string { return "the download was paused" }
func (pausedError) Unwrap() error { return context.Canceled }

// A target is one version of an item, to be fetched.
type target struct {
	item    ids.ItemID
	root    ids.Root
	size    int64 // sealed
	carried bool  // the device does not own it
}

// A download is a running fetch. It lasts while anyone uses it, and its blob
// goes to the policy only after that: what is being saved cannot be evicted.
type download struct {
	target
	blob   *content.Blob
	fetch  *fetch.Fetch
	cancel context.CancelFunc
	done   chan struct{} // the fetch has ended
	err    error         // set before done is closed
	gone   chan struct{} // the download is forgotten

	advertised bool // set before done is closed

	users      int  // guarded by member.mu
	background bool // likewise: the node itself is one of the users
}

// join returns the download of t, starting it if needed. Each join needs a leave.
func (m *member) join(ctx context.Context, t target, wait time.Duration) (*download, error) {
	host, err := m.network()
	if err != nil {
		return nil, err
	}
	purse, err := m.purseFor(ctx, t.root)
	if err != nil {
		return nil, err
	}
	hops := m.node.Settings().Hops
	m.mu.Lock()
	defer m.mu.Unlock()
	for d := m.downloads[t.root]; d != nil; d = m.downloads[t.root] {
		if d.users > 0 && !d.failed() && (t.carried || !d.carried) {
			d.users++
			d.fetch.Retry(wait)
			return d, nil
		}
		d.cancel() // it is ending, or is a carry that its new owner must pay for
		m.mu.Unlock()
		select {
		case <-d.gone:
		case <-ctx.Done():
		}
		if m.mu.Lock(); ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}

	blob, err := m.store.Create(t.root, t.size)
	if err != nil {
		return nil, err
	}
	if err = m.checkRoom(t.size - blob.Held()); err == nil && !m.beginLocked() {
		err = m.ctx.Err()
	}
	if err != nil {
		if blob.Held() == 0 {
			err = errors.Join(err, m.store.Remove(t.root))
		}
		return nil, errors.Join(err, blob.Close())
	}
	d := &download{target: t, blob: blob, users: 1, done: make(chan struct{}), gone: make(chan struct{})}
	// Neighbours hear of it once bytes move, so that those who fetch it too can trade parts.
	began := sync.OnceFunc(func() {
		d.advertised = true
		m.advertise(t.root, true)
	})
	if blob.Held() > 0 {
		began()
	}
	d.fetch = fetch.New(fetch.Job{Blob: blob, Host: host, Hops: hops, Purse: purse, Origin: m.origin(t), Speeds: &m.speeds, Began: began})
	d.fetch.Retry(wait)
	var work context.Context
	work, d.cancel = context.WithCancel(m.ctx)
	m.downloads[t.root] = d
	delete(m.failed, t.item)
	m.changed()
	go func() {
		defer m.tasks.Done()
		if d.err = d.fetch.Run(work); errors.Is(d.err, context.Canceled) && m.marks.of(t.item).Paused {
			d.err = pausedError{}
		}
		close(d.done)
	}()
	return d, nil
}

func (d *download) failed() bool {
	select {
	case <-d.done:
		return d.err != nil
	default:
		return false
	}
}

// leave ends one use. The last stops the fetch, and shelves or sets aside what it brought.
func (m *member) leave(d *download) error {
	m.mu.Lock()
	d.users--
	last := d.users == 0
	m.mu.Unlock()
	if !last {
		return nil
	}
	d.cancel()
	<-d.done

	var err error
	whole := d.blob.Whole()
	useless := !whole && (d.carried || d.blob.Held() == 0)
	p := d.fetch.Progress()
	if whole {
		hops := p.Hops
		if p.Origin > p.Nearby {
			hops = 0
		}
		err = errors.Join(m.shelve(d.root, d.size, hops), m.marks.edit(d.item, (*mark).arrived))
	} else if useless {
		err = m.store.Remove(d.root)
	}
	err = errors.Join(err, d.blob.Close())
	if d.advertised {
		m.advertise(d.root, false)
	}

	m.mu.Lock()
	delete(m.downloads, d.root)
	if !d.carried {
		m.lastProgress[d.root] = fetch.Progress{Local: p.Local, Nearby: p.Nearby, Origin: p.Origin, Hops: p.Hops}
	}
	if m.parts[d.root] = true; whole || useless {
		delete(m.parts, d.root)
	}
	if d.err != nil && !errors.Is(d.err, context.Canceled) && !d.carried {
		m.failed[d.item] = d.err
	}
	m.mu.Unlock()
	close(d.gone)
	m.changed()
	return err
}

// shelve offers a whole blob to the policy, in place of older versions of its item.
func (m *member) shelve(root ids.Root, size int64, hops int) error {
	ctx := context.Background()
	sh, err := m.tuned(ctx)
	if sh == nil {
		return err
	}
	if licence, notOwned := m.wallet.LicenceFor(ctx, root); notOwned == nil {
		older, listErr := m.wallet.Versions(ctx, licence.Item)
		err = errors.Join(err, listErr)
		for _, old := range older {
			if old.Version < licence.Version {
				err = errors.Join(err, sh.Remove(old.Root))
			}
		}
	}
	_, offerErr := sh.Offer(m.copyOf(ctx, root, size, hops))
	return errors.Join(err, offerErr)
}

func (m *member) eachDownload(visit func(*download)) {
	m.mu.Lock()
	list := slices.Collect(maps.Values(m.downloads))
	m.mu.Unlock()
	for _, d := range list {
		visit(d)
	}
}

func (m *member) checkRoom(needed int64) error {
	free, err := platform.FreeSpace(m.store.Dir())
	if err == nil && needed > 0 && free < content.FileSize(needed)+spareRoom {
		return hint.With(fmt.Errorf("the disk that holds %s is too full: %s more is needed, and %s is free", m.node.dir, units.Size(needed+spareRoom), units.Size(free)),
			`free some space, as with "passalong release ITEM" and a smaller "cache_size", and try again`)
	}
	return nil
}

// originBarred says why this device may not use its own uplink for content now.
func (m *member) originBarred() error {
	if m.node.Conditions().Metered && !m.node.Settings().MeteredOrigin {
		return errMetered
	}
	return nil
}

func (m *member) origin(t target) fetch.Origin {
	return func(ctx context.Context, tree bool, offset, length int64) (io.ReadCloser, error) {
		r := &peerwire.OriginRange{Root: t.root[:], Tree: tree, Offset: offset, Length: length}
		var err error
		if !t.carried {
			if r.Pass, err = m.wallet.Pass(ctx, t.root); err != nil {
				return nil, err
			}
			return m.uplink.open(ctx, r, m.originBarred())
		}
		if m.node.Conditions().Metered {
			return nil, errCarryMetered
		}
		if r.Pass, err = m.wallet.CarryPass(t.root); err != nil {
			return nil, err
		}
		return m.uplink.openDirect(ctx, r) // carrying never spends a neighbour's uplink
	}
}
