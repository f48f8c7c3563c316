//go:build linux

package e2e

import (
	"strings"
	"testing"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/wire"
	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

func TestCommandsTakeTheAppsLinks(t *testing.T) {
	p := onLoopback(t)
	code := rig.JSON[struct{ Codes []string }](t, p.Run("voucher", "2.00")).Codes[0]
	join := client.AppLink{Provider: testenv.Must(client.ParseLink(p.Link))(t)}
	redeem := client.AppLink{Provider: join.Provider, Voucher: testenv.Must(wire.ParseVoucher(code))(t)}

	stranger := rig.NewProvider(t, p.Host, "127.0.0.1")
	refused(t, stranger.NewDevice(stranger.Host, "").Try("redeem", redeem.String()), 1, "for another provider", "join that provider first")

	d := rig.Party{T: t, Host: p.Host, Dir: t.TempDir(), Binary: p.Binary}
	d.Run("config", "loopback", "true")
	cutByTheShell, _, _ := strings.Cut(join.String(), "&")
	refused(t, d.Try("join", cutByTheShell), 2, "link cannot be read", "in quotes")
	d.Run("join", redeem.String())
	refused(t, d.Try("redeem", join.String()), 2, "holds no voucher", "passalong join")
	refused(t, d.Try("open", p.Link), 2, "only a passalong:// link", "passalong join")
	redeemed := rig.JSON[struct {
		Balance int64 `json:"balance_micros"`
	}](t, d.Run("redeem", redeem.String()))
	if redeemed.Balance != 2_000_000 {
		t.Errorf("the balance is %d", redeemed.Balance)
	}
}
