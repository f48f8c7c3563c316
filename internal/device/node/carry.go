package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
	"passalong/internal/text/hint"
	"passalong/internal/text/units"
)

const (
	carryEvery = 10 * time.Minute
	// carryCandidates is how far down the popular items a round of carrying looks.
	carryCandidates = 500
	maxCarried      = 20 // in one round
)

var errCarryMetered = hint.With(errors.New("items are carried only on an unmetered network"), "try again on one")

// Carried is an item that Carry has cached.
type Carried struct {
	ID    ids.ItemID `json:"id"`
	Title string     `json:"title"`
	Bytes int64      `json:"bytes"`
}

// Carry caches an item, sealed, to serve it. With no item it fills free cache
// space with those most useful to the neighbourhood.
func (n *Node) Carry(ctx context.Context, item string, progress func(Step)) ([]Carried, error) {
	return with(ctx, n, func(ctx context.Context, m *member) ([]Carried, error) { return m.carry(ctx, item, progress) })
}

func (m *member) carry(ctx context.Context, item string, progress func(Step)) ([]Carried, error) {
	if m.node.Conditions().Metered {
		return nil, errCarryMetered
	}
	if err := m.checkFunded(ctx); err != nil {
		return nil, err
	}
	if _, err := m.freshen(ctx, refreshWait); err != nil {
		return nil, err
	}
	if item != "" {
		l, err := m.catalog.Resolve(ctx, item)
		if err == nil {
			err = m.carryOne(ctx, l, progress)
		}
		return []Carried{{l.ID, l.Title, l.SealedSize}}, err
	}
	useful, err := m.mostUseful(ctx)
	var carried []Carried
	for _, l := range useful {
		if err = m.carryOne(ctx, l, progress); err != nil {
			break
		}
		carried = append(carried, Carried{l.ID, l.Title, l.SealedSize})
	}
	if refusal, ok := errors.AsType[*client.Refusal](err); ok && refusal.Code == client.OverCap && len(carried) > 0 {
		err = nil // the cap ends the round
	}
	return carried, err
}

// checkFunded spares the neighbours a carrier that the provider would refuse.
func (m *member) checkFunded(ctx context.Context) error {
	entries, err := m.wallet.Entries(ctx, 0, 1)
	if err == nil && len(entries) == 0 {
		if _, err = m.settle(ctx); err == nil {
			entries, err = m.wallet.Entries(ctx, 0, 1)
		}
	}
	if err == nil && len(entries) == 0 {
		return hint.With(errors.New("only an account that has been funded may carry items"), `add a voucher with "passalong redeem CODE"`)
	}
	return err
}

// mostUseful picks what fits the free cache space and no neighbour holds:
// first what neighbours have searched for, then the most popular.
func (m *member) mostUseful(ctx context.Context) ([]catalog.Listing, error) {
	host, err := m.neighbourhood(ctx)
	if err != nil {
		return nil, err
	}
	m.mu.Lock()
	demand := maps.Clone(m.demand)
	m.mu.Unlock()
	var candidates []catalog.Listing
	for root := range demand {
		if l, err := m.catalog.ByRoot(ctx, root); err == nil && !l.Withdrawn {
			candidates = append(candidates, l)
		}
	}
	slices.SortFunc(candidates, func(a, b catalog.Listing) int {
		return cmp.Or(cmp.Compare(demand[b.Root], demand[a.Root]), cmp.Compare(b.Popularity, a.Popularity), cmp.Compare(a.ID, b.ID))
	})
	popular, err := m.catalog.Search(ctx, "", 0, carryCandidates)
	candidates = append(candidates, slices.DeleteFunc(popular, func(l catalog.Listing) bool { return demand[l.Root] > 0 })...)

	used, _ := m.shelf.Load().Usage()
	room := int64(m.node.Settings().CacheSize) - used
	var useful []catalog.Listing
	for _, l := range candidates {
		if l.SealedSize <= room && len(useful) < maxCarried && !m.cached(l.Root) && len(host.Holders(l.Root)) == 0 {
			useful, room = append(useful, l), room-l.SealedSize
		}
	}
	return useful, err
}

func (m *member) carryOne(ctx context.Context, l catalog.Listing, progress func(Step)) error {
	if m.cached(l.Root) {
		return nil
	}
	const more = `raise "cache_size", or choose another "policy"`
	if size := m.node.Settings().CacheSize; l.SealedSize > int64(size) {
		return hint.With(fmt.Errorf("%q takes %s, more than the whole cache of %s", l.Title, units.Size(l.SealedSize), size), more)
	}
	_, notOwned := m.wallet.LicenceFor(ctx, l.Root)
	d, err := m.join(ctx, target{l.ID, l.Root, l.SealedSize, notOwned != nil}, 0)
	if err != nil {
		return err
	}
	if err = cmp.Or(m.follow(ctx, d, l.Title, progress), m.leave(d)); err == nil && !m.cached(l.Root) {
		err = hint.With(fmt.Errorf("the cache's policy prefers what it holds to %q", l.Title), more)
	}
	return err
}

// keepCarrying carries a round whenever the setting is turned on, and now and then while it is.
func (m *member) keepCarrying() {
	changed, stop := m.node.Watch()
	defer stop()
	var last time.Time
	for m.pause(carryEvery/10, changed) {
		switch on := m.node.Settings().Carry; {
		case !on:
			last = time.Time{}
		case time.Since(last) > carryEvery && m.uplink.isDirect() && m.node.NotSharing() == "" && !m.node.Conditions().Metered:
			ctx, cancel := context.WithCancel(m.ctx)
			carried, err := m.carry(ctx, "", func(Step) {
				if !m.node.Settings().Carry {
					cancel()
				}
			})
			cancel()
			for _, c := range carried {
				m.log.Info("carrying", "title", c.Title)
			}
			m.note("carrying", ignoreCancel(err))
			last = time.Now()
		}
	}
}
