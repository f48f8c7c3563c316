package fetch

import (
	"context"
	"io"
	"time"

	"passalong/p2p"
	"passalong/pricing"
)

// A Job says what to fetch, and from where.
type Job struct {
	Root       p2p.Root
	Self       p2p.Peer
	Blob       Blob
	Clock      Clock
	Neighbours Neighbours
	Origin     Origin
	Payer      Payer
	Speeds     *Speeds
	// Standing reports whether the device serves its neighbours, and whether its own link is metered.
	Standing func() (shares, metered bool)
	// Began is told of each start of a transfer. It must not call the fetch.
	Began func()
}

// A Blob is where the bytes go. Its methods are those of content.Blob.
type Blob interface {
	Size() int64
	Held() int64
	Has(chunk int) bool
	HasTree() bool
	SetTree(io.Reader) error
	Put(chunk int, data []byte) (bool, error)
	Sync() error
	Finish() error
}

// A Clock is a fetch's only source of time.
type Clock interface {
	Now() time.Time
	After(time.Duration) <-chan time.Time
}

// SystemClock is the real time.
type SystemClock struct{}

// Now is time.Now.
func (SystemClock) Now() time.Time { return time.Now() }

// After is time.After.
func (SystemClock) After(d time.Duration) <-chan time.Time { return time.After(d) }

// Neighbours are the devices that may hold the item.
type Neighbours interface {
	// Ready is closed once the first look for neighbours is over.
	Ready() <-chan struct{}
	// Look asks them once, and returns when all have answered or are overdue.
	Look(ctx context.Context, found func(Offer))
	// Tell sends this device's state to some of them, or to all if to is nil. It does not block.
	Tell(s State, to []p2p.Peer)
	// Open starts a transfer, which breaks when ctx ends.
	Open(ctx context.Context, route p2p.Route, ticket, receipt []byte) (Transfer, error)
}

// An Offer says that a holder has the item, or part of it.
type Offer struct {
	Route p2p.Route
	Whole bool
	Has   func(chunk int) bool
}

// A Transfer is a stream from one holder. Its methods are those of p2p.Transfer.
type Transfer interface {
	Want(chunks ...int) error
	Receive(chunk int, length int64) (io.Reader, error)
	Pay(receipt []byte) error
	AskCourtesy() error
	Complain(chunk int)
	Finish() error
	Abort()
}

// Origin reads length bytes of the blob from the provider, or of its tree.
type Origin func(ctx context.Context, tree bool, offset, length int64) (io.ReadCloser, error)

// A Payer pays holders for one item.
type Payer interface {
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
