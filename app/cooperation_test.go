package app

import (
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"testing"

	"fyne.io/fyne/v2"
	"github.com/google/go-cmp/cmp"

	"passalong/internal/device/node"
	"passalong/internal/system/platform"
	"passalong/internal/testkit/testenv"
	"passalong/pricing"
)

func TestDownloadFromANeighbourPausesAndResumes(t *testing.T) {
	m, data := newMarket(t), testenv.Bytes(2, 3_000_000)
	film := m.Sell("Film.mp4", data, price)
	holder := m.neighbour("Kiosk")
	m.stock(holder, film)
	m.set(holder, "upload_limit", "500kB")
	u := m.customer(holder)
	u.until("the badge", func() bool { return strings.Count(strings.Join(u.texts(), " "), "Nearby") == 2 })
	u.tap("Film")
	u.see("A neighbour has it")
	u.tap("Buy for $3.00")
	u.see("/s · all from neighbours")
	u.look("downloading")

	u.tap("Play")
	u.until("the player", func() bool { return len(u.links) == 1 })
	u.tap("Film")
	u.tap("Pause")
	u.see("paused")
	u.look("paused")
	m.set(holder, "upload_limit", "0")
	u.tap("Resume")
	u.tap("Film")
	u.tap("Save as a file")
	u.tap("Save")
	u.checkSaved("Film.mp4", data)
}

func TestWaitingForANeighbourTakesNothingFromTheOrigin(t *testing.T) {
	m := newMarket(t)
	atlas := m.Sell("Atlas.pdf", testenv.Bytes(3, 100_000), price)
	holder := m.neighbour("Kiosk")
	m.stock(holder, atlas)
	m.set(holder, "sharing", "false")
	u := m.customer(holder)
	u.tap("Atlas")
	u.tap("Wait for a neighbour")
	u.tap("Buy for $3.00")
	u.see("Waiting for a neighbour who has it")
	u.look("holding-out")
	m.set(holder, "sharing", "true")
	u.see("all from neighbours", "Open")
	u.tap("Open")
	if got := fetchPage(t, u.openedLink()); got != string(testenv.Bytes(3, 100_000)) {
		t.Errorf("the browser was given %.40q", got)
	}
	u.tap("Atlas")
	u.tap("Open in another app")
	u.until("the viewer", func() bool { return len(u.links) == 1 })
	if link := <-u.links; link.Scheme != "file" || !strings.HasSuffix(link.Path, "/Atlas.pdf") {
		t.Errorf("the system was given %s", link)
	}
}

func TestRelayedTransferSaysSo(t *testing.T) {
	m := newMarket(t)
	atlas := m.Sell("Atlas.pdf", testenv.Bytes(4, 100_000), price)
	holder := m.neighbour("Far")
	m.stock(holder, atlas)
	u := m.customer(m.neighbour("Between", holder))
	u.tap("Atlas")
	u.tap("Wait for a neighbour")
	u.tap("Buy for $3.00")
	u.see("all from neighbours, relayed")
}

func TestNearbyShowsWhatIsBeingSent(t *testing.T) {
	m := newMarket(t)
	film := m.Sell("Film.mp4", testenv.Bytes(5, 3_000_000), price)
	u := m.customer()
	m.stock(u.session.device, film)
	m.set(u.session.device, "upload_limit", "500kB")
	buyer := m.neighbour("Tablet", u.session.device)
	testenv.Must(buyer.Buy(t.Context(), string(film.ID), nil))(t)
	testenv.Check(t, buyer.Download(t.Context(), film.ID, neighbourWait))
	u.tap("Nearby")
	u.see("Film", "To Tablet")
	u.look("sending")

	u.setPhoneState(platform.PhoneState{})
	if u.session.device.NotSharing() == nil {
		t.Error("the device shares while a phone would freeze it")
	}
	u.setPhoneState(platform.PhoneState{InFront: true})
	if why := u.session.device.NotSharing(); why != nil {
		t.Errorf("back in front, it does not share: %s", why)
	}
	u.tap("Share with neighbours")
	u.see("Off: you send nothing", "Nothing at the moment.")
}

