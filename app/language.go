package app

import (
	"cmp"
	"sync/atomic"

	fynelang "fyne.io/fyne/v2/lang"

	"passalong/internal/system/platform"
	"passalong/internal/text/lang"
	"passalong/pricing"
)

// chosen is the language of the process's one window. Any goroutine may use it.
var chosen atomic.Pointer[lang.Language]

func inUse() *lang.Language { return cmp.Or(chosen.Load(), lang.English()) }

// tr and trn are [lang.Language.T] and [lang.Language.N] in the window's language.
func tr(text string, values ...string) string { return inUse().T(text, values...) }

func trn(n int, one, other string, values ...string) string {
	return inUse().N(n, one, other, values...)
}

func amount(c pricing.Currency, m pricing.Money) string { return inUse().Amount(c.Format(m)) }

func sizeText[N ~int64 | ~float64](bytes N) string { return inUse().Size(int64(bytes)) }

// systemLanguages asks a phone itself, since Fyne's way of asking fails the JVM's checks of JNI.
func systemLanguages(phone platform.Phone) string {
	if phone == nil {
		return string(fynelang.SystemLocale())
	}
	languages, _ := phone.Languages() // with none, it is English
	return languages
}

// useLanguage follows a setting, or the system if that is empty. It reports whether the language has changed.
func (u *ui) useLanguage(setting string) bool {
	l := lang.Match(setting, u.systemLanguage)
	return chosen.Swap(l) != l
}

// followLanguage draws the view again if the setting has changed, and reports whether it has.
func (sh *shell) followLanguage() bool {
	if !sh.useLanguage(sh.device.Settings().Language) {
		return false
	}
	sh.useTray()
	sh.showShell(sh.status)
	sh.view.shell.showTab(sh.tab)
	return true
}

func languageOptions() []option {
	options := []option{{name: tr("Automatic"), note: tr("Follows the system.")}}
	for _, l := range lang.All() {
		o := option{value: l.Tag(), name: l.Name()}
		if l != lang.English() {
			o.note = l.T("Translated by a model, and not checked by a speaker.")
		}
		options = append(options, o)
	}
	return options
}
