package fetch

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"passalong/p2p"
)

const latency = 5 * time.Millisecond // of the LAN

// A class is real fetches of one item behind one link.
type class struct {
	t       *testing.T
	chunks  int
	rate    int // of the link, in bytes a second
	readers atomic.Int64
	crossed atomic.Int64
	work    sync.WaitGroup

	mu     sync.Mutex
	pupils map[p2p.Peer]*pupil
}

// A pupil is a world whose neighbours are the rest of its class.
type pupil struct {
	*world
	class   *class
	id      p2p.Peer
	inbox   chan func()
	serves  *source
	ownRate int // if not 0, it has a link of its own
	metered bool
	gone    atomic.Bool
	greeted atomic.Bool
}

func newClass(t *testing.T, chunks, rate int) *class {
	return &class{t: t, chunks: chunks, rate: rate, pupils: map[p2p.Peer]*pupil{}}
}

// start has a pupil begin to fetch after a delay. adjust, unless nil, makes it unusual.
func (c *class) start(after time.Duration, adjust func(*pupil)) *pupil {
	c.mu.Lock()
	defer c.mu.Unlock()
	p := &pupil{class: c, id: p2p.Peer(fmt.Sprint("pupil", len(c.pupils))), inbox: make(chan func(), 10_000), serves: &source{rate: fast}}
	p.world = newWorld(c.t, c.chunks, nil, nil)
	if adjust != nil {
		adjust(p)
	}
	job := p.job
	job.Self, job.Neighbours, job.Origin, job.Standing = p.id, p, p.readOrigin, func() (bool, bool) { return true, p.metered }
	p.Fetch = New(job)
	c.pupils[p.id] = p
	c.work.Go(func() {
		time.Sleep(after)
		ctx, cancel := context.WithTimeout(c.t.Context(), 3*time.Hour)
		defer cancel()
		go p.readInbox(ctx)
		if err := p.Run(ctx); err != nil && !p.gone.Load() {
			c.t.Errorf("%s ended with %v at %+v", p.id, err, p.Progress())
		}
	})
	return p
}

func (c *class) startAll(n int, after time.Duration) {
	for range n {
		c.start(after, nil)
	}
}

func (c *class) others(self *pupil) (list []*pupil) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, p := range c.pupils {
		if p != self && !p.gone.Load() && !self.gone.Load() {
			list = append(list, p)
		}
	}
	return list
}

// finish waits for all, and checks the copies that crossed the link, and the
// time against what one copy takes.
func (c *class) finish(maxCopies float64, maxDelay time.Duration) {
	c.t.Helper()
	start := time.Now()
	c.work.Wait()
	size := int64(c.chunks) * chunk
	copies, delay := float64(c.crossed.Load())/float64(size), time.Since(start)-time.Duration(size)*time.Second/time.Duration(c.rate)
	if copies > maxCopies || delay > maxDelay {
		c.t.Errorf("%.3f copies crossed, and it took %s longer than one does", copies, delay)
	}
}

func (p *pupil) readInbox(ctx context.Context) {
	for {
		select {
		case deliver := <-p.inbox:
			deliver()
		case <-ctx.Done():
			return
		}
	}
}

func (p *pupil) Ready() <-chan struct{} { return neighboursOf{p.world}.Ready() }

func (p *pupil) Tell(s State, to []p2p.Peer) {
	due := time.Now().Add(latency)
	p.greeted.Store(true)
	for _, other := range p.class.others(p) {
		for _, id := range to {
			if id == other.id {
				other.post(p.id, s, due)
			}
		}
		if to == nil && other.greeted.Load() {
			other.post(p.id, s, due)
		}
	}
}

func (p *pupil) post(from p2p.Peer, s State, due time.Time) {
	p.inbox <- func() {
		time.Sleep(time.Until(due))
		p.Heard(from, s)
	}
}

func (p *pupil) Look(_ context.Context, found func(Offer)) {
	time.Sleep(2*latency + time.Millisecond)
	for _, other := range p.class.others(p) {
		if other.blob.Held() == other.blob.Size() {
			found(Offer{Route: p2p.Route{Holder: other.id}, Whole: true, Has: other.blob.Has})
		}
	}
}

func (p *pupil) Open(ctx context.Context, route p2p.Route, _, _ []byte) (Transfer, error) {
	for _, other := range p.class.others(p) {
		if other.id == route.Holder {
			return transfer{body{ctx, other.serves}}, nil
		}
	}
	return nil, io.ErrClosedPipe
}

// A linkBody takes an equal share of the link.
type linkBody struct {
	ctx   context.Context
	pupil *pupil
	left  int64
}

