// Package fetch fills one blob from several holders at once, and from the
// origin where they cannot.
package fetch

import (
	"context"
	"io"
	"maps"
	"sync"
	"time"

	"passalong/internal/protocol/content"
	"passalong/p2p"
	"passalong/pricing"
)

const (
	tick      = 250 * time.Millisecond
	lookEvery = 2 * time.Second
	// chooseAfter is how long the first offer waits for better ones.
	chooseAfter = 20 * time.Millisecond
)

// A Purse pays holders for one item.
type Purse interface {
	// Open returns what starts a transfer on a route: nothing, for a courtesy.
	Open(route p2p.Route) (ticket, receipt []byte, err error)
	// Sign records and returns a receipt for up to n more bytes, or nil if
	// there is nothing to sign. spent says that no bytes are left.
	Sign(route p2p.Route, n int64) (receipt []byte, spent bool, err error)
	// Closed is told that a transfer ended, and whether its holder stored the last receipt.
	Closed(route p2p.Route, stored bool)
	// Paid returns what the device has ever paid a holder.
	Paid(holder p2p.Peer) pricing.Money
}

// Origin reads length bytes of the blob from the provider, or of its tree.
type Origin func(ctx context.Context, tree bool, offset, length int64) (io.ReadCloser, error)

// A Job says what to fetch, and from where.
type Job struct {
	Blob   *content.Blob
	Host   *p2p.Host
	Hops   int
	Purse  Purse
	Origin Origin
	Speeds *Speeds
	// Began is told of each start of a transfer. It must not call the fetch.
	Began func()
}

// Progress is the state of a fetch, in sealed bytes.
type Progress struct {
	Local   int64 // there at the start
	Nearby  int64
	Origin  int64
	Holders map[p2p.Peer]int64 // Nearby, by who held them
	Hops    int                // of the longest route used
	Speed   float64            // bytes a second, lately
	// HoldingOut says that the fetch waits for a neighbour rather than use the origin.
	HoldingOut bool
	// Stuck says why no source is left for now. The fetch keeps trying.
	Stuck error
}

// A Fetch is one job under way. It is safe for concurrent use.
type Fetch struct {
	job   Job
	size  int64
	wake  chan struct{}
	look  chan struct{}
	tasks sync.WaitGroup

	mu       sync.Mutex
	chunks   chunks
	holders  map[p2p.Peer]*holder
	origin   originState
	holdOut  time.Time // no origin before this
	chooseAt time.Time // no holder before this, unless settled
	round    int       // rises when the neighbours must be asked afresh
	settled  bool      // a look of this round is complete
	progress Progress
	counted  int64 // Nearby + Origin at the last tick
	fatal    error
	arrived  chan struct{} // closed at the next chunk; nil if nobody waits
	stuck    chan struct{} // closed while progress.Stuck is set
	ended    chan struct{}
}

// New prepares a job.
func New(job Job) *Fetch {
	return &Fetch{
		job: job, size: job.Blob.Size(), wake: make(chan struct{}, 1), look: make(chan struct{}, 1),
		chunks: newChunks(job.Blob), holders: map[p2p.Peer]*holder{},
		progress: Progress{Local: job.Blob.Held(), Holders: map[p2p.Peer]int64{}},
		stuck:    make(chan struct{}), ended: make(chan struct{}),
	}
}

// Run returns once the blob is whole and on disk, ctx ends, or this device
// fails. Whatever arrived is kept and paid for.
func (f *Fetch) Run(ctx context.Context) error {
	defer close(f.ended)
	work, stopWork := context.WithCancel(ctx)
	defer stopWork()
	looking, stopLooking := context.WithCancel(ctx)
	f.tasks.Go(func() { f.keepLooking(looking) })
	err := f.supervise(work)
	stopLooking()
	if err == nil {
		err = f.job.Blob.Finish()
	} else {
		stopWork()
	}
	f.tasks.Wait()
	if err == nil {
		err = f.fatal
	}
	return err
}

func (f *Fetch) supervise(ctx context.Context) error {
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	for ticked := false; ; {
		f.mu.Lock()
		complete, err := f.chunks.missing == 0, f.fatal
		if !complete && err == nil && ctx.Err() == nil {
			if ticked {
				f.watch()
			}
			f.plan(ctx, time.Now())
		}
		f.mu.Unlock()
		if complete || err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-f.wake:
			ticked = false
		case <-ticker.C:
			ticked = true
		}
	}
}

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// Nudge makes the fetch look again soon, as when the neighbours have changed.
func (f *Fetch) Nudge() { signal(f.look) }

// Retry gives every source but a lying one a fresh chance, and holds out for a
// neighbour for wait before it uses the origin.
func (f *Fetch) Retry(wait time.Duration) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.holdOut = time.Now().Add(wait)
	f.origin.setback = setback{}
	for _, h := range f.holders {
		h.setback = setback{}
	}
	f.unsettle()
}

// unsettle keeps the origin back until the neighbours have been asked again. It needs f.mu.
func (f *Fetch) unsettle() {
	f.round++
	f.settled = false
	f.setStuck(nil)
	signal(f.look)
}

// Progress returns the present state.
func (f *Fetch) Progress() Progress {
	f.mu.Lock()
	defer f.mu.Unlock()
	p := f.progress
	p.Holders = maps.Clone(p.Holders)
	return p
}

// Stuck returns a channel that is closed while [Progress.Stuck] is set.
func (f *Fetch) Stuck() <-chan struct{} {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.stuck
}

func (f *Fetch) setStuck(err error) {
	switch was := f.progress.Stuck; {
	case err != nil && was == nil:
		close(f.stuck)
	case err == nil && was != nil:
		f.stuck = make(chan struct{})
	}
	f.progress.Stuck = err
}
