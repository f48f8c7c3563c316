package platform

import (
	"errors"
	"os"

	"golang.org/x/sys/windows/registry"
)

// RegisterScheme makes this program open the user's links of that scheme. The Windows package has no installer to do so.
func RegisterScheme(scheme string) error {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	set := func(path, name, value string) error {
		key, _, err := registry.CreateKey(registry.CURRENT_USER, `Software\Classes\`+scheme+path, registry.SET_VALUE)
		if err != nil {
			return err
		}
		return errors.Join(key.SetStringValue(name, value), key.Close())
	}
	// After "--", nothing in a link can pass for a flag.
	return errors.Join(set("", "", "URL:"+scheme), set("", "URL Protocol", ""), set(`\shell\open\command`, "", `"`+program+`" open -- "%1"`))
}