func (p *pupil) readOrigin(ctx context.Context, _ bool, _, length int64) (io.ReadCloser, error) {
	time.Sleep(50 * time.Millisecond)
	if p.ownRate == 0 {
		p.class.readers.Add(1)
	}
	return &linkBody{ctx: ctx, pupil: p, left: length}, nil
}

func (b *linkBody) Read(buf []byte) (int, error) {
	c, rate := b.pupil.class, b.pupil.ownRate
	if b.left == 0 {
		return 0, io.EOF
	} else if rate == 0 {
		rate = c.rate / int(c.readers.Load())
	}
	n, err := body{b.ctx, &source{rate: max(rate, 10)}}.Read(buf[:min(int64(len(buf)), b.left)])
	b.left -= int64(n)
	if b.pupil.ownRate == 0 && !b.pupil.gone.Load() {
		c.crossed.Add(int64(n))
	}
	return n, err
}

func (b *linkBody) Close() error {
	if b.pupil.ownRate == 0 {
		b.pupil.class.readers.Add(-1)
	}
	return nil
}

const slowLink = 250_000

func TestCrowdFetchesOneCopyHoweverItArrives(t *testing.T) {
	for _, chunks := range []int{1, 12, 40} {
		for _, spread := range []time.Duration{1, 20 * time.Millisecond, time.Second} {
			t.Run(fmt.Sprint(chunks, " chunks within ", spread), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					c, random := newClass(t, chunks, slowLink), rand.New(rand.NewPCG(1, 2))
					for range 8 {
						c.start(time.Duration(random.Int64N(int64(spread))), nil)
					}
					c.finish(1.03, spread+2*time.Second)
				})
			})
		}
	}
}

func TestCrowdDividesALargeItem(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newClass(t, 64, 4*slowLink)
		c.startAll(4, 0)
		onData := c.start(time.Second, func(p *pupil) { p.metered = true })
		c.finish(1.02, 2*time.Second)
		for _, p := range c.pupils {
			if took := p.Progress().Origin > 0; took == (p == onData) {
				t.Errorf("%s, metered: %t, took %d bytes from the origin", p.id, p.metered, p.Progress().Origin)
			}
		}
	})
}

func TestSlowLinkIsNotTakenForAStall(t *testing.T) {
	for _, chunks := range []int{1, 3} {
		synctest.Test(t, func(t *testing.T) {
			c := newClass(t, chunks, 4000)
			c.start(0, nil)
			c.startAll(3, time.Second)
			c.finish(1.05, 5*time.Second)
		})
	}
}

func TestCrowdTakesOverABadClaim(t *testing.T) {
	for name, c := range map[string]struct {
		adjust func(*pupil)
		copies float64
		within time.Duration
	}{
		"stalls":   {func(p *pupil) { p.ownRate = 10 }, 1.02, 8 * time.Second},
		"trickles": {func(p *pupil) { p.ownRate = 2000 }, 1.1, 8 * time.Second},
		"lies":     {func(p *pupil) { p.serves.lies, p.ownRate = true, slowLink }, 1.02, 3 * time.Second},
		"hoards":   {func(p *pupil) { p.serves.stopAfter, p.ownRate = 1, slowLink }, 1.02, 8 * time.Second},
		"vanishes": {func(p *pupil) { time.AfterFunc(3*time.Second, func() { p.gone.Store(true) }) }, 1.1, 20 * time.Second},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				class := newClass(t, 12, slowLink)
				class.start(0, c.adjust)
				class.startAll(4, 100*time.Millisecond)
				class.finish(c.copies, c.within)
			})
		})
	}
}

func TestClaimThatNeverDeliversIsPassedOver(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newClass(t, 12, slowLink)
		p := c.start(time.Millisecond, nil)
		go func() {
			for received := int64(0); p.blob.Held() < p.blob.Size(); received += slowLink {
				p.Heard("bluffer", State{Able: true, Claim: Span{End: 12}, Received: received, UnderWay: true})
				time.Sleep(time.Second)
			}
		}()
		c.finish(1.01, 6*time.Second)
		time.Sleep(time.Second) // for the bluffer to see that it is over
	})
}

func TestLeaversClaimIsTakenAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newClass(t, 4, slowLink)
		p := c.start(time.Millisecond, nil)
		p.Heard("leaver", State{Able: true, Claim: Span{End: 4}})
		time.AfterFunc(time.Second, func() { p.NeighboursChanged(nil, nil) })
		c.finish(1.01, 1200*time.Millisecond)
	})
}
