//go:build !nogui

package main

import (
	_ "embed"

	"fyne.io/fyne/v2"
	driver "fyne.io/fyne/v2/app"
)

//go:embed Icon.png
var icon []byte

// newDriver repeats what FyneApp.toml says, which a plain "go build" does not read.
func newDriver() fyne.App {
	const id = "app.passalong"
	driver.SetMetadata(fyne.AppMetadata{ID: id, Name: "Passalong", Migrations: map[string]bool{"fyneDo": true}})
	d := driver.NewWithID(id)
	d.SetIcon(fyne.NewStaticResource("Icon.png", icon))
	return d
}
