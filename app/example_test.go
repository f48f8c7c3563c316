package app_test

import (
	"context"
	"fmt"
	"os"

	"fyne.io/fyne/v2/test"

	"passalong/app"
)

func ExampleRun() {
	dir, _ := os.MkdirTemp("", "device")
	defer func() { _ = os.RemoveAll(dir) }()

	// A program passes Fyne's driver, from fyne.io/fyne/v2/app, and Run lasts until the user quits.
	// The test driver has no display, and quits at once.
	err := app.Run(context.Background(), test.NewApp(), app.Options{Dir: dir, Loopback: true})
	fmt.Println(err)
	// Output: <nil>
}
