package app

import (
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
