package app

import (
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"testing"

	"passalong/internal/device/control"
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/wire"
	"passalong/internal/testkit/testenv"
	"passalong/pricing"
)

// appLink has a voucher unless credit is 0.
func (m *market) appLink(credit pricing.Money) client.AppLink {
	link := client.AppLink{Provider: testenv.Must(client.ParseLink(m.JoinLink()))(m.t)}
	if credit > 0 {
		link.Voucher = testenv.Must(wire.ParseVoucher(m.Voucher(credit)))(m.t)
	}
	return link
}

func TestVoucherLinkAsksToJoinAndThenToRedeem(t *testing.T) {
	m := newMarket(t)
	link := m.appLink(5 * pricing.Unit)
	fingerprint := link.Provider.Fingerprint[:4] + " " + link.Provider.Fingerprint[4:8]
	u := launch(t, Options{Link: link.String()})
	u.see("Join ", fingerprint)
	if account := u.session.device.Account(); account != "" {
		t.Fatalf("the device joined as %s before it was told to", account)
	}
	u.tap("Join")
	u.see("Redeem a voucher from ", fingerprint, link.Voucher.Grouped())
	u.look("link-voucher")
	if balance := testenv.Must(u.session.device.Status(t.Context()))(t).Balance; balance != 0 {
		t.Fatalf("the balance is %v before the user has agreed", balance)
	}
	u.tap("Redeem")
	u.see("Your balance is $5.00.")
}

func TestLinkReachesTheWindowThatIsOpen(t *testing.T) {
	m, other := newMarket(t), newMarket(t)
	u := m.customer()
	send := func(link string) {
		if !control.SendLink(t.Context(), u.opts.Dir, link) {
			t.Fatal("the window did not take the link")
		}
	}
	send(m.appLink(0).String())
	u.see("You have already joined")
	send("passalong://redeem?url=x")
	u.see("This link cannot be used", "one address and one fingerprint")
	send(other.appLink(pricing.Unit).String())
	u.see("Join Test Press?", other.URL)
	u.look("link-other-provider")
	send(m.appLink(pricing.Unit).String())
	u.tap("Redeem")
	u.see("Your balance is $11.00.")
	if len(u.sheets) > 0 {
		t.Errorf("older questions are left: %q", u.texts())
	}

	proxy := httptest.NewServer(httputil.NewSingleHostReverseProxy(testenv.Must(url.Parse(m.URL))(t)))
	defer proxy.Close()
	moved := m.appLink(0)
	moved.Provider.URL = proxy.URL
	send(moved.String())
	u.see(proxy.URL)
	u.tap("Join")
	u.seeNo(proxy.URL)
	if joined := testenv.Must(u.session.device.Provider())(t); joined.URL != proxy.URL {
		t.Errorf("the provider is at %s", joined.URL)
	}
}

func TestLinkFromAnImpostorIsNotOffered(t *testing.T) {
	m := newMarket(t)
	link := m.appLink(0)
	link.Provider.URL = newMarket(t).URL
	u, p := m.onPhone("")
	p.links <- link.String()
	u.see("impostor")
	if len(u.sheets) > 0 {
		t.Errorf("the window shows %q", u.texts())
	}
}
