package wallet_test

import (
	"errors"
	"testing"

	"passalong/internal/device/wallet"
	"passalong/internal/protocol/client"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/pricing"
)

func TestWaitingOrderIsCancelledUnlessItHadArrived(t *testing.T) {
	s := providertest.New(t, "")
	item := s.Sell("Atlas.txt", nil, pricing.Unit)
	for name, c := range map[string]struct {
		order, cancel client.Transport
		want          wallet.Cancellation
		bought        bool
	}{
		"never sent":                    {order: providertest.Offline, cancel: s, want: wallet.Cancellation{Confirmed: true}},
		"never sent, and still offline": {order: providertest.Offline, cancel: providertest.Offline},
		"arrived":                       {order: providertest.Losing(s), cancel: s, want: wallet.Cancellation{Confirmed: true, TooLate: true}, bought: true},
		"arrived, and now offline":      {order: providertest.Losing(s), cancel: providertest.Offline, bought: true},
	} {
		t.Run(name, func(t *testing.T) {
			ctx, d := t.Context(), s.Device(pricing.Unit)
			if _, err := d.Buy(ctx, c.order, d.MustList(item.ID)); !errors.Is(err, wallet.ErrWaiting) {
				t.Fatal(err)
			}
			c.want.Item, c.want.Title = item.ID, "Atlas"
			if got := testenv.Must(d.Cancel(ctx, c.cancel, "atlas"))(t); got != c.want {
				t.Fatalf("got %+v, want %+v", got, c.want)
			}
			settled := d.MustSettle()
			_, err := d.Licence(ctx, item.ID)
			if (err == nil) != c.bought || (settled.Balance == 0) != c.bought || settled.Refused != nil || testenv.Must(d.Unsettled(ctx))(t) {
				t.Fatalf("afterwards: %+v, and the licence: %v", settled, err)
			}
		})
	}
}

func TestCancelledOrderCanBePlacedAgainOffline(t *testing.T) {
	s := providertest.New(t, "")
	ctx, d := t.Context(), s.Device(pricing.Unit)
	listing := d.MustList(s.Sell("Atlas.txt", nil, pricing.Unit).ID)
	_, _ = d.Buy(ctx, providertest.Offline, listing)
	testenv.Must(d.Cancel(ctx, providertest.Offline, "Atlas"))(t)
	_, _ = d.Buy(ctx, providertest.Offline, listing)
	if settled := d.MustSettle(); len(settled.Bought) != 1 {
		t.Fatalf("%+v", settled)
	}
}
