package app

import (
	"strings"
	"testing"

	"passalong/app/internal/kit"
	"passalong/internal/testkit/testenv"
	"passalong/internal/text/lang"
	"passalong/pricing"
)

// lookWhole is look that also finds no text shortened or broken within a word.
func (u *user) lookWhole(name string) {
	u.t.Helper()
	u.toast.hide()
	u.look(inUse().Tag() + "-" + name)
	for _, s := range u.spots() {
		if text, ok := s.CanvasObject.(*kit.Text); ok && text.Shortened() && !strings.Contains(text.Value(), "/") { // a path or an address may break anywhere
			u.t.Errorf("%s, %s: %q does not fit in %v", inUse().Tag(), name, text.Value(), text.Size())
		}
	}
}

func TestEveryScreenFitsAPhoneInEveryLanguage(t *testing.T) {
	m := newMarket(t)
	holder := m.neighbour("Holder")
	m.stock(holder, m.stockSchool()["Poetry"])
	for _, l := range lang.All()[1:] {
		t.Run(l.Tag(), func(t *testing.T) {
			u := launch(t, Options{Peers: m.addrs(holder)})
			u.systemLanguage = l.Tag()
			money := func(units pricing.Money) string { return amount("USD", units*pricing.Unit) }
			// visit taps its way to a sheet, looks at it and closes it.
			visit := func(name string, taps ...string) {
				for _, label := range taps {
					u.tap(label)
				}
				u.until("the sheet", func() bool { return len(u.sheets) > 0 && !u.shows(tr("Loading…")) && !u.shows(tr("Checking…")) })
				u.lookWhole(name)
				u.sheets[0].close()
			}
			u.see(l.T("No link yet?"))
			u.lookWhole("welcome")
			u.fill(tr("Paste your provider's link"), m.JoinLink())
			u.tap(tr("Continue"))
			u.see(tr("Fingerprint"))
			u.lookWhole("join")
			u.tap(tr("Join"))
			u.see("Łąka", tr("More…"))
			u.lookWhole("store")
			visit("filters", tr("Filter"))
			visit("collections", tr("More…"))
			u.tap(tr("Library"))
			u.see(tr("Your library is empty"))
			u.lookWhole("library-empty")
			u.tap(tr("Store"))
			u.fill(tr("Search"), "laka")
			u.seeNo("Winds")
			u.tap("Łąka")
			u.see(tr("You need {amount} more.", "amount", money(3)))
			u.lookWhole("buy-short")
			u.tap(tr("Redeem a voucher"))
			other := newMarket(t).Voucher(price)
			u.fill(tr("Voucher code"), other)
			u.tap(tr("Redeem"))
			u.see(tr("Check the code, and that it is for this provider."), tr("this is not a valid voucher")[1:])
			u.lookWhole("voucher-refused")
			u.fill(tr("Voucher code"), m.Voucher(10*pricing.Unit))
			u.tap(tr("Redeem"))
			u.see(tr("Balance after"))
			u.lookWhole("buy")
			u.tap(tr("Buy for {price}", "price", money(3)))
			u.see(tr("all from neighbours"))
			u.lookWhole("library")
			visit("purchase", "Łąka")
			visit("save", "Łąka", tr("Save as a file"))
			for tab, shown := range map[tab]string{nearbyTab: "Holder", walletTab: tr("Purchase")} {
				u.tap(tab.name())
				u.see(shown)
				u.lookWhole([]string{nearbyTab: "nearby", walletTab: "wallet"}[tab])
			}
			visit("export", tr("Wallet"), tr("Export CSV"))
			u.tap(tr("Settings"))
			u.see(tr("Automatic"))
			u.lookWhole("settings")
			for name, row := range map[string]string{
				"name": tr("Name"), "providers": tr("Providers"), "policy": tr("Cache policy"), "admission": tr("What the cache takes in"),
				"hops": tr("How far to look"), "check-up": tr("Check-up"), "backup": tr("Back up"), "language": tr("Language"),
			} {
				visit(name, row)
			}
			for name, show := range map[string]func(){
				"cache": u.view.shell.showCache, "repair": u.session.repair, "twin": func() { u.view.shell.explainTwin(summary{}) },
			} {
				show()
				visit(name)
			}

			u.tap(tr("Language"))
			u.tap("English")
			u.see("Settings", "This device")
			testenv.Check(t, u.session.device.Set(t.Context(), "language", l.Tag()))
			u.see(l.T("This device"))
		})
	}
}
