//go:build compat && linux

package compat

import (
	"strings"
	"testing"

	"passalong/internal/testkit/release"
	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

func mustGetFrom(t *testing.T, buyer, holder *rig.Device, item rig.Item) {
	t.Helper()
	if got := buyer.Save(item, "--peer", holder.Addrs[0]); got.Nearby != item.SealedSize {
		t.Fatalf("got %+v, want all %d bytes from the neighbour", got, item.SealedSize)
	}
}

func mustBalance(p *rig.Provider, devices ...*rig.Device) {
	p.T.Helper()
	for _, d := range devices {
		d.Run("ledger", "verify")
	}
	p.Run("audit")
}

func TestOldAndNewDevicesServeEachOther(t *testing.T) {
	eachRelease(t, func(t *testing.T, old release.Build) {
		for name, binary := range map[string]string{"old provider": old.Binary, "new provider": rig.Binary()} {
			t.Run(name, func(t *testing.T) {
				p := newProvider(t, binary)
				before, today := p.NewDeviceOf(old.Binary, p.Host, ""), p.NewDeviceOf(rig.Binary(), p.Host, "")
				for i, pair := range [][2]*rig.Device{{before, today}, {today, before}} {
					holder, buyer, item := pair[0], pair[1], p.Publish(int64(3+i)<<20)
					holder.Stock(item)
					holder.Serve()
					buyer.Run("buy", item.ID)
					mustGetFrom(t, buyer, holder, item)
					holder.Run("settle")
					if got := holder.Status().Earned; got != item.Rebate() {
						t.Errorf("%s earned %d, want %d", holder.Binary, got, item.Rebate())
					}
					holder.Server.Stop(t)
				}
				mustBalance(p, before, today)
				mustKeep(t, printed(t, &before.Party, "catalog"), printed(t, &today.Party, "catalog"))
			})
		}
	})
}

// The buyer has no way to the provider but its neighbour, whom it finds by discovery.
func TestOldAndNewDevicesMeetAndForward(t *testing.T) {
	eachRelease(t, func(t *testing.T, old release.Build) {
		for name, pair := range map[string][2]string{"old buyer": {old.Binary, rig.Binary()}, "new buyer": {rig.Binary(), old.Binary}} {
			t.Run(name, func(t *testing.T) {
				uplink, room := rig.NewLAN(t), rig.NewLAN(t)
				server, near, far := rig.NewHost(t), rig.NewHost(t), rig.NewHost(t)
				p := rig.NewProvider(t, server, uplink.Plug(t, server).IP)
				item := p.Publish(1 << 20)
				uplink.Plug(t, near)
				room.Plug(t, near)
				room.Plug(t, far)
				way := uplink.Plug(t, far)
				buyer, neighbour := p.NewDeviceOf(pair[0], far, ""), p.NewDeviceOf(pair[1], near, "")
				way.Unplug(t)

				neighbour.Serve()
				buyer.Serve()
				testenv.Eventually(t, "the devices to meet", func() bool { return buyer.Sees(neighbour) })
				testenv.Eventually(t, "an order through the neighbour", func() bool { return buyer.Try("buy", item.ID).Status == 0 })
				buyer.Save(item)
				mustBalance(p, buyer, neighbour)
			})
		}
	})
}

// An upgrade replaces the binary while the old one may still be serving.
func TestCommandsReachAnotherVersionsServer(t *testing.T) {
	eachRelease(t, func(t *testing.T, old release.Build) {
		for name, pair := range map[string][2]string{"old server": {old.Binary, rig.Binary()}, "new server": {rig.Binary(), old.Binary}} {
			t.Run(name, func(t *testing.T) {
				p := newProvider(t, rig.Binary())
				item, d := p.Publish(1<<20), p.NewDeviceOf(pair[0], p.Host, "")
				d.Serve()
				d.Binary = pair[1]
				refused := d.Try("get", item.ID)
				if refused.Status != 1 || !strings.Contains(refused.Stderr, "do not own") {
					t.Errorf("a refusal lost its cause: %+v", refused)
				}
				// Today's server sends a code, for which the first release's command line has no words.
				if d.Binary == rig.Binary() && !strings.Contains(refused.Stderr, "\nhint: ") {
					t.Errorf("a refusal lost its next step: %+v", refused)
				}
				if wrong := d.Try("config", "no_such_setting", "1"); wrong.Status != 2 {
					t.Errorf("wrong usage gave %+v", wrong)
				}
				d.Run("redeem", rig.JSON[struct{ Codes []string }](t, p.Run("voucher", "5.00")).Codes[0])
				d.Run("buy", item.ID)
				d.Save(item)
				printed(t, &d.Party, "keep "+item.ID, "release "+item.ID, "carry", "settle", "peers", "ledger export", "config hops 1")
				if got, want := d.Status(), (rig.Status{Running: true, Balance: funds + voucherValue - price}); got != want {
					t.Errorf("the status is %+v, want %+v", got, want)
				}

				views := append([]string{"catalog"}, deviceViews...)
				d.Binary = old.Binary
				before := printed(t, &d.Party, views...)
				d.Binary = rig.Binary()
				mustKeep(t, before, printed(t, &d.Party, views...))
			})
		}
	})
}
