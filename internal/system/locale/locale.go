// Package locale, when imported, keeps Fyne from printing an error at the start
// of every command under C.UTF-8, the locale of most containers and servers.
//
// It runs before Fyne reads the locale because Go initialises the packages that
// are ready in order of their paths, and Fyne has to wait for text/template.
package locale

import (
	"cmp"
	"os"
	"strings"
)

func init() {
	locale := cmp.Or(os.Getenv("LC_ALL"), os.Getenv("LC_MESSAGES"), os.Getenv("LANG"))
	if strings.HasPrefix(locale, "C.") && os.Getenv("LANGUAGE") == "" {
		_ = os.Setenv("LANGUAGE", "en") // at worst, the error is printed
	}
}
