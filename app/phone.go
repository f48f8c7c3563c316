package app

import (
	"context"

	"passalong/internal/system/platform"
)

// followPhone acts on what Android reports. It runs in the background, since the window's goroutine may be held.
func (u *ui) followPhone() {
	var drawing gate
	var last platform.PhoneState
	for {
		select {
		case <-u.ctx.Done():
			return
		case may := <-u.phone.Drawing():
			if drawing.set(may) && !may {
				// Fyne's loop ticks 60 times a second even with no window. A ticker that nobody reads costs nothing.
				u.post(func() { drawing.wait(u.ctx) })
			}
		case state := <-u.phone.States():
			u.setPhoneState(state)
			if state != last {
				last = state
				u.later(u.ctx, func() { u.showPhoneState(state) })
			}
		case link := <-u.phone.Links():
			u.later(u.ctx, func() { u.receiveLink(link) })
		}
	}
}

// setPhoneState may be called by any goroutine.
func (u *ui) setPhoneState(state platform.PhoneState) {
	u.frozen.Store(!state.InFront && !state.ServiceRunning)
	u.seen.set(state.InFront)
}

func (u *ui) showPhoneState(state platform.PhoneState) {
	returned := state.InFront && !u.phoneState.InFront
	u.phoneState = state
	sh := u.view.shell
	if sh == nil {
		return
	}
	sh.showNotices()
	if returned { // timers stand still while a phone sleeps
		u.tasks.Go(func() { _, _ = sh.device.Settle(sh.ctx) }) // the header says if the provider is out of reach
		sh.askForNews()
	}
}

// refusals says what each thing that Android has refused costs the user.
func refusals(state platform.PhoneState) (texts []string) {
	if state.ServiceRefused {
		texts = append(texts, tr("Android does not let Passalong run in the background, so it shares, downloads and earns only while it is open. "+
			"Allow that under Battery in the app's system settings."))
	}
	if state.NotificationsOff {
		texts = append(texts, tr("Notifications are off. Sharing goes on in the background, but shows no earnings and no Stop button. "+
			"You can switch it off in Nearby."))
	}
	if state.MulticastRefused {
		texts = append(texts, tr("Android does not let Passalong listen for neighbours, so it may not find them. Downloads then come from the provider."))
	}
	return texts
}

// conditions may be called by any goroutine.
func (u *ui) conditions() platform.Conditions {
	c := platform.ReadConditions()
	c.Background = u.frozen.Load()
	return c
}

func (sh *shell) sendApp() {
	sh.attempt(sh.ctx, func(context.Context) error { return sh.phone.SendApp() })
}