func TestOrderWaitsAndThenGoesThroughANeighbour(t *testing.T) {
	m := newMarket(t)
	m.Sell("Atlas.pdf", testenv.Bytes(6, 100_000), price)
	uplink := httptest.NewServer(httputil.NewSingleHostReverseProxy(testenv.Must(url.Parse(m.URL))(t)))
	defer uplink.Close()
	u := m.customerAt(strings.Replace(m.JoinLink(), m.URL, uplink.URL, 1), 10*pricing.Unit)
	uplink.Close()
	u.buy("Atlas")
	u.see("Your order waits", "The order is waiting for the provider.", "Out of reach")
	u.look("order-waits")
	u.tap("Wallet")
	u.see("Waiting for the provider", "Atlas", "$10.00")
	u.look("wallet-waits")

	m.neighbour("Teacher's phone", u.session.device)
	u.see("Through a neighbour", "$7.00")
	u.tap("Library")
	u.see("Open")
	u.look("through-a-neighbour")
}

func TestSettingsReachTheDevice(t *testing.T) {
	m := newMarket(t)
	m.Sell("Atlas.pdf", testenv.Bytes(7, 100_000), price)
	u := m.customer()
	device := u.session.device
	want := device.Settings()
	u.tap("Settings")
	u.tap("Name")
	u.fill("Leave empty for a made-up name", "Ada's phone")
	u.press(fyne.KeyReturn)
	u.see("Ada's phone", "Cache size")
	for _, c := range [][2]string{
		{"Cache size", "5.0 GB"}, {"Cache policy", "luv"}, {"What the cache takes in", "From afar"},
		{"Upload limit", "1.0 MB/s"}, {"Stop sharing below", "30%"}, {"How far to look", "3 hops"},
	} {
		u.tap(c[0])
		u.look("choose-" + strings.ReplaceAll(c[0], " ", "-"))
		u.tap(c[1])
		u.see(c[1])
	}
	u.tap("No origin downloads on a metered network")
	u.tap("Carry items for neighbours")
	u.until("the last change", func() bool { return device.Settings().Carry })
	u.look("settings-lower")
	want.Name, want.CacheSize, want.Policy, want.Admission = "Ada's phone", 5e9, "luv", "zone"
	want.UploadLimit, want.MinBattery, want.Hops, want.MeteredOrigin, want.Carry = 1e6, 30, 3, false, true
	if diff := cmp.Diff(want, device.Settings()); diff != "" {
		t.Error(diff)
	}
}

func TestFreeingTheCacheSparesKeptPurchases(t *testing.T) {
	m := newMarket(t)
	kept, spare := m.Sell("Atlas.pdf", testenv.Bytes(8, 100_000), price), m.Sell("Birds.pdf", testenv.Bytes(9, 200_000), price)
	u := m.customer()
	device := u.session.device
	m.stock(device, kept)
	m.stock(device, spare)
	u.tap("Library")
	u.tap("Birds")
	u.tap("Release")
	u.see("released")
	u.tap("Settings")
	u.tap("300 kB of 2.0 GB used")
	u.see("Cached to share")
	u.look("cache")
	u.tap("Free 200 kB")
	u.see("Only kept purchases are left", "100 kB of 2.0 GB used")
	left := testenv.Must(device.Cache(t.Context()))(t)
	if len(left) != 1 || left[0] != (node.Cached{ID: kept.ID, Bytes: left[0].Bytes, Kept: true, Title: "Atlas"}) {
		t.Errorf("the cache holds %+v", left)
	}
	u.tap("Library")
	u.see("not on this device")
	u.tap("Download")
	u.seeNo("not on this device")
	u.see("$4.00")
}
