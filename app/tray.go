package app

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"

	"passalong/internal/system/platform"
)

// useTray makes closing the window leave the device sharing, where there is a tray to bring it back from.
func (u *ui) useTray() {
	tray, onDesktop := u.driver.(desktop.App)
	if !onDesktop || !platform.HasTray() {
		return
	}
	quit := fyne.NewMenuItem(tr("Stop sharing and quit"), u.driver.Quit)
	quit.IsQuit = true
	tray.SetSystemTrayMenu(fyne.NewMenu("Passalong", fyne.NewMenuItem(tr("Open Passalong"), u.raise), quit))
	var told bool
	u.window.SetCloseIntercept(func() {
		if u.view.shell == nil || u.session.demo != nil { // there is nothing real to share
			u.driver.Quit()
			return
		}
		u.window.Hide()
		u.seen.set(false)
		if !told {
			told = true
			u.driver.SendNotification(fyne.NewNotification(tr("Passalong is still sharing"), tr("Open it or quit it from the tray.")))
		}
	})
}

// raise brings the window back from the tray, or from behind others.
func (u *ui) raise() {
	u.seen.set(true)
	u.window.Show()
	u.window.RequestFocus()
}
