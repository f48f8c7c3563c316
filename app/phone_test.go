package app

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"passalong/internal/system/platform"
	"passalong/internal/testkit/testenv"
)

func TestFailedSaveOnAPhoneKeepsThePurchase(t *testing.T) {
	m, data := newMarket(t), testenv.Bytes(1, 300_000)
	m.Sell("Data.bin", data, price)
	u, p := m.phoneCustomer()
	u.buy("Data")
	u.see("from the provider")
	u.tap("Save")
	u.see("Save as a file")
	kept := func() bool { return testenv.Must(u.session.device.Library(t.Context()))(t)[0].Kept }

	path := filepath.Join(u.saveDir, "My data.bin")
	for says, file := range map[string]storedFile{
		"The card was removed.":     {path: path, closeErr: errors.New("the card was removed")},
		"The drive is offline.":     {path: path, openErr: errors.New("the drive is offline")},
		"not be removed, so delete": {path: path + "2", closeErr: errors.New("no room"), removeErr: os.ErrPermission},
	} {
		p.picks <- file.document()
		u.tap("Save")
		u.see(says, "It was not saved, and your purchase stays in Library.")
		u.look("save-failed")
		if _, err := os.Stat(path); !kept() || err == nil {
			t.Errorf("after %q, kept is %t, and looking for the file gives %v", says, kept(), err)
		}
	}

	p.picks <- nil // the user backs out of the dialog
	u.tap("Save")
	testenv.Check(t, os.WriteFile(path, make([]byte, 2*len(data)), 0o600)) // and then chooses to replace a longer file
	p.picks <- storedFile{path: path}.document()
	u.tap("Save")
	u.see("Saved as My data.bin")
	u.checkSaved("My data.bin", data)
	if kept() {
		t.Error("a saved purchase is still kept")
	}
}

func TestBackupOnAPhoneSaysWhenItFailsAndRestoresWhenNot(t *testing.T) {
	m := newMarket(t)
	u, p := m.phoneCustomer()
	u.tap("Settings")
	u.tap("Back up")
	u.fill("Passphrase", "correct horse")
	u.fill("The same again", "correct horse")
	file := storedFile{path: filepath.Join(u.saveDir, "mine.backup"), closeErr: errors.New("the card was removed")}
	p.picks <- file.document()
	u.tap("Save")
	u.see("No backup was made.")
	file.closeErr = nil
	p.picks <- file.document()
	u.tap("Save")
	u.see("Saved as mine.backup")
	u.quit()

	u, p = m.onPhone("")
	p.picks <- file.document()
	u.tap("Restore a backup")
	u.see("mine.backup")
	u.fill("Its passphrase", "correct horse")
	u.tap("Restore")
	u.see("Your account is back", "$10.00")
}

func TestPhoneOpensAPurchaseInAnotherAppOrOffersToSaveIt(t *testing.T) {
	m, data := newMarket(t), testenv.Bytes(1, 300_000)
	m.Sell("Film.mp4", data, price)
	m.Sell("Atlas.pdf", []byte("maps"), price)
	u, p := m.phoneCustomer()
	u.buy("Film")
	u.see("300 kB · from the provider")
	u.tap("Play")
	u.see("This system has no app to open it with.", "Film.mp4")
	u.look("no-viewer")
	p.picks <- storedFile{path: filepath.Join(u.saveDir, "Film.mp4")}.document()
	u.tap("Save")
	u.checkSaved("Film.mp4", data)

	p.hasViewer.Store(true)
	u.tap("Film")
	u.tap("Open in another app")
	film := <-p.viewed
	if film[1] != "video/mp4" || !bytes.Equal(testenv.Must(os.ReadFile(film[0]))(t), data) {
		t.Errorf("the player was given %q", film)
	}
	u.buy("Atlas")
	u.tap("Open")
	if atlas := <-p.viewed; atlas[1] != "application/pdf" {
		t.Errorf("the viewer was given %q", atlas)
	}
	if _, err := os.Stat(film[0]); err == nil {
		t.Error("the older copy is left")
	}

	u.tap("Settings")
	u.see("Pass the app on")
	u.look("phone-settings")
	u.tap("Pass the app on")
	<-p.sent
}

func TestPhoneServesFromTheBackgroundAndSaysSo(t *testing.T) {
	m := newMarket(t)
	film := m.Sell("Film.mp4", testenv.Bytes(1, 1_500_000), price)
	u, p := m.phoneCustomer()
	device := u.session.device
	if work := u.notified(p, "Ready to share"); !work.Wanted || work.Transferring {
		t.Errorf("an idle phone reports %+v", work)
	}
	m.stock(device, film)
	m.set(device, "upload_limit", "500kB")
	p.states <- platform.PhoneState{ServiceRunning: true}

	buyer := m.neighbour("Tablet", device)
	testenv.Must(buyer.Buy(t.Context(), string(film.ID), nil))(t)
	testenv.Check(t, buyer.Download(t.Context(), film.ID, neighbourWait))
	if work := u.notified(p, "Sending “Film” to Tablet"); !work.Transferring {
		t.Errorf("during an upload, it reports %+v", work)
	}
	u.notified(p, "Earned $0.20 by sharing")
	u.until("the wake lock to be let go", func() bool { return !p.work.Load().Transferring })
	if u.shows("$7.20") {
		t.Error("the window followed the device while nobody saw it")
	}
	p.states <- platform.PhoneState{InFront: true, ServiceRunning: true}
	u.see("$7.20")

	m.set(device, "sharing", "false")
	u.until("the service to be let go", func() bool { return !p.work.Load().Wanted })
}

func TestPhoneSaysWhatEachRefusalCosts(t *testing.T) {
	u, p := newMarket(t).phoneCustomer()
	p.states <- platform.PhoneState{InFront: true, ServiceRefused: true}
	u.see("earns only while it is open")
	u.look("service-refused")
	if err := u.session.device.NotSharing(); err != nil {
		t.Errorf("in front, it does not share: %v", err)
	}
	p.states <- platform.PhoneState{InFront: true, ServiceRunning: true, NotificationsOff: true}
	u.see("Notifications are off.")
	u.seeNo("only while it is open")
	u.tap("OK")
	u.seeNo("Notifications are off.")
	p.states <- platform.PhoneState{InFront: true, MulticastRefused: true}
	u.see("may not find them")
}

func TestWindowsGoroutineRestsUntilThePhoneMayDrawAgain(t *testing.T) {
	u, p := newMarket(t).phoneCustomer()
	p.drawing <- false
	p.drawing <- false // so the first has been acted on
	rested := make(chan struct{})
	go func() {
		u.catchUp()
		close(rested)
	}()
	for range 100 { // the background goes on meanwhile
		p.states <- platform.PhoneState{ServiceRunning: true}
		testenv.Must(u.session.device.Status(t.Context()))(t)
	}
	select {
	case <-rested:
		t.Error("the window's goroutine was not held")
	default:
	}
	p.drawing <- true
	<-rested
}
