package app

import (
	"strconv"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/driver/mobile"

	"passalong/app/internal/kit"
)

func (u *ui) bindKeys() {
	bind := func(key fyne.KeyName, act func()) {
		u.window.Canvas().AddShortcut(&desktop.CustomShortcut{KeyName: key, Modifier: fyne.KeyModifierShortcutDefault}, func(fyne.Shortcut) { act() })
	}
	inShell := func(act func(*shell)) func() {
		return func() {
			if u.view.shell != nil && u.window.Canvas().Overlays().Top() == nil {
				act(u.view.shell)
			}
		}
	}
	for t := range tabCount {
		bind(fyne.KeyName(strconv.Itoa(int(t)+1)), inShell(func(sh *shell) { sh.showTab(t) }))
	}
	bind(fyne.KeyF, inShell(func(sh *shell) {
		if sh.tab == libraryTab && sh.library.content.Visible() {
			u.window.Canvas().Focus(sh.library.search)
			return
		}
		sh.showTab(storeTab)
		u.window.Canvas().Focus(sh.store.search)
	}))
	bind(fyne.KeyQ, u.driver.Quit)
	u.window.Canvas().SetOnTypedKey(u.typedKey)
}

// typedKey takes the keys that no widget has a use for.
func (u *ui) typedKey(key *fyne.KeyEvent) {
	if top := u.window.Canvas().Overlays().Top(); top != nil {
		if n := len(u.sheets); n > 0 && u.sheets[n-1].overlay == top {
			u.sheets[n-1].typedKey(key)
		} else if kit.IsBack(key) && u.picker != nil {
			u.picker.Hide()
			u.picker = nil
		}
		return
	}
	sh := u.view.shell
	phone, onPhone := u.driver.Driver().(mobile.Driver)
	switch {
	case key.Name == mobile.KeyBack && sh != nil && sh.tab != storeTab:
		sh.showTab(storeTab)
	case key.Name == mobile.KeyBack && onPhone:
		phone.GoBack()
	case kit.IsBack(key):
		u.window.Canvas().Unfocus()
	case sh != nil && sh.screen().page != nil:
		sh.screen().page.TypedKey(key)
	}
}
