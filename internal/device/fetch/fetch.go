// Package fetch fills one blob from several holders at once, and from the
// origin where they cannot.
package fetch

import (
	"context"
	"maps"
	"sync"
	"time"

	"passalong/internal/device/tasks"
	"passalong/p2p"
)

const (
	tick      = 250 * time.Millisecond
	lookEvery = 2 * time.Second
	// standingTicks is how often the device's standing is read.
	standingTicks = 8
	// chooseAfter is how long the first offer waits for better ones.
	chooseAfter = 20 * time.Millisecond
)

// Progress is the state of a fetch, in sealed bytes.
type Progress struct {
	Local   int64 // there at the start
	Nearby  int64
	Origin  int64
	Holders map[p2p.Peer]int64 // Nearby, by who held them
	// Arriving counts the bytes of the chunk that the origin is sending, which is not verified yet.
	Arriving int64
	Hops     int     // of the longest route used
	Speed    float64 // bytes a second, lately
	// HoldingOut says that the fetch waits for a neighbour rather than use the origin.
	HoldingOut bool
	// Stuck says why no source is left for now. The fetch keeps trying.
	Stuck error
}

// A Fetch is one job under way. It is safe for concurrent use.
type Fetch struct {
	job  Job
	size int64
	wake tasks.Signal
	look tasks.Signal
	work sync.WaitGroup

	mu       sync.Mutex
	chunks   chunks
	holders  map[p2p.Peer]*holder
	origin   originState
	crowd    crowd
	nextPlan time.Time        // in a crowd, no plan before this
	over     bool             // Run has ended its work
	holdOut  time.Time        // no origin before this
	chooseAt time.Time        // no holder before this, unless settled
	planDue  <-chan time.Time // fires when a plan that was put off is due
	round    int              // rises when the neighbours must be asked afresh
	settled  bool             // a look of this round is complete
	progress Progress
	counted  int64 // Nearby + Origin at the last tick
	fatal    error
	arrived  chan struct{} // closed at the next chunk; nil if nobody waits
	stuck    chan struct{} // closed while progress.Stuck is set
	ended    chan struct{}
}

// New prepares a job.
func New(job Job) *Fetch {
	f := &Fetch{
		job: job, size: job.Blob.Size(), wake: tasks.NewSignal(), look: tasks.NewSignal(),
		chunks: newChunks(job.Blob), holders: map[p2p.Peer]*holder{},
		progress: Progress{Local: job.Blob.Held(), Holders: map[p2p.Peer]int64{}},
		stuck:    make(chan struct{}), ended: make(chan struct{}),
	}
	f.crowd = crowd{members: map[p2p.Peer]*member{}, rank: f.rankOf(job.Self)}
	f.readStanding()
	return f
}

func (f *Fetch) readStanding() {
	shares, metered := f.job.Standing()
	f.mu.Lock()
	defer f.mu.Unlock()
	f.crowd.shares, f.crowd.metered = shares, metered
}

// Run returns once the blob is whole and on disk, ctx ends, or this device
// fails. Whatever arrived is kept and paid for.
func (f *Fetch) Run(ctx context.Context) error {
	defer close(f.ended)
	work, stopWork := context.WithCancel(ctx)
	defer stopWork()
	f.greetCrowd()
	looking, stopLooking := context.WithCancel(ctx)
	f.work.Go(func() { f.keepLooking(looking) })
	err := f.supervise(work)
	stopLooking()
	f.leaveCrowd()
	if err == nil {
		err = f.job.Blob.Finish()
	} else {
		stopWork()
	}
	f.work.Wait()
	if err == nil {
		err = f.fatal
	}
	return err
}

func (f *Fetch) supervise(ctx context.Context) error {
	nextTick := f.job.Clock.After(tick)
	for ticks, ticked := 0, false; ; {
		f.mu.Lock()
		complete, err := f.chunks.missing == 0, f.fatal
		if !complete && err == nil && ctx.Err() == nil {
			f.step(ctx, ticked)
		}
		planDue := f.planDue
		f.mu.Unlock()
		if complete || err != nil {
			return err
		}
		ticked = false
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-f.wake:
		case <-planDue:
		case <-nextTick:
			ticks, ticked, nextTick = ticks+1, true, f.job.Clock.After(tick)
			if ticks%standingTicks == 0 {
				f.readStanding()
			}
		}
	}
}

// step needs f.mu.
func (f *Fetch) step(ctx context.Context, ticked bool) {
	now := f.job.Clock.Now()
	if ticked {
		f.watch(now)
	}
	if now.Before(f.nextPlan) {
		f.planDue = f.job.Clock.After(f.nextPlan.Sub(now))
		return
	}
	f.plan(ctx, now)
	f.tellCrowd(now)
	// A plan looks at every chunk of every member, and each of their messages asks for one.
	f.nextPlan = now.Add(min(time.Duration(len(f.crowd.members)*(len(f.chunks.done)+200))*time.Microsecond, tick))
}

// Retry gives every source but a lying one a fresh chance, and holds out for a
// neighbour for wait before it uses the origin.
func (f *Fetch) Retry(wait time.Duration) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.holdOut = f.job.Clock.Now().Add(wait)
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
	f.look.Send()
}

// Progress returns the present state.
func (f *Fetch) Progress() Progress {
	f.mu.Lock()
	defer f.mu.Unlock()
	p := f.progress
	p.Holders = maps.Clone(p.Holders)
	if w := f.origin.worker; w != nil {
		p.Arriving = w.arriving.Load()
	}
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
