package app

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"fyne.io/fyne/v2/storage"

	"passalong/internal/testkit/testenv"
)

func TestBackupBringsAnAccountToAnotherDevice(t *testing.T) {
	m := newMarket(t)
	atlas, birds := m.Sell("Atlas.pdf", []byte("maps"), price), m.Sell("Birds.pdf", []byte("wings"), price)
	old := m.customer()
	m.stock(old.session.device, atlas)
	old.tap("Settings")
	old.tap("Back up")
	old.fill("Passphrase", "correct horse")
	old.fill("The same again", "correct house")
	old.tap("Save")
	old.see("The two passphrases differ.")
	old.look("backup")
	old.fill("The same again", "correct horse")
	old.tap("Save")
	path, _ := old.saved("*.backup")
	m.stock(old.session.device, birds)
	old.quit()

	u := launch(t, Options{})
	u.see("Restore a backup")
	u.session.restoreFrom(testenv.Must(storage.Reader(storage.NewFileURI(path)))(t))
	u.fill("Its passphrase", "correct horse")
	u.tap("Restore")
	u.see("Your account is back, with 2 purchases.", "$4.00")
	u.tap("Library")
	u.see("Atlas", "Birds")
}

func TestBackupNamesTheProviderThatItLeavesOut(t *testing.T) {
	school, shop := newMarket(t), newMarket(t)
	testenv.Check(t, shop.Set(t.Context(), "name", "Corner Bookshop"))
	u := school.customer()
	joined := testenv.Must(u.session.device.Join(t.Context(), shop.JoinLink()))(t)
	u.quit()
	testenv.Check(t, os.Remove(filepath.Join(u.opts.Dir, "providers", joined.Fingerprint, "books.db")))

	u = launch(t, u.opts)
	u.tap("Settings")
	u.tap("Back up")
	u.fill("Passphrase", "correct horse")
	u.fill("The same again", "correct horse")
	u.tap("Save")
	u.see("The backup leaves out Corner Bookshop", "Keep your earlier backups.")
	u.seeNo("No backup was made.")
	_, backup := u.saved("*.backup")
	if r := testenv.Must(u.session.device.Restore(t.Context(), bytes.NewReader(backup), "correct horse"))(t); r.Account != u.session.device.Account() {
		t.Errorf("the backup holds %+v", r)
	}
}

func TestDamagedBooksAreRepaired(t *testing.T) {
	m := newMarket(t)
	atlas := m.Sell("Atlas.pdf", []byte("maps"), price)
	u := m.customer()
	m.stock(u.session.device, atlas)
	u.quit()
	testenv.Check(t, os.WriteFile(filepath.Join(u.opts.Dir, "books.db"), testenv.Bytes(1, 8192), 0o600))

	u = launch(t, u.opts)
	u.see("This device's records are damaged")
	u.look("damaged")
	u.tap("Repair")
	u.see("Repair the records?")
	u.tap("Repair")
	u.see("with 1 purchase.", "$7.00")
}

func TestCheckUpNamesAProviderOutOfReach(t *testing.T) {
	m := newMarket(t)
	u := m.customer()
	u.tap("Settings")
	u.tap("Check-up")
	u.see("Interfaces", "Multicast", "Neighbours", "answers at", "Clock", "Disk", "Records")
	u.look("check-up")
	m.Stop()
	u.tap("Check again")
	u.see("does not answer", "Check the internet connection.")
}
