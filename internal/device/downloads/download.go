package downloads

import (
	"context"
	"errors"
	"io"
	"sync"
	"time"

	"passalong/internal/device/fetch"
	"passalong/internal/device/wallet"
	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/peerwire"
	"passalong/internal/text/problem"
)

var (
	// ErrCarryMetered refuses to fetch what the device does not own over a metered network.
	ErrCarryMetered = problem.Define("device.carry-metered", "items are carried only on an unmetered network")

	errPaused = problem.Define("device.paused", "the download was paused")
)

// A Target is one version of an item, to be fetched.
type Target struct {
	Item    ids.ItemID
	Root    ids.Root
	Size    int64 // sealed
	Carried bool  // the device does not own it
}

// TargetOf returns the target of a purchase.
func TargetOf(l wallet.Licence) Target { return Target{Item: l.Item, Root: l.Root, Size: l.SealedSize} }

// A Download is a running fetch. It lasts while anyone uses it, and its blob
// goes to the policy only after that: what is being saved cannot be evicted.
type Download struct {
	Target
	Blob *content.Blob

	owner      *Downloads
	reached    bool // the provider was in reach at the start
	fetch      *fetch.Fetch
	cancel     context.CancelFunc
	done       chan struct{} // the fetch has ended
	err        error         // set before done is closed
	advertised bool          // likewise
	gone       chan struct{} // the download is forgotten

	// Guarded by Downloads.mu.
	users      int
	background bool // Run is one of the users
}

