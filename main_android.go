//go:build !nogui

package main

import (
	"context"
	"log/slog"
	"path/filepath"

	"passalong/app"
	"passalong/internal/system/platform"
)

func main() {
	driver := newDriver()
	// The first release kept the device in Fyne's folder, which a transfer to a new phone copies, key and all.
	dir := filepath.Join(driver.Storage().RootURI().Path(), "device")
	if phone := platform.ThisPhone(); phone != nil {
		private, err := phone.DataFolder()
		if err != nil {
			slog.Error("there is no data folder", "error", err)
			return
		}
		if dir, err = platform.MoveFolder(dir, filepath.Join(private, "device")); err != nil {
			slog.Warn("the data folder could not be moved", "error", err)
		}
	}
	if err := app.Run(context.Background(), driver, app.Options{Dir: dir, Log: slog.Default()}); err != nil {
		slog.Error("the device did not stop cleanly", "error", err)
	}
}
