package app

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"fyne.io/fyne/v2"

	"passalong/internal/device/node"
	"passalong/internal/provider"
	"passalong/internal/testkit/testenv"
)

func TestWelcomeSaysWhatIsWrongWithALink(t *testing.T) {
	m, other := newMarket(t), newMarket(t)
	_, otherKey, _ := strings.Cut(other.JoinLink(), "#")
	other.Stop()
	u := launch(t, Options{})
	for i, c := range [][2]string{
		{"", "Paste the link"},
		{"not a link", "A link looks like"},
		{other.JoinLink(), "out of reach: connection refused"},
		{m.URL + "#" + otherKey, "fingerprint"},
	} {
		u.fill("Paste your provider's link", c[0])
		u.tap("Continue")
		u.see(c[1], "Try the demo market")
		u.look(fmt.Sprint("welcome-error-", i))
	}
	u.fill("Paste your provider's link", m.URL)
	u.tap("Continue")
	u.see("Your link has none to compare it with.")
}

func TestEachScreenHasALoadingAnEmptyAndAnErrorState(t *testing.T) {
	m := newMarket(t)
	u := m.customerAt(m.JoinLink(), 0)
	empty := [tabCount]string{"Nothing is on sale yet", "Your library is empty", "Nobody is nearby", "Nothing yet. Redeem a voucher", "0 B of 2"}
	for tab := range tabCount {
		if tab != storeTab {
			u.tap(tab.name())
			if !u.shows("Loading") { // no answer from the background has been let in yet
				t.Errorf("%s shows %q at first", tab.name(), u.texts())
			}
		}
		u.see(empty[tab])
		u.look("empty-" + tab.name())
	}
	testenv.Check(t, u.session.device.Close())
	for tab := range tabCount {
		u.tap(tab.name())
		u.see("Could not load", "Try again")
		u.look("error-" + tab.name())
	}
}

func TestSecondWindowSaysThatOneIsRunning(t *testing.T) {
	if testing.Short() {
		t.Skip("the window first waits for a short command to end")
	}
	dir := t.TempDir()
	first := testenv.Must(node.Open(dir, node.Options{Loopback: true}))(t)
	u := launch(t, Options{Dir: dir})
	u.see("Passalong is already running")
	u.look("locked")
	testenv.Check(t, first.Close())
	u.tap("Try again")
	u.see("Try the demo market")
}

func TestOddTitlesFitAndSave(t *testing.T) {
	m := newMarket(t)
	titles := []string{
		"../../CON: <b>x</b>?", "百年の孤独と雨の日の図書館についての長い長い物語", "ألف ليلة وليلة",
		"हिन्दी की कहानियाँ", "Война и мир 📚", strings.Repeat("Donaudampfschiff", 15),
	}
	for i, title := range titles {
		path := filepath.Join(t.TempDir(), fmt.Sprint(i, ".txt"))
		testenv.Check(t, os.WriteFile(path, []byte(title), 0o600))
		testenv.Must(m.Publish(t.Context(), provider.Publication{Price: price, Title: title}, path))(t)
	}
	u := m.customer()
	u.see(titles...)
	u.look("titles-store")
	for _, title := range []string{titles[5], titles[1], titles[0]} {
		u.buy(title)
		u.see("Bought")
	}
	u.see(titles[0])
	u.look("titles-library")
	u.tap(titles[0])
	u.tap("Save as a file")
	u.tap("Save")
	u.checkSaved("*.txt", []byte(titles[0]))
}

func TestStoreSearchesAndScrollsPastOneStretch(t *testing.T) {
	m := newMarket(t)
	m.listMany(rangeLength + 60)
	u := m.customer()
	u.see(manyTitle(0))
	u.view.shell.store.grid.ScrollToBottom()
	u.see(manyTitle(rangeLength + 59))
	u.fill("Search", "zebra")
	u.see("Nothing found")
	u.look("nothing-found")
	u.fill("Search", "000123")
	u.see(manyTitle(123))
	u.seeNo(manyTitle(124))
}

func TestRefusalsStayInTheirSheet(t *testing.T) {
	m := newMarket(t)
	m.Sell("Atlas.pdf", []byte("maps"), price)
	u := m.customer()
	u.tap("Atlas")
	u.see("Buy for $3.00")
	m.Sell("Atlas.pdf", []byte("maps"), 2*price)
	u.tap("Buy for $3.00")
	u.see("has gone up", "Buy for $6.00")
	u.look("price-rose")
	u.press(fyne.KeyEscape)

	used := m.Voucher(price)
	testenv.Must(m.neighbour("Other").Redeem(t.Context(), used))(t)
	u.tap("Wallet")
	u.tap("Redeem a voucher")
	u.tap("Redeem")
	u.see("Type or paste")
	u.fill("Voucher code", used)
	u.tap("Redeem")
	u.see("already")
	u.look("voucher-used")
	u.tap("Cancel")
	if balance := testenv.Must(u.session.device.Status(t.Context()))(t).Balance; balance.String() != "10.00" {
		t.Errorf("the balance is %s", balance)
	}
}
