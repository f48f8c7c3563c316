package shop

import (
	"bytes"
	"context"
	"errors"
	"math/rand/v2"
	"time"

	"passalong/internal/device/network"
	"passalong/internal/device/uplink"
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/peerwire"
)

const (
	// A site asks for news this often, less up to newsSpread, so that one device's time comes first.
	newsEvery, newsSpread = 270 * time.Second, 30 * time.Second
	// Each device asks for the whole head about this often. That brings the
	// popularity tags, and bounds what a neighbour can hide by saying that it has asked.
	refreshEvery = 4 * time.Hour
	// With the provider out of reach, tries slow down to this.
	longestRetry = 30 * time.Second
)

// NeighbourChecked says that a neighbour has just asked the provider for news, so this device need not.
func (s *Shop) NeighbourChecked() {
	now := time.Now()
	s.neighbourChecked.Store(&now)
}

// Watch keeps the catalogue fresh until the tasks close. wake says that a neighbour has a newer one.
func (s *Shop) Watch(wake <-chan struct{}) {
	ctx := s.Tasks.Context()
	var newsDue, refreshDue time.Time
	var interval, retry time.Duration
	for {
		s.RefreshNearby(ctx)
		if checked := s.neighbourChecked.Swap(nil); checked != nil && s.Uplink.Route() == uplink.Direct {
			newsDue = checked.Add(interval)
		}
		if now := time.Now(); !now.Before(newsDue) {
			whole := !now.Before(refreshDue)
			err := s.check(ctx, whole)
			interval = newsEvery - rand.N(newsSpread)
			newsDue, retry = now.Add(interval), min(max(2*retry, time.Second), longestRetry)
			switch {
			case err == nil && whole:
				refreshDue, retry = now.Add(refreshEvery/2+rand.N(refreshEvery)), 0
			case err == nil:
				retry = 0
			case errors.Is(err, client.ErrUnreachable):
				newsDue = time.Now().Add(retry)
			default:
				s.Tasks.Warn("refreshing the catalogue", err)
			}
		}
		if !s.Tasks.Wait(time.Until(newsDue), wake) {
			return
		}
	}
}

// check refreshes the catalogue if a listing has changed, or in any case if whole is set.
func (s *Shop) check(ctx context.Context, whole bool) error {
	if !whole {
		news, err := s.Uplink.News(ctx)
		if err != nil && !errors.Is(err, client.ErrNoNews) {
			return err // a neighbour that reaches the provider asks for both
		}
		own, _ := s.Catalog.News(ctx) // a damaged copy is out of date
		whole = err != nil || !bytes.Equal(news, own)
	}
	if whole {
		if err := s.Refresh(ctx); err != nil {
			return err
		}
	}
	if host := s.Network.Host(); host != nil {
		network.Tell(host, &peerwire.Note{CatalogChecked: true}, nil)
	}
	return nil
}
