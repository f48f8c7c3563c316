package app

import (
	"os"
	"path/filepath"
	"testing"

	"passalong/internal/provider/publishing"
	"passalong/internal/testkit/testenv"
)

func TestStickLoadsItsGoodItemsAndNamesTheRest(t *testing.T) {
	m := newMarket(t)
	u := m.customer()
	m.Sell("Atlas.pdf", []byte("maps"), price)
	birds := m.Sell("Birds.pdf", []byte("wings"), price)
	stick := t.TempDir()
	testenv.Must(m.Pack(t.Context(), publishing.Packing{Dir: stick}))(t)
	testenv.Check(t, os.Remove(testenv.Must(filepath.Glob(filepath.Join(stick, "*", "*", birds.Root.String()+".0")))(t)[0]))
	m.Stop()

	u.tap("Settings")
	u.see("Load from a stick")
	u.view.shell.unpackFrom(t.TempDir())
	u.see("There is no pack in this folder")
	u.tap("Close")
	u.view.shell.unpackFrom(stick)
	u.see("now has 1 item", `"Birds" is damaged`)
	u.look("stick")
	u.tap("Close")
	u.tap("Store")
	u.see("Atlas", "Birds")
}

func TestOpeningTheStoreOrTheWalletAsksForNews(t *testing.T) {
	m := newMarket(t)
	u := m.customer()
	u.tap("Library")
	m.Sell("Atlas.pdf", []byte("maps"), price)
	testenv.Must(m.Credit(t.Context(), u.session.device.Account(), price))(t)
	clear(u.view.shell.asked[:])
	u.tap("Store")
	u.see("Atlas")
	u.tap("Wallet")
	u.see("$13.00")
}
