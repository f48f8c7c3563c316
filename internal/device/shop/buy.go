package shop

import (
	"context"
	"errors"
	"slices"

	"passalong/internal/device/uplink"
	"passalong/internal/device/wallet"
	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
	"passalong/internal/text/problem"
	"passalong/pricing"
)

var (
	errOrderWaits = problem.Define("device.order-not-sent", "the order for {title:q} is waiting for the provider")
	errNotOwned   = problem.Define("device.not-owned", "you do not own {title:q}", "item", "price")
)

// Bought is the result of Buy.
type Bought struct {
	ID      ids.ItemID    `json:"id"`
	Charged pricing.Money `json:"charged_micros"`
	Title   string        `json:"title"`
	Balance pricing.Money `json:"balance_micros"`
}

// Buy buys an item at its present price, or at no more than most if that is
// not nil. With the provider out of reach it fails with wallet.ErrWaiting, and
// the order goes out with the next settlement.
func (s *Shop) Buy(ctx context.Context, item string, most *pricing.Money) (Bought, error) {
	if most == nil { // otherwise the buyer has just seen the listing
		if _, err := s.TryRefresh(ctx); err != nil {
			return Bought{}, err
		}
	}
	listing, err := s.Catalog.Resolve(ctx, item)
	if err != nil {
		return Bought{}, err
	}
	if most != nil {
		listing.Price = min(listing.Price, *most)
	}
	purchase, err := s.order(ctx, listing)
	if errors.Is(err, wallet.ErrWaiting) {
		s.Due.Send()
	}
	if refusal, ok := errors.AsType[*client.Refusal](err); ok && refusal.Code == client.PriceRaised {
		s.Tasks.Warn("refreshing the catalogue", s.Refresh(ctx))
	}
	if err != nil {
		return Bought{}, err
	}
	status, err := s.Wallet.Status(ctx)
	return Bought{ID: listing.ID, Charged: purchase.Charged, Title: listing.Title, Balance: status.Balance}, err
}

// Redeem adds a voucher, given by its code or its link, to the balance.
// With the provider out of reach it
// fails with wallet.ErrWaiting, and the voucher goes out with the next settlement.
func (s *Shop) Redeem(ctx context.Context, voucher string) (pricing.Money, error) {
	joined, _ := s.Wallet.Provider()
	code, err := client.VoucherIn(voucher, joined.Provider)
	if err != nil {
		return 0, err
	}
	balance, err := s.Wallet.Redeem(ctx, s.Uplink, code)
	if errors.Is(err, wallet.ErrWaiting) {
		s.Due.Send()
	}
	return balance, err
}

// order buys an item, or gets an owner the licence and the ticket of its latest version.
func (s *Shop) order(ctx context.Context, listing catalog.Listing) (wallet.Purchase, error) {
	purchase, err := s.Wallet.Buy(ctx, s.Uplink, listing)
	if err == nil {
		s.Inventory.Protect(purchase.Licence)
	}
	return purchase, err
}

// Owned returns the licence of the item that query names.
func (s *Shop) Owned(ctx context.Context, query string) (wallet.Licence, error) {
	l, err := s.Wallet.ResolveWith(ctx, query, func(id ids.ItemID) catalog.Details {
		listing, _ := s.Catalog.ByID(ctx, id) // an unlisted item has none
		return listing.Details
	})
	if !errors.Is(err, catalog.ErrUnknown) {
		return l, err
	}
	// The books may lack a licence: an order was waiting, or they were restored.
	if unsettled, _ := s.Wallet.Unsettled(ctx); unsettled || s.Uplink.Route() != uplink.OutOfReach {
		brief, cancel := context.WithTimeout(ctx, RefreshWait)
		defer cancel()
		if _, err := s.Earnings.Settle(brief); err == nil {
			_ = s.Refresh(brief) // only to give a better message
		}
	}
	listing, err := s.Catalog.Resolve(ctx, query)
	if err != nil {
		if l, ownErr := s.Wallet.Resolve(ctx, query); ownErr == nil {
			return l, nil
		}
		return l, err
	}
	if l, err = s.Wallet.Licence(ctx, listing.ID); !errors.Is(err, wallet.ErrNotOwned) {
		return l, err
	}
	waiting, _ := s.Wallet.Waiting(ctx) // only to give a better message
	if slices.ContainsFunc(waiting, func(w wallet.Waiting) bool { return w.Item == listing.ID }) {
		return l, errOrderWaits.With(problem.Values{"title": listing.Title})
	}
	pin, _ := s.Wallet.Provider()
	return l, errNotOwned.With(problem.Values{"title": listing.Title, "item": string(listing.ID), "price": pin.Currency.Format(listing.Price)})
}

// Newest returns the licence of the item's latest version, which is free, if
// the provider can be asked in a moment. Otherwise the version in hand will do.
func (s *Shop) Newest(ctx context.Context, l wallet.Licence) wallet.Licence {
	wait := quickWait
	if s.Uplink.LatelyFailed() {
		wait = waitWhenOffline
	}
	fresh, _ := s.tryRefresh(ctx, wait)
	listing, err := s.Catalog.ByID(ctx, l.Item)
	if err != nil || !fresh {
		return l
	}
	// With the latest licence in hand this sends nothing, unless a lost answer still owes its ticket.
	purchase, err := s.order(ctx, listing)
	if err != nil {
		s.Tasks.Warn("getting the licence of a new version", err)
		return l
	}
	return purchase.Licence
}

// Upgrade is Newest, but asks the provider only if the catalogue lists a version that the device has no licence for.
func (s *Shop) Upgrade(ctx context.Context, l wallet.Licence) wallet.Licence {
	if listing, err := s.Catalog.ByID(ctx, l.Item); err == nil && s.Wallet.IsUpdate(ctx, listing) {
		return s.Newest(ctx, l)
	}
	return l
}

// Cancel withdraws a waiting order, unless the provider has already taken it.
func (s *Shop) Cancel(ctx context.Context, item string) (wallet.Cancellation, error) {
	c, err := s.Wallet.Cancel(ctx, s.Uplink, item)
	if l, notOwned := s.Wallet.Licence(ctx, c.Item); notOwned == nil {
		s.Inventory.Protect(l)
	}
	return c, err
}
