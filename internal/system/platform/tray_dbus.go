//go:build !windows && !darwin && !android

package platform

import (
	"context"
	"time"

	"github.com/godbus/dbus/v5"
)

// HasTray reports whether the desktop shows tray icons. Many on Linux do not.
func HasTray() (has bool) {
	ctx, cancel := context.WithTimeout(context.Background(), 300*time.Millisecond)
	defer cancel()
	bus, err := dbus.SessionBusPrivateNoAutoStartup(dbus.WithContext(ctx)) // the context's end closes it
	if err != nil || bus.Auth(nil) != nil || bus.Hello() != nil {
		return false
	}
	err = bus.BusObject().CallWithContext(ctx, "org.freedesktop.DBus.NameHasOwner", 0, "org.kde.StatusNotifierWatcher").Store(&has)
	return err == nil && has
}
