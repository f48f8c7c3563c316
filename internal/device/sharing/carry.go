package sharing

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"passalong/internal/device/catalogdb"
	"passalong/internal/device/downloads"
	"passalong/internal/device/uplink"
	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
	"passalong/internal/text/problem"
)

const (
	carryEvery = 10 * time.Minute
	// carryCandidates is how far down the popular items a round of carrying looks.
	carryCandidates = 500
	maxCarried      = 20 // in one round
)

var (
	errNotFunded   = problem.Define("device.carry-unfunded", "only an account that has been funded may carry items")
	errTooLarge    = problem.Define("device.larger-than-cache", "{title:q} takes {size}, more than the whole cache of {cache}")
	errNotAdmitted = problem.Define("device.not-admitted", "the cache's policy prefers what it holds to {title:q}")
)

// Carried is an item that Carry has cached.
type Carried struct {
	ID    ids.ItemID `json:"id"`
	Title string     `json:"title"`
	Bytes int64      `json:"bytes"`
}

func carriedOf(l catalog.Listing) Carried {
	return Carried{ID: l.ID, Title: l.Title, Bytes: l.SealedSize}
}

// Carry caches an item, sealed, to serve it. With no item it fills free cache
// space with those most useful to the neighbourhood.
func (s *Sharing) Carry(ctx context.Context, item string, progress func(downloads.Step)) ([]Carried, error) {
	if s.cfg.Conditions().Metered {
		return nil, downloads.ErrCarryMetered
	}
	if err := s.checkFunded(ctx); err != nil {
		return nil, err
	}
	if _, err := s.cfg.Shop.TryRefresh(ctx); err != nil {
		return nil, err
	}
	if item != "" {
		l, err := s.cfg.Catalog.Resolve(ctx, item)
		if err == nil {
			err = s.carryOne(ctx, l, progress)
		}
		return []Carried{carriedOf(l)}, err
	}
	useful, err := s.mostUseful(ctx)
	var carried []Carried
	for _, l := range useful {
		if err = s.carryOne(ctx, l, progress); err != nil {
			break
		}
		carried = append(carried, carriedOf(l))
	}
	if refusal, ok := errors.AsType[*client.Refusal](err); ok && refusal.Code == client.OverCap && len(carried) > 0 {
		err = nil // the cap ends the round
	}
	return carried, err
}

// checkFunded spares the neighbours a carrier that the provider would refuse.
func (s *Sharing) checkFunded(ctx context.Context) error {
	entries, err := s.cfg.Wallet.Entries(ctx, 0, 1)
	if err == nil && len(entries) == 0 {
		if _, err = s.cfg.Shop.Earnings.Settle(ctx); err == nil {
			entries, err = s.cfg.Wallet.Entries(ctx, 0, 1)
		}
	}
	if err == nil && len(entries) == 0 {
		return errNotFunded
	}
	return err
}

// mostUseful picks what fits the free cache space and no neighbour holds:
// first what neighbours have searched for, then the most popular.
func (s *Sharing) mostUseful(ctx context.Context) ([]catalog.Listing, error) {
	host, err := s.cfg.Network.Ready(ctx)
	if err != nil {
		return nil, err
	}
	demand := s.Demand()
	var candidates []catalog.Listing
	for root := range demand {
		if l, err := s.cfg.Catalog.ByRoot(ctx, root); err == nil && !l.Withdrawn {
			candidates = append(candidates, l)
		}
	}
	slices.SortFunc(candidates, func(a, b catalog.Listing) int {
		return cmp.Or(cmp.Compare(demand[b.Root], demand[a.Root]), cmp.Compare(b.Popularity, a.Popularity), cmp.Compare(a.ID, b.ID))
	})
	popular, err := s.cfg.Catalog.Search(ctx, catalogdb.Selection{}, 0, carryCandidates)
	candidates = append(candidates, slices.DeleteFunc(popular, func(l catalog.Listing) bool { return demand[l.Root] > 0 })...)

	used, _ := s.cfg.Inventory.Opened().Usage()
	room := s.cfg.Inventory.Room() - used
	var useful []catalog.Listing
	for _, l := range candidates {
		if l.SealedSize <= room && len(useful) < maxCarried && !s.cfg.Inventory.Has(l.Root) && len(host.Holders(l.Root)) == 0 {
			useful, room = append(useful, l), room-l.SealedSize
		}
	}
	return useful, err
}

func (s *Sharing) carryOne(ctx context.Context, l catalog.Listing, progress func(downloads.Step)) error {
	if s.cfg.Inventory.Has(l.Root) {
		return nil
	}
	if err := s.checkFits(l); err != nil {
		return err
	}
	_, notOwned := s.cfg.Wallet.LicenceFor(ctx, l.Root)
	d, err := s.cfg.Downloads.Start(ctx, downloads.Target{Item: l.ID, Root: l.Root, Size: l.SealedSize, Carried: notOwned != nil}, 0)
	if err != nil {
		return err
	}
	err = cmp.Or(d.Follow(ctx, l.Title, progress), d.Release())
	if err == nil && !s.cfg.Inventory.Has(l.Root) {
		return errNotAdmitted.With(problem.Values{"title": l.Title})
	}
	return err
}

// KeepCarrying carries a round whenever the setting is turned on, and now and
// then while it is. It looks again when changed is sent, until the tasks close.
func (s *Sharing) KeepCarrying(changed <-chan struct{}) {
	var last time.Time
	for s.cfg.Tasks.Wait(carryEvery/10, changed) {
		switch {
		case !s.cfg.Settings().Carry:
			last = time.Time{}
		case time.Since(last) > carryEvery && s.mayCarry():
			s.carryRound()
			last = time.Now()
		}
	}
}

func (s *Sharing) mayCarry() bool {
	conditions := s.cfg.Conditions()
	return s.cfg.Shop.Uplink.Route() == uplink.Direct && Check(s.cfg.Settings(), conditions) == nil && !conditions.Metered
}

func (s *Sharing) carryRound() {
	ctx, cancel := context.WithCancel(s.cfg.Tasks.Context())
	defer cancel()
	carried, err := s.Carry(ctx, "", func(downloads.Step) {
		if !s.cfg.Settings().Carry {
			cancel()
		}
	})
	for _, c := range carried {
		s.cfg.Tasks.Log.Info("carrying", "title", c.Title)
	}
	if !errors.Is(err, context.Canceled) {
		s.cfg.Tasks.Warn("carrying", err)
	}
}
