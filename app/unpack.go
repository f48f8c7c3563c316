package app

import (
	"context"
	"os"
	"path/filepath"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/dialog"

	"passalong/app/internal/kit"
	"passalong/internal/device/node"
)

const refusalsShown = 5

// unpack asks for a pack's folder.
func (sh *shell) unpack() {
	sh.showPicker(dialog.NewFolderOpen(func(folder fyne.ListableURI, err error) {
		if err != nil {
			sh.toast.fail(err)
		} else if folder != nil {
			sh.unpackFrom(filepath.FromSlash(folder.Path()))
		}
	}, sh.window))
}

// unpackFrom takes a pack's items, and shows what became of them. Closing the sheet stops it.
func (sh *shell) unpackFrom(folder string) {
	status := kit.Body.Max(2).Text(tr("Reading the catalogue…"))
	d := sh.sheet(tr("Load from a stick"), status)
	d.dismiss.SetLabel(tr("Stop"))
	d.meter.Show()
	var shown node.Step
	progress := func(step node.Step) {
		if step.What != shown.What || step.Done-shown.Done > step.Total/50 {
			shown = step
			sh.later(d.ctx, func() {
				status.Set(step.What)
				d.meter.Set(step.Done, 0, step.Total)
			})
		}
	}
	work := func(ctx context.Context) (node.Unpacked, error) {
		return sh.device.Unpack(ctx, os.DirFS(folder), progress)
	}
	background(d.ctx, sh.ui, work, func(result node.Unpacked, err error) {
		d.meter.Hide()
		d.dismiss.SetLabel(tr("Close"))
		d.body.Objects = nil
		if err != nil {
			d.body.Add(kit.Body.In(kit.Danger).Text(explain(err)))
		} else {
			d.body.Objects = unpackedLines(result)
		}
		d.refresh()
	})
}

func unpackedLines(result node.Unpacked) []fyne.CanvasObject {
	summary := tr("No item was taken.")
	if len(result.Taken) > 0 {
		summary = trn(len(result.Taken), "This device now has {n} item from the stick.", "This device now has {n} items from the stick.") +
			" " + tr("Whoever buys one gets it from here, not over the link.")
	}
	lines := []fyne.CanvasObject{kit.Body.Text(summary)}
	for _, refusal := range result.Refused[:min(len(result.Refused), refusalsShown)] {
		lines = append(lines, kit.Note.In(kit.Danger).Text(explain(refusal)))
	}
	if more := len(result.Refused) - refusalsShown; more > 0 {
		lines = append(lines, kit.Note.In(kit.Danger).Text(trn(more, "And {n} more.", "And {n} more.")))
	}
	return lines
}
