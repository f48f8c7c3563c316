// Package shop is a device's side of buying: it keeps the catalogue fresh,
// searches it, and places orders.
package shop

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"

	"passalong/internal/device/catalogdb"
	"passalong/internal/device/earnings"
	"passalong/internal/device/inventory"
	"passalong/internal/device/network"
	"passalong/internal/device/tasks"
	"passalong/internal/device/uplink"
	"passalong/internal/device/wallet"
	"passalong/internal/protocol/client"
)

const (
	// RefreshWait is how long a command that can do without the provider waits for its first answer.
	RefreshWait     = 4 * time.Second
	quickWait       = 1500 * time.Millisecond
	waitWhenOffline = 300 * time.Millisecond
)

// A Shop is safe for concurrent use.
type Shop struct {
	Tasks     *tasks.Group
	Wallet    *wallet.Wallet
	Catalog   *catalogdb.Catalog
	Network   *network.Network
	Uplink    *uplink.Uplink
	Inventory *inventory.Inventory
	Earnings  *earnings.Earnings
	// Due is sent when an order or a voucher waits for a settlement.
	Due tasks.Signal
	// Updated is told when the catalogue has changed.
	Updated func()
	// ExpectsNeighbours reports whether a command should start the network for a catalogue's sake.
	ExpectsNeighbours func() bool

	fetching         singleflight.Group // for neighbours
	neighbourChecked atomic.Pointer[time.Time]
}

// Refresh brings the catalogue up to the provider's.
func (s *Shop) Refresh(ctx context.Context) error { return s.catchUp(ctx, s.Uplink) }

// catchUp asks the provider what is the latest, and takes that from the neighbours if it can.
func (s *Shop) catchUp(ctx context.Context, provider client.Transport) error {
	return s.take(ctx, provider, func(serial int64) { s.refreshFromSite(ctx, serial) })
}

// RefreshFrom takes a newer catalogue from t, such as a pack.
func (s *Shop) RefreshFrom(ctx context.Context, t client.Transport) error { return s.take(ctx, t, nil) }

// take is catalogdb.Catalog.RefreshUnless.
func (s *Shop) take(ctx context.Context, t client.Transport, elsewhere func(serial int64)) error {
	changed, err := s.Catalog.RefreshUnless(ctx, t, elsewhere)
	if changed {
		s.Updated()
	}
	return err
}

// TryRefresh updates the catalogue from whoever is in reach. fresh says that
// the provider answered; that it did not is no error.
func (s *Shop) TryRefresh(ctx context.Context) (fresh bool, err error) {
	return s.tryRefresh(ctx, RefreshWait)
}

func (s *Shop) tryRefresh(ctx context.Context, wait time.Duration) (fresh bool, err error) {
	err = s.catchUp(ctx, client.WithFirstTimeout(s.Uplink, wait))
	if errors.Is(err, client.ErrUnreachable) && s.Uplink.LatelyFailed() && wait > quickWait && len(s.Uplink.Forwarders(ctx)) > 0 {
		// The wait may have gone on a provider that never answers; now the neighbours go first.
		err = s.catchUp(ctx, client.WithFirstTimeout(s.Uplink, wait))
	}
	if !errors.Is(err, client.ErrUnreachable) {
		return err == nil, err
	}
	s.RefreshNearby(ctx)
	return false, ctx.Err()
}
