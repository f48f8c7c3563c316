// Package sharing decides what a device offers its neighbours, what it copies
// as a relay and what it carries for them. It keeps count of their demand.
package sharing

import (
	"maps"
	"slices"
	"strconv"
	"sync"

	"passalong/internal/device/catalogdb"
	"passalong/internal/device/downloads"
	"passalong/internal/device/inventory"
	"passalong/internal/device/network"
	"passalong/internal/device/settings"
	"passalong/internal/device/shop"
	"passalong/internal/device/tasks"
	"passalong/internal/device/wallet"
	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
	"passalong/internal/system/platform"
	"passalong/internal/text/problem"
	"passalong/p2p"
)

const (
	maxDemand = 1024
	// A relay copies no item that would take more than this share of its cache.
	copyShare = 4
)

// Why a device does not share.
var (
	ErrNotServing = problem.Define("sharing.not-serving", "the device is not running")
	ErrOff        = problem.Define("sharing.off", "sharing is switched off")
	errBackground = problem.Define("sharing.background", "the app is in the background")
	ErrBattery    = problem.Define("sharing.battery", "the battery is below {percent}%")
)

// Check returns why a running device does not share, or nil if it does.
func Check(s settings.Settings, c platform.Conditions) error {
	switch {
	case !s.Sharing:
		return ErrOff
	case c.Background:
		return errBackground
	case c.OnBattery && c.Battery < s.MinBattery:
		return ErrBattery.With(problem.Values{"percent": strconv.Itoa(s.MinBattery)})
	}
	return nil
}

// Config is what sharing works with.
type Config struct {
	Tasks      *tasks.Group
	Wallet     *wallet.Wallet
	Catalog    *catalogdb.Catalog
	Store      *content.Store
	Inventory  *inventory.Inventory
	Network    *network.Network
	Downloads  *downloads.Downloads
	Shop       *shop.Shop
	Settings   func() settings.Settings
	Conditions func() platform.Conditions
}

// Sharing is safe for concurrent use.
type Sharing struct {
	cfg Config

	mu     sync.Mutex
	demand map[ids.Root]int // neighbours' searches for what this device lacks
}

// New returns sharing that has heard no demand.
func New(cfg Config) *Sharing { return &Sharing{cfg: cfg, demand: map[ids.Root]int{}} }

// Open returns a fresh copy, the part that is being fetched, or nil.
func (s *Sharing) Open(root ids.Root) p2p.Blob {
	var blob *content.Blob
	if s.cfg.Downloads.Fetching(root) {
		blob, _ = s.cfg.Store.OpenAny(root)
	} else {
		blob = s.cfg.Inventory.Open(root)
	}
	if blob == nil {
		return nil
	}
	return blob
}

// Suspect checks what a buyer has complained of, and drops the copy if the buyer is right.
func (s *Sharing) Suspect(root ids.Root, chunk int) {
	blob, err := s.cfg.Store.OpenAny(root)
	if err != nil {
		return
	}
	if chunk == p2p.Tree {
		err = blob.VerifyTree()
	} else {
		err = blob.VerifyChunk(chunk)
	}
	_ = blob.Close()
	if err != nil {
		s.cfg.Inventory.Discard(root, err)
	}
}

// Overheard counts a neighbour's search.
func (s *Sharing) Overheard(_ p2p.Peer, root ids.Root) {
	s.cfg.Inventory.Opened().Overhear(root)
	if s.cfg.Inventory.Has(root) {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.demand) >= maxDemand {
		for r := range s.demand { // halving lets old demand fade
			s.demand[r] /= 2
			if s.demand[r] == 0 {
				delete(s.demand, r)
			}
		}
	}
	if s.demand[root] > 0 || len(s.demand) < maxDemand {
		s.demand[root]++
	}
}

// Demand returns how often neighbours have lately searched for each item that the device lacks.
func (s *Sharing) Demand() map[ids.Root]int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return maps.Clone(s.demand)
}

// Copy returns where a relay keeps the item that it forwards, or nil.
func (s *Sharing) Copy(c p2p.Claim) p2p.Sink {
	listing, err := s.cfg.Catalog.ByRoot(s.cfg.Tasks.Context(), c.Root)
	if err != nil || listing.SealedSize > s.cfg.Inventory.Room()/copyShare || s.cfg.Inventory.Has(c.Root) {
		return nil
	}
	hops := len(c.Route.Relays) - slices.Index(c.Route.Relays, s.cfg.Wallet.Account())
	if sink := s.cfg.Downloads.BeginCopy(c.Root, listing.SealedSize, hops); sink != nil {
		return sink
	}
	return nil
}
