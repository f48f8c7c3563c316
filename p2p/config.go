package p2p

import (
	"context"
	"crypto/ed25519"
	"io"

	"passalong/internal/protocol/ids"
)

type (
	// A Root is the BLAKE3 hash that names an item's sealed bytes.
	Root = ids.Root
	// A Peer is a device, named by its libp2p peer id.
	Peer = ids.Account
	// A Network is the provider whose devices are neighbours.
	Network = ids.Provider
	// A Service names something that neighbours can [Host.Call].
	Service string
)

// The limits of the protocol.
const (
	MaxHops       = 4
	MaxNeighbours = 256
)

// Config describes a host. Its functions are called from many goroutines, and
// each may be nil.
type Config struct {
	Key     ed25519.PrivateKey
	Network Network

	Listen   []string // TCP multiaddrs; with none, the host only dials
	Peers    []string // multiaddrs with /p2p/ID, kept connected
	Discover bool     // use mDNS and beacons
	// Recent has the multiaddrs, with /p2p/ID, of an earlier run's neighbours.
	// With Discover, those at local addresses are tried for a while.
	Recent []string

	// Presence and Held are what the first neighbours are told.
	Presence Presence
	Held     []Root

	// Open returns what the device has of root, or nil.
	Open func(Root) Blob
	// Admit decides whether to serve or relay a transfer. If nil, all are free.
	Admit func(Claim) (Tab, error)
	// Copy returns where a relay may keep the item that it forwards, or nil.
	Copy func(Claim) Sink
	// Suspect is told that a buyer found a chunk wrong, or the tree if it is -1.
	Suspect func(root Root, chunk int)
	// Overheard is told once of each item that a neighbour searches for.
	Overheard func(from Peer, root Root)
	// Services answer calls by writing to w.
	Services map[Service]func(ctx context.Context, from Peer, request []byte, w io.Writer) error
	// Told takes what a neighbour has passed to [Host.Tell]. It must not block.
	Told func(from Peer, note []byte)
	// Changed is told when a neighbour comes, goes or changes its Presence. It must not block.
	Changed func()
}

// A Blob is an item's sealed bytes, in chunks of 256 KiB.
type Blob interface {
	Size() int64
	Has(chunk int) bool
	// Bitmap has a bit for each chunk that is there, or is nil if all are.
	Bitmap() []byte
	HasTree() bool
	// Tree has the 32-byte hash of each chunk.
	Tree() *io.SectionReader
	ReadChunk(chunk int, buf []byte) ([]byte, error)
	Close() error
}

// A Sink takes the chunks that a relay forwards. It must verify them.
type Sink interface {
	SetTree(io.Reader) error
	Put(chunk int, data []byte) (bool, error)
	Close() error
}

// A Route leads from a buyer to a holder.
type Route struct {
	Holder Peer
	Relays []Peer // from the buyer's side on
}

// A Claim is a request for a transfer, as its holder or a relay sees it.
type Claim struct {
	Root  Root
	Route Route
	From  Peer // the buyer, or the relay before this host
	// Ticket and Receipt are empty in a request for a courtesy.
	Ticket, Receipt []byte
}

// A Tab keeps the account of one transfer. Its methods are called in turn.
type Tab interface {
	// Allowance returns how many bytes the transfer may send in all, as of now.
	Allowance() int64
	// Pay takes a receipt. An error ends the transfer.
	Pay(receipt []byte) error
	// Courtesy is told that no more receipts will come. An error ends the transfer.
	Courtesy() error
	// Close returns once the last receipt is on disk.
	Close(sent int64) error
}

// Presence is what a device tells its neighbours about itself.
type Presence struct {
	Name    string
	Catalog uint64 // the serial of its catalogue
	Uplink  bool   // it forwards to the provider
	Sharing bool   // it serves and relays
}