// Start returns the download of t, and starts it if it is not running. It holds
// out for a neighbour for wait. Each Start needs one [Download.Release].
func (s *Downloads) Start(ctx context.Context, t Target, wait time.Duration) (*Download, error) {
	job, err := s.jobFor(ctx, t)
	if err != nil {
		return nil, err
	}
	for {
		d, ending, err := s.shareOrCreate(t, job, wait)
		if ending == nil {
			return d, err
		}
		ending.cancel()
		select {
		case <-ending.gone:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// jobFor gathers the sources of t, and the means to pay them.
func (s *Downloads) jobFor(ctx context.Context, t Target) (fetch.Job, error) {
	host, err := s.cfg.Network.Start()
	if err != nil {
		return fetch.Job{}, err
	}
	payer, err := s.payerFor(ctx, t.Root)
	if err != nil {
		return fetch.Job{}, err
	}
	return fetch.Job{
		Root:       t.Root,
		Self:       s.cfg.Wallet.Account(),
		Standing:   func() (shares, metered bool) { return s.cfg.Sharing(), s.cfg.Conditions().Metered },
		Clock:      fetch.SystemClock{},
		Neighbours: newNeighbours(host, t.Root, s.cfg.Settings().Hops),
		Origin:     s.origin(t),
		Payer:      payer,
		Speeds:     &s.speeds,
	}, nil
}

// shareOrCreate returns a download of t, or else one that must end first: it
// is ending already, or is a carry that its new owner must pay for.
func (s *Downloads) shareOrCreate(t Target, job fetch.Job, wait time.Duration) (d, ending *Download, err error) {
	s.files.Lock()
	defer s.files.Unlock()
	s.mu.Lock()
	d = s.running[t.Root]
	usable := d != nil && d.users > 0 && !d.failed() && (t.Carried || !d.Carried)
	if usable {
		d.users++
	}
	s.mu.Unlock()
	switch {
	case usable:
		d.fetch.Retry(wait)
		return d, nil, nil
	case d != nil:
		return nil, d, nil
	}
	d, err = s.create(t, job, wait)
	return d, nil, err
}

// create needs s.files.
func (s *Downloads) create(t Target, job fetch.Job, wait time.Duration) (*Download, error) {
	if !s.cfg.Tasks.Begin() {
		return nil, context.Canceled
	}
	blob, err := s.createBlob(t.Root, t.Size)
	if err != nil {
		s.cfg.Tasks.Done()
		return nil, err
	}

	d := &Download{Target: t, Blob: blob, owner: s, reached: s.cfg.Uplink.InReach(), users: 1, done: make(chan struct{}), gone: make(chan struct{})}
	// Neighbours hear of it once bytes move, so that those who fetch it too can trade parts.
	job.Blob, job.Began = blob, sync.OnceFunc(func() {
		d.advertised = true
		s.cfg.Network.Advertise(t.Root, true)
	})
	if blob.Held() > 0 {
		job.Began()
	}
	d.fetch = fetch.New(job)
	d.fetch.Retry(wait)
	ctx, cancel := context.WithCancel(s.cfg.Tasks.Context())
	d.cancel = cancel

	s.mu.Lock()
	s.running[t.Root] = d
	delete(s.failed, t.Item)
	s.mu.Unlock()
	s.cfg.Changed()
	go func() {
		defer s.cfg.Tasks.Done()
		defer close(d.done)
		d.err = d.fetch.Run(ctx)
		if errors.Is(d.err, context.Canceled) && blob.Whole() {
			d.err = nil // a copy has filled it
		}
		if errors.Is(d.err, context.Canceled) && s.marks.of(t.Item).Paused {
			d.err = errPaused.Wrap(d.err, nil)
		}
	}()
	return d, nil
}

// origin returns the way to t's bytes at the provider.
func (s *Downloads) origin(t Target) fetch.Origin {
	return func(ctx context.Context, tree bool, offset, length int64) (_ io.ReadCloser, err error) {
		r := &peerwire.OriginRange{Root: t.Root[:], Tree: tree, Offset: offset, Length: length}
		if !t.Carried {
			if r.Pass, err = s.cfg.Wallet.Pass(ctx, t.Root); err != nil {
				return nil, err
			}
			return s.cfg.Uplink.Open(ctx, r)
		}
		if s.cfg.Conditions().Metered {
			return nil, ErrCarryMetered
		}
		if r.Pass, err = s.cfg.Wallet.CarryPass(t.Root); err != nil {
			return nil, err
		}
		return s.cfg.Uplink.OpenDirect(ctx, r) // carrying never spends a neighbour's uplink
	}
}

// Done is closed when the fetch has ended.
func (d *Download) Done() <-chan struct{} { return d.done }

// Progress returns the present state of the fetch.
func (d *Download) Progress() fetch.Progress { return d.fetch.Progress() }

// Await returns once length bytes from offset are in the blob. They are fetched before any others.
func (d *Download) Await(ctx context.Context, offset, length int64) error {
	return d.fetch.Await(ctx, offset, length)
}

func (d *Download) failed() bool {
	select {
	case <-d.done:
		return d.err != nil
	default:
		return false
	}
}

// Release ends one use. The last stops the fetch, and shelves or sets aside what it brought.
func (d *Download) Release() error {
	s := d.owner
	s.mu.Lock()
	d.users--
	last := d.users == 0
	s.mu.Unlock()
	if !last {
		return nil
	}
	d.cancel()
	<-d.done

	var err error
	whole := d.Blob.Whole()
	resumable := !whole && !d.Carried && d.Blob.Held() > 0
	p := d.Progress()
	if whole {
		hops := p.Hops
		if p.Origin > p.Nearby {
			hops = 0
		}
		err = errors.Join(s.cfg.Inventory.Add(d.Root, d.Size, hops), s.marks.edit(d.Item, (*mark).arrived))
	} else if !resumable {
		err = s.cfg.Store.Remove(d.Root)
	}
	err = errors.Join(err, d.Blob.Close())
	if d.advertised {
		s.cfg.Network.Advertise(d.Root, false)
	}
	s.forget(d, p, resumable)
	return err
}

func (s *Downloads) forget(d *Download, p fetch.Progress, resumable bool) {
	s.mu.Lock()
	delete(s.running, d.Root)
	delete(s.parts, d.Root)
	if resumable {
		s.parts[d.Root] = true
	}
	if !d.Carried {
		s.ended[d.Root] = fetch.Progress{Local: p.Local, Nearby: p.Nearby, Origin: p.Origin, Hops: p.Hops}
		if d.err != nil && !errors.Is(d.err, context.Canceled) {
			s.failed[d.Item] = d.err
		}
	}
	handOver := resumable && !d.background
	s.mu.Unlock()
	close(d.gone)
	if handOver {
		s.Wake() // Run takes it over
	}
	s.cfg.Changed()
}
