//go:build !nogui

package main

import (
	"context"
	"log"
	"log/slog"
	"path/filepath"

	"passalong/app"
)

func main() {
	driver := newDriver()
	private := driver.Storage().RootURI().Path()
	if err := app.Run(context.Background(), driver, app.Options{Dir: filepath.Join(private, "device"), Log: slog.Default()}); err != nil {
		log.Print(err)
	}
}
