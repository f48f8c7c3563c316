// Package downloads owns what a device is fetching, has paused or has failed
// to fetch, the unfinished blobs, and the room that they need.
package downloads

import (
	"context"
	"maps"
	"slices"
	"sync"

	"passalong/internal/device/fetch"
	"passalong/internal/device/inventory"
	"passalong/internal/device/network"
	"passalong/internal/device/settings"
	"passalong/internal/device/tasks"
	"passalong/internal/device/uplink"
	"passalong/internal/device/wallet"
	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
	"passalong/internal/system/platform"
	"passalong/p2p"
)

// Config is what downloads work with.
type Config struct {
	Tasks      *tasks.Group
	Wallet     *wallet.Wallet
	Store      *content.Store
	Inventory  *inventory.Inventory
	Network    *network.Network
	Uplink     *uplink.Uplink
	Marks      string // the file that lists queued, paused and pinned items
	Settings   func() settings.Settings
	Conditions func() platform.Conditions
	// Sharing reports whether the device serves its neighbours just now.
	Sharing func() bool
	// Upgrade returns the licence of the version to fetch in the background.
	Upgrade func(context.Context, wallet.Licence) wallet.Licence
	// Changed is told when a download starts, ends or is marked.
	Changed func()
}

// Downloads are safe for concurrent use.
type Downloads struct {
	cfg    Config
	marks  *marks
	speeds fetch.Speeds
	wake   tasks.Signal // of Run

	// files orders the creation and deletion of unfinished blobs. It is taken before mu.
	files sync.Mutex

	mu      sync.Mutex
	running map[ids.Root]*Download
	ended   map[ids.Root]fetch.Progress // of the last download of each purchase
	failed  map[ids.ItemID]error        // why a download ended, until it is tried again
	parts   map[ids.Root]bool           // unfinished blobs that wait for their download
	copying map[ids.Root]int            // how many copies fill each
	behind  map[p2p.Peer]ids.Root       // neighbours that were fetching an item with this device, and have not finished
}

// Open reads the marks. Nothing is fetched until Start or Run.
func Open(cfg Config) (*Downloads, error) {
	marks, err := loadMarks(cfg.Marks)
	if err != nil {
		return nil, err
	}
	return &Downloads{
		cfg:     cfg,
		marks:   marks,
		wake:    tasks.NewSignal(),
		running: map[ids.Root]*Download{},
		ended:   map[ids.Root]fetch.Progress{},
		failed:  map[ids.ItemID]error{},
		parts:   map[ids.Root]bool{},
		copying: map[ids.Root]int{},
		behind:  map[p2p.Peer]ids.Root{},
	}, nil
}

func (s *Downloads) all() []*Download {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Collect(maps.Values(s.running))
}

// Busy reports whether any download is moving.
func (s *Downloads) Busy() bool {
	return slices.ContainsFunc(s.all(), func(d *Download) bool {
		p := d.Progress()
		return p.Stuck == nil && !p.HoldingOut
	})
}

// Fetching reports whether root is being fetched now.
func (s *Downloads) Fetching(root ids.Root) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.running[root] != nil
}

// NeighboursChanged tells each download who is a neighbour now, and which of them have just come.
func (s *Downloads) NeighboursChanged(present, arrived []p2p.Peer) {
	s.mu.Lock()
	maps.DeleteFunc(s.behind, func(p p2p.Peer, _ ids.Root) bool { return !slices.Contains(present, p) })
	s.mu.Unlock()
	for _, d := range s.all() {
		d.fetch.NeighboursChanged(present, arrived)
	}
}

// A State is how far a purchase has come.
type State string

// The states of a purchase.
const (
	Absent      State = "absent" // not on the device; fetching it again is free
	Queued      State = "queued"
	Downloading State = "downloading"
	Paused      State = "paused"
	Failed      State = "failed" // it is tried again
	Ready       State = "ready"
)

// A Status is the state of one version of a purchase.
type Status struct {
	State State
	// Progress is that of the running download, or else of the last one since Open.
	Progress fetch.Progress
	Err      error // why it has Failed
}

// Status needs no network.
func (s *Downloads) Status(l wallet.Licence) Status {
	held, mark := s.cfg.Inventory.Has(l.Root), s.marks.of(l.Item)
	s.mu.Lock()
	d, part, failure := s.running[l.Root], s.parts[l.Root], s.failed[l.Item]
	status := Status{State: Absent, Progress: s.ended[l.Root]}
	s.mu.Unlock()
	if d != nil {
		status.Progress = d.Progress()
	}
	switch {
	case held || d != nil && d.Blob.Whole():
		status.State = Ready
	case d != nil:
		status.State = Downloading
	case mark.Paused:
		status.State = Paused
	case failure != nil:
		status.State, status.Err = Failed, failure
	case mark.Wanted || part:
		status.State = Queued
	}
	return status
}
