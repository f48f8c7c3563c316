package app

import (
	"context"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"

	"passalong/internal/system/platform"
)

// followLifecycle pauses and resumes with a phone's app. A desktop's window goes on when it loses the focus.
func (u *ui) followLifecycle() {
	if fyne.CurrentDevice().IsMobile() {
		u.driver.Lifecycle().SetOnEnteredForeground(func() { u.setInFront(true) })
		u.driver.Lifecycle().SetOnExitedForeground(func() { u.setInFront(false) })
	}
}

// setInFront stops or resumes sharing and discovery: Android freezes an app soon after it has left the screen.
func (u *ui) setInFront(inFront bool) {
	u.behind.Store(!inFront)
	u.setSeen(inFront)
	u.attempt(u.ctx, func(context.Context) error { return hearMulticast(u.behind.Load) })
	if s := u.session; s != nil && inFront {
		u.tasks.Go(func() { _, _ = s.device.Settle(s.ctx) }) // the header says if the provider is out of reach
	}
}

func (u *ui) setSeen(seen bool) {
	if u.unseen.Store(!seen); u.view.shell != nil {
		u.view.shell.wake()
	}
}

// conditions may be called by any goroutine.
func (u *ui) conditions() platform.Conditions {
	c := readConditions()
	c.Background = u.behind.Load()
	return c
}

// sitInTray makes closing the window leave the device sharing, where there is a tray to bring it back from.
func (u *ui) sitInTray() {
	tray, onDesktop := u.driver.(desktop.App)
	if !onDesktop || !platform.HasTray() {
		return
	}
	quit := fyne.NewMenuItem("Stop sharing and quit", u.driver.Quit)
	quit.IsQuit = true
	tray.SetSystemTrayMenu(fyne.NewMenu("Passalong", fyne.NewMenuItem("Open Passalong", func() {
		u.setSeen(true)
		u.window.Show()
		u.window.RequestFocus()
	}), quit))
	var told bool
	u.window.SetCloseIntercept(func() {
		if u.view.shell == nil || u.session.demo != nil { // there is nothing real to share
			u.driver.Quit()
			return
		}
		u.window.Hide()
		if u.setSeen(false); !told {
			told = true
			u.driver.SendNotification(fyne.NewNotification("Passalong is still sharing", "Open it or quit it from the tray."))
		}
	})
}
