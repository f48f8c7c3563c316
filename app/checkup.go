package app

import (
	"cmp"
	"context"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"

	"passalong/app/internal/kit"
	"passalong/internal/device/node"
)

// checkUp runs the doctor's checks.
func (s *session) checkUp() {
	d := s.sheet(tr("Check-up"))
	run := func() {
		d.busy(tr("Checking…"))
		background(d.ctx, s.ui, func(ctx context.Context) ([]node.Check, error) { return s.device.Doctor(ctx), nil }, func(checks []node.Check, _ error) {
			d.body.Objects = nil
			for _, c := range checks {
				d.body.Add(checkRow(c))
				if c.Name == "books" && c.Verdict == node.Bad {
					d.body.Add(kit.Secondary.Button(tr("Repair the records"), func() { d.close(); s.repair() }))
				}
			}
			d.idle()
		})
	}
	d.body.Add(kit.Body.In(kit.Muted).Text(tr("Looking at the network, the provider, the clock, the disk and the records.")))
	d.offer(tr("Check again"), run)
	d.dismiss.SetLabel(tr("Close"))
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
	detail, next := tr(c.Finding, c.Values...), ""
	if c.Problem != nil {
		detail, next = cause(c.Problem), nextStep(c.Problem)
	}
	name := map[string]string{
		"interfaces": tr("Interfaces"), "multicast": tr("Multicast"), "neighbours": tr("Neighbours"), "provider": tr("Provider"),
		"clock": tr("Clock"), "disk": tr("Disk"), "books": tr("Records"), // in a shop, books are what is sold
	}[c.Name]
	return kit.Row(12, kit.Disc(32, icon, colour), kit.Grow(kit.Column(1,
		kit.Strong.Text(cmp.Or(name, c.Name)), kit.Note.Text(detail), kit.Note.In(kit.Ink).Text(next))))
}
