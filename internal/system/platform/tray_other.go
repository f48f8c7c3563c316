//go:build windows || darwin || android

package platform

import "runtime"

// HasTray reports whether the desktop shows tray icons.
func HasTray() bool { return runtime.GOOS != "android" }
