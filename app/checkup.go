package app

import (
	"context"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"

	"passalong/app/internal/kit"
	"passalong/internal/device/node"
)

// checkUp runs the doctor's checks.
func (s *session) checkUp() {
	d := s.sheet("Check-up")
	run := func() {
		d.busy("Checking…")
		background(d.ctx, s.ui, func(ctx context.Context) ([]node.Check, error) { return s.device.Doctor(ctx), nil }, func(checks []node.Check, _ error) {
			d.body.Objects = nil
			for _, c := range checks {
				d.body.Add(checkRow(c))
				if c.Name == "books" && c.Verdict == node.Bad {
					d.body.Add(kit.Secondary.Button("Repair the records", func() { d.close(); s.repair() }))
				}
			}
			d.idle()
		})
	}
	d.body.Add(kit.Body.In(kit.Muted).Text("Looking at the network, the provider, the clock, the disk and the records."))
	d.offer("Check again", run)
	d.dismiss.SetLabel("Close")
	s.window.Canvas().Unfocus() // so that the results are read from the top
	run()
}

func checkRow(c node.Check) fyne.CanvasObject {
	icon, colour := theme.ConfirmIcon(), kit.Accent
	switch c.Verdict {
	case node.Warning:
		icon, colour = theme.WarningIcon(), kit.Caution
	case node.Bad:
		icon, colour = theme.ErrorIcon(), kit.Danger
	}
	name := strings.Replace(c.Name, "books", "records", 1) // in a shop, books are what is sold
	return kit.Row(12, kit.Disc(32, icon, colour), kit.Grow(kit.Column(1,
		kit.Strong.Text(strings.TrimSuffix(sentence(name), ".")), kit.Note.Text(c.Detail), kit.Note.In(kit.Ink).Text(nextStep(c.Next)))))
}
