package app

import (
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestSwitchStaysAsTappedWhileItsChangeIsSaved(t *testing.T) {
	for tab, label := range map[string]string{"Settings": "Let an e-reader in", "Nearby": "Share with neighbours"} {
		t.Run(tab, func(t *testing.T) {
			m := newMarket(t)
			u := m.customer()
			device := u.session.device
			slowChange := make(chan struct{})
			finish := sync.OnceFunc(func() { close(slowChange) })
			defer finish()
			u.session.lastChange = slowChange

			u.tap(tab)
			u.tap(label)
			m.set(device, "name", "Ada's phone")
			u.see("Ada's phone") // the screen has been drawn again, with the tap not yet saved
			want := device.Settings()
			u.tap(label)

			finish()
			<-u.session.lastChange
			if diff := cmp.Diff(want, device.Settings()); diff != "" {
				t.Errorf("two taps did not undo each other: %s", diff)
			}
		})
	}
}

func TestSwitchFollowsAChangeMadeElsewhere(t *testing.T) {
	m := newMarket(t)
	u := m.customer()
	device := u.session.device
	u.tap("Nearby")
	u.tap("Share with neighbours")
	u.see("Off: you send nothing")
	<-u.session.lastChange
	m.set(device, "sharing", "true")
	u.see("They see you as")
	u.tap("Share with neighbours")
	u.until("sharing to stop again", func() bool { return !device.Settings().Sharing })
}
