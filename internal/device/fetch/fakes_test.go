package fetch

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"passalong/internal/protocol/content"
	"passalong/p2p"
	"passalong/pricing"
)

// These tests run in a synctest bubble, where time passes only while every
// goroutine waits, and so takes none. A chunk is known by its first byte.

const (
	chunk    = content.ChunkSize
	goodByte = 1
	fast     = 10 << 20 // bytes a second
)

// A testClock is the bubble's time, and can jump as that of a device that sleeps.
type testClock struct{ slept atomic.Int64 }

func (c *testClock) Now() time.Time                         { return time.Now().Add(time.Duration(c.slept.Load())) }
func (c *testClock) After(d time.Duration) <-chan time.Time { return time.After(d) }

// A memoryBlob keeps no bytes, only which chunks are written and which are synced.
type memoryBlob struct {
	mu      sync.Mutex
	has     []bool
	tree    bool
	synced  int64
	syncErr error
}

func (b *memoryBlob) Size() int64   { return int64(len(b.has)) * chunk }
func (b *memoryBlob) Finish() error { return b.Sync() }

func (b *memoryBlob) Has(i int) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.has[i]
}

func (b *memoryBlob) HasTree() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.tree
}

func (b *memoryBlob) Held() (held int64) {
	for i := range b.has {
		if b.Has(i) {
			held += chunk
		}
	}
	return held
}

func (b *memoryBlob) SetTree(r io.Reader) error {
	_, err := io.ReadFull(r, make([]byte, content.TreeSize(b.Size())))
	b.mu.Lock()
	defer b.mu.Unlock()
	b.tree = b.tree || err == nil
	return err
}

