//go:build linux

package e2e

import (
	"strings"
	"testing"

	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

// hotspot moves a pupil off the school's LAN, onto one that only the other pupil joins.
func hotspot(t *testing.T, of pupil, guest *pupil) {
	lan := rig.NewLAN(t)
	lan.Plug(t, of.Host)
	guest.Host = rig.NewHost(t)
	guest.port = lan.Plug(t, guest.Host)
}

func TestRelayJoinsTwoNetworksAndSharesTheRebate(t *testing.T) {
	s := newSchool(t)
	item := s.Publish(10 * mib)
	holder, relay, buyer := s.newPupil(), s.newPupil(), s.newPupil()
	holder.Stock(item)
	buyer.Run("buy", item.ID)
	hotspot(t, relay, &buyer)
	holder.Serve()
	relay.Serve()
	meet(holder.Device, relay.Device)
	buyer.Serve()
	meet(relay.Device, buyer.Device)

	if got := buyer.Save(item); got.Nearby != item.SealedSize || buyer.Sees(holder.Device) {
		t.Fatalf("got %+v, want every byte through the relay", got)
	}
	awaitEarnings(holder.Device, item.Rebate()*3/4)
	awaitEarnings(relay.Device, item.Rebate()/4)
	checkBooks(s.Provider, holder.Device, relay.Device, buyer.Device)

	// The relay has cached what it forwarded, and is the holder of that copy.
	holder.Server.Stop(t)
	late := s.newPupil()
	late.Run("buy", item.ID)
	late.Save(item)
	awaitEarnings(relay.Device, item.Rebate()/4+item.Rebate())
}

func TestDeviceWithNoUplinkBuysThroughANeighbour(t *testing.T) {
	s := newSchool(t)
	older := s.Publish(1000)
	gateway, buyer := s.newPupil(), s.newPupil()
	hotspot(t, gateway, &buyer)
	buyer.Serve()
	if r := buyer.Try("buy", older.ID); r.Status != 1 || !strings.Contains(r.Stderr, "wait") {
		t.Fatalf("with no neighbour, buy gave %+v", r)
	}

	item := s.Publish(3 * mib)
	gateway.Serve()
	testenv.Eventually(t, "the new item", func() bool { return strings.Contains(buyer.Run("catalog").Stdout, item.ID) })
	testenv.Eventually(t, "the waiting order", func() bool { return buyer.Status().Balance == funds-price })
	buyer.Run("redeem", rig.JSON[struct{ Codes []string }](t, s.Run("voucher", "10.00")).Codes[0])
	buyer.Run("buy", item.ID)
	buyer.Save(item)
	checkBooks(s.Provider, gateway.Device, buyer.Device)
	if b, g := buyer.Status().Balance, gateway.Status().Balance; b != funds-price || g != funds {
		t.Errorf("the buyer has %d and the gateway %d", b, g)
	}
}
