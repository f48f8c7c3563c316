package app

import (
	"bytes"
	"errors"
	"testing"

	"passalong/internal/device/node"
	"passalong/internal/device/wallet"
	"passalong/internal/testkit/testenv"
)

func TestWaitingOrderCanBeCancelled(t *testing.T) {
	m := newMarket(t)
	m.Sell("An Atlas of the Rivers of the World.pdf", []byte("maps"), price)
	u := m.customer()
	u.see("An Atlas")
	m.Stop()
	if _, err := u.session.device.Buy(t.Context(), "An Atlas of the Rivers of the World", nil); !errors.Is(err, wallet.ErrWaiting) {
		t.Fatal(err)
	}
	u.tap("Wallet")
	u.see("Waiting for the provider")
	u.look("order-waiting")
	u.tap("Cancel order")
	u.see("The order is cancelled")
	u.seeNo("Waiting for the provider")
	m.Resume()
	if s := testenv.Must(u.session.device.Settle(t.Context()))(t); len(s.Bought) > 0 {
		t.Errorf("it went through: %+v", s)
	}
}

func TestTwinIsPointedOutAndLeftBehind(t *testing.T) {
	m := newMarket(t)
	u := m.customer()
	ctx, device, shared := t.Context(), u.session.device, u.session.device.Account()
	testenv.Must(device.Settle(ctx))(t)
	var backup bytes.Buffer
	testenv.Check(t, device.Backup(ctx, &backup, "secret"))
	twin := testenv.Must(node.Open(t.TempDir(), node.Options{Loopback: true}))(t)
	testenv.Must(twin.Restore(ctx, &backup, "secret"))(t)
	testenv.Check(t, twin.Close())
	testenv.Must(device.Settle(ctx))(t)

	u.see("Another device is using this account")
	u.look("twin-notice")
	u.tap("What to do")
	u.look("twin-sheet")
	u.tap("Start a new account")
	u.see("an account of its own now", "$0.00")
	u.seeNo("Another device is using this account")
	if device.Account() == shared {
		t.Error("the account is the same")
	}
}