func (b *memoryBlob) Put(i int, data []byte) (bool, error) {
	if data[0] != goodByte || !b.HasTree() {
		return false, content.ErrCorrupt
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.has[i] = true
	return true, nil
}

func (b *memoryBlob) Sync() error {
	held := b.Held()
	time.Sleep(5 * time.Millisecond)
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.syncErr == nil {
		b.synced = max(b.synced, held)
	}
	return b.syncErr
}

// A source is a holder or the origin.
type source struct {
	rate      int   // bytes a second
	lies      bool  // it sends wrong bytes
	stopAfter int64 // bytes, unless 0
	stopWith  error // nil for silence
	refusal   error
	chunks    []int // what a holder has; nil for all

	sent       atomic.Int64
	complaints atomic.Int32
	courtesies atomic.Int32
}

func (s *source) stopped() bool { return s.stopAfter > 0 && s.sent.Load() >= s.stopAfter }

// A body is the bytes that a source sends, at its rate.
type body struct {
	ctx context.Context
	*source
}

var goodBytes = bytes.Repeat([]byte{goodByte}, chunk)

func (b body) Read(p []byte) (int, error) {
	n := min(len(p), b.rate/10)
	wait := time.After(time.Duration(n) * time.Second / time.Duration(b.rate))
	if b.stopped() {
		if b.stopWith != nil {
			return 0, b.stopWith
		}
		wait = nil
	}
	select {
	case <-b.ctx.Done():
		return 0, b.ctx.Err()
	case <-wait:
	}
	n = copy(p[:n], goodBytes)
	if b.lies {
		p[0] = 0
	}
	b.sent.Add(int64(n))
	return n, nil
}

// transfer makes a body a Transfer.
type transfer struct{ body }

func (t transfer) Want(...int) error { return nil }
func (t transfer) Pay([]byte) error  { return nil }
func (t transfer) Finish() error     { return nil }
func (t transfer) Abort()            {}
func (t transfer) Complain(int)      { t.complaints.Add(1) }

func (t transfer) Receive(_ int, length int64) (io.Reader, error) {
	return io.LimitReader(t.body, length), nil
}

func (t transfer) AskCourtesy() error {
	t.courtesies.Add(1)
	return nil
}

// A world is one fetch with its sources, and is its Neighbours and its Payer.
type world struct {
	*Fetch
	t      *testing.T
	clock  testClock
	blob   *memoryBlob
	origin *source

	mu      sync.Mutex
	holders map[p2p.Peer]*source
	signed  map[p2p.Peer]int64
	left    int64 // on the ticket
}

func newWorld(t *testing.T, chunks int, origin *source, holders map[p2p.Peer]*source) *world {
	w := &world{t: t, blob: &memoryBlob{has: make([]bool, chunks)}, origin: origin, holders: holders, signed: map[p2p.Peer]int64{}}
	w.left = w.blob.Size()
	w.Fetch = New(Job{
		Blob: w.blob, Clock: &w.clock, Neighbours: neighboursOf{w}, Origin: w.read, Payer: w, Speeds: new(Speeds), Began: func() {},
		Standing: func() (bool, bool) { return true, false },
	})
	return w
}

// run fetches the item, and returns how long that took.
func (w *world) run() time.Duration {
	w.t.Helper()
	ctx, cancel := context.WithTimeout(w.t.Context(), time.Hour)
	defer cancel()
	start := time.Now()
	if err := w.Run(ctx); err != nil || w.blob.Held() != w.blob.Size() {
		w.t.Fatalf("the fetch ended with %v at %+v", err, w.Progress())
	}
	return time.Since(start)
}

// stuck runs the fetch until nothing is left to try, and returns why.
func (w *world) stuck() error {
	ctx, cancel := context.WithCancel(w.t.Context())
	ended := make(chan error)
	go func() { ended <- w.Run(ctx) }()
	<-w.Stuck()
	why := w.Progress().Stuck
	cancel()
	if err := <-ended; !errors.Is(err, context.Canceled) {
		w.t.Errorf("a stuck fetch gave up by itself: %v", err)
	}
	return why
}

func (w *world) read(ctx context.Context, _ bool, _, length int64) (io.ReadCloser, error) {
	if w.origin.refusal != nil {
		return nil, w.origin.refusal
	}
	return io.NopCloser(io.LimitReader(body{ctx, w.origin}, length)), nil
}

func (w *world) arrive(id p2p.Peer, s *source) {
	w.mu.Lock()
	w.holders = map[p2p.Peer]*source{id: s}
	w.mu.Unlock()
	w.NeighboursChanged([]p2p.Peer{id}, []p2p.Peer{id})
}

type neighboursOf struct{ *world }

func (n neighboursOf) Ready() <-chan struct{} {
	ready := make(chan struct{})
	close(ready)
	return ready
}

func (n neighboursOf) Tell(State, []p2p.Peer) {}

func (n neighboursOf) Look(_ context.Context, found func(Offer)) {
	n.mu.Lock()
	holders := n.holders
	n.mu.Unlock()
	for id, s := range holders {
		if left := s.stopped() && s.stopWith != nil; !left {
			has := func(i int) bool { return s.chunks == nil || slices.Contains(s.chunks, i) }
			found(Offer{Route: p2p.Route{Holder: id}, Whole: s.chunks == nil, Has: has})
		}
	}
}

func (n neighboursOf) Open(ctx context.Context, route p2p.Route, _, _ []byte) (Transfer, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	s := n.holders[route.Holder]
	return transfer{body{ctx, s}}, s.refusal
}

func (w *world) Open(p2p.Route) (ticket, receipt []byte, err error) {
	return []byte("ticket"), nil, nil
}
func (w *world) Closed(p2p.Route, bool)      {}
func (w *world) Paid(p2p.Peer) pricing.Money { return 0 }

// Sign fails the test if the receipts ever run ahead of the disk.
func (w *world) Sign(route p2p.Route, n int64) (receipt []byte, spent bool, err error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	n = min(n, w.left)
	w.left -= n
	w.signed[route.Holder] += n
	var all int64
	for _, bytes := range w.signed {
		all += bytes
	}
	w.blob.mu.Lock()
	defer w.blob.mu.Unlock()
	if all > w.blob.synced {
		w.t.Errorf("receipts for %d bytes are signed, and %d are on disk", all, w.blob.synced)
	}
	return []byte("receipt"), w.left == 0, nil
}

var errDown = errors.New("the link is down")
