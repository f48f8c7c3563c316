package app

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/test"

	"passalong/internal/testkit/testenv"
	"passalong/pricing"
)

func TestFromJoiningToTheFirstRebate(t *testing.T) {
	for name, size := range map[string]fyne.Size{"phone": phone, "computer": computer} {
		t.Run(name, func(t *testing.T) {
			m, data := newMarket(t), testenv.Bytes(1, 700_000)
			atlas := m.Sell("Atlas.pdf", data, price)
			u := launch(t, Options{})
			u.window.Resize(size)
			u.fill("Paste your provider's link", " "+m.JoinLink()+" ")
			u.look(name + "-welcome")
			u.tap("Continue")
			_, fingerprint, _ := strings.Cut(m.JoinLink(), "#")
			u.see(fingerprint[:4]+" "+fingerprint[4:8], "It matches the one in your link.")
			u.look(name + "-join")
			if account := u.session.device.Account(); account != "" {
				t.Fatalf("the device joined as %s before it was told to", account)
			}
			u.tap("Join")

			u.tap("Atlas")
			u.see("You need $3.00 more.")
			m.set(u.session.device, "min_battery", "0")
			u.look(name + "-no-credit")
			u.tap("Redeem a voucher")
			u.fill("Voucher code", m.Voucher(10*pricing.Unit))
			u.tap("Redeem")
			u.see("Balance after", "$7.00")
			u.look(name + "-buy")
			u.tap("Buy for $3.00")
			u.see("Bought. Your balance is $7.00.", "Open", "from the provider")

			testenv.Check(t, os.WriteFile(filepath.Join(u.saveDir, "Atlas.pdf"), []byte("mine"), 0o600))
			u.tap("Atlas")
			u.see("Release")
			u.look(name + "-choices")
			u.tap("Save as a file")
			u.look(name + "-save")
			u.tap("Save")
			u.checkSaved("Atlas (2).pdf", data)
			u.checkSaved("Atlas.pdf", []byte("mine"))
			u.see("released")

			u.tap("Nearby")
			friend := m.neighbour("Kitchen laptop", u.session.device)
			u.see("1 neighbour", "Kitchen laptop")
			if got := m.stock(friend, atlas); got.Nearby != atlas.SealedSize {
				t.Fatalf("the neighbour got %+v", got)
			}
			u.tap("Wallet")
			u.tap("Settle now")
			u.see("$7.20", "+$0.20", "Best: $0.20")
			u.seeNo("Contacting the provider")
			u.look(name + "-wallet")
			u.tap("Export CSV")
			u.tap("Save")
			if _, csv := u.saved("*.csv"); !strings.Contains(string(csv), "rebate") || !strings.Contains(string(csv), "Atlas") {
				t.Errorf("the export is:\n%s", csv)
			}
		})
	}
}

func TestDemoPaysARebateAndLeavesTheOwnDeviceAlone(t *testing.T) {
	u := launch(t, Options{Demo: true})
	u.see("Setting up a demo market")
	u.look("loading")
	u.see("pretend money", "You earned $0.08")
	u.tap("Library")
	u.tap("Read")
	if page := fetchPage(t, u.openedLink()); !strings.Contains(page, "data-book") {
		t.Errorf("the browser was given %s", page)
	}
	if left := testenv.Must(os.ReadDir(u.opts.Dir))(t); len(left) > 0 {
		t.Errorf("the demo wrote %v", left)
	}
	demoDir := u.session.device.Dir()
	u.tap("Leave demo")
	u.see("Try the demo market")
	if _, err := os.Stat(demoDir); !os.IsNotExist(err) {
		t.Errorf("the demo's folder is left: %v", err)
	}
}

func TestBuyingNeedsOnlyAKeyboard(t *testing.T) {
	m := newMarket(t)
	m.Sell("Atlas.pdf", []byte("maps"), price)
	m.Sell("Birds.pdf", []byte("wings"), price)
	u := m.customer()
	u.window.Resize(computer)
	canvas := u.window.Canvas()
	control := func(key fyne.KeyName) {
		canvas.(fyne.Shortcutable).TypedShortcut(&desktop.CustomShortcut{KeyName: key, Modifier: fyne.KeyModifierShortcutDefault})
	}
	u.see("Atlas")
	control(fyne.KeyF)
	test.Type(canvas.Focused(), "bir")
	u.seeNo("Atlas")
	u.press(fyne.KeyDown)
	u.press(fyne.KeyReturn)
	u.see("Balance after")
	u.press(fyne.KeyReturn) // as when the key is held
	u.seeNo("Balance after")
	u.press(fyne.KeyReturn) // the focus is back on the item
	u.see("Balance after")
	u.press(fyne.KeyTab)
	u.press(fyne.KeyReturn)
	u.see("Your balance is $7.00", "Birds")

	control(fyne.Key3)
	u.see("Share with neighbours")
	for range 2 + tabCount { // past the tabs and the balance
		u.press(fyne.KeyTab)
	}
	u.press(fyne.KeySpace)
	u.see("Off: you send nothing")
}

func TestDoubleTapBuysNothing(t *testing.T) {
	m := newMarket(t)
	m.Sell("Atlas.pdf", []byte("maps"), price)
	u := m.customer()
	u.doubleTap = time.Hour
	u.buy("Atlas")
	if !u.shows("Buy for $3.00") {
		t.Errorf("the window shows %q", u.texts())
	}
}
