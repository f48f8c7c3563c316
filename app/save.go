package app

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/dialog"

	"passalong/app/internal/kit"
	"passalong/internal/device/node"
	"passalong/internal/system/durable"
	"passalong/internal/system/platform"
	"passalong/internal/text/problem"
)

// A writeFunc writes a file, and calls commit once all of it is written. It runs in the background.
type writeFunc func(ctx context.Context, w io.Writer, commit func() error) error

// thenCommit makes a writeFunc of a function that has nothing to do after the commit.
func thenCommit(write func(context.Context, io.Writer) error) writeFunc {
	return func(ctx context.Context, w io.Writer, commit func() error) error {
		if err := write(ctx, w); err != nil {
			return err
		}
		return commit()
	}
}

func downloadsFolder() string {
	home, _ := os.UserHomeDir()
	if info, err := os.Stat(filepath.Join(home, "Downloads")); err == nil && info.IsDir() {
		return filepath.Join(home, "Downloads")
	}
	return cmp.Or(home, ".")
}

// showPicker opens Fyne's file dialog, on a computer.
func (u *ui) showPicker(picker *dialog.FileDialog) {
	u.picker = picker
	picker.Show()
	if !fyne.CurrentDevice().IsMobile() {
		picker.Resize(u.root.Size().SubtractWidthHeight(24, 24).Min(fyne.NewSize(820, 560)))
	}
}

// showFolder adds to a sheet where its file will go. On a phone that is chosen later, in the system's dialog.
func (d *sheet) showFolder() {
	if d.phone != nil {
		return
	}
	path := kit.Body.Max(3).Text(d.saveDir)
	change := kit.Quiet.Button(tr("Change"), func() {
		d.showPicker(dialog.NewFolderOpen(func(folder fyne.ListableURI, _ error) {
			if folder != nil {
				d.saveDir = filepath.FromSlash(folder.Path())
				path.Set(d.saveDir)
				d.refresh()
			}
		}, d.window))
	})
	d.body.Add(kit.NewPanel(kit.Background, 12, 6, kit.Row(4, kit.Grow(kit.Column(0, kit.Note.Text(tr("In the folder")), path)), change)))
}

// save writes a file as a sheet's action. Closing the sheet stops it, and a file
// that is not whole is not left. If it fails, ifFailed follows the cause.
func (d *sheet) save(name string, fill writeFunc, ifFailed string) {
	dir := d.saveDir
	d.busy(tr("Saving…"))
	background(d.ctx, d.ui, func(ctx context.Context) (string, error) {
		if d.phone != nil {
			return saveOnPhone(ctx, d.phone, name, fill)
		}
		return saveInFolder(ctx, dir, name, fill)
	}, func(where string, err error) {
		switch {
		case errors.Is(err, node.ErrPartialBackup):
			d.refuse(tr("Saved as {name}", "name", where) + "\n" + explain(err))
		case err != nil:
			d.refuse(explain(err) + " " + ifFailed)
		case where == "":
			d.idle()
		default:
			d.close()
			d.toast.say(tr("Saved as {name}", "name", where))
		}
	})
}

// saveInFolder saves under a name that is free. Fyne's own dialog would empty an
// existing file before the first byte of the new one is known to fit.
func saveInFolder(ctx context.Context, dir, name string, fill writeFunc) (path string, _ error) {
	path = filepath.Join(dir, name)
	draft, err := durable.Begin(path, 0o600)
	if err == nil {
		defer draft.Discard()
		err = fill(ctx, draft, func() (err error) {
			path, err = draft.CreateNumbered(path)
			return err
		})
	}
	if platform.IsDiskFull(err) {
		err = errSaveDiskFull.With(problem.Values{"dir": dir})
	}
	return path, err
}

// saveOnPhone returns the name that the user chose, or "" if they chose none.
func saveOnPhone(ctx context.Context, phone platform.Phone, name string, fill writeFunc) (string, error) {
	document, err := phone.CreateDocument(ctx, name)
	if document == nil {
		return "", err
	}
	var committed bool
	draft, err := document.Begin()
	if err == nil {
		err = fill(ctx, draft, func() error {
			err := draft.Commit(ctx)
			committed = err == nil
			return err
		})
		_ = draft.Close() // it matters only if it was committed, which closes it
	}
	if platform.IsDiskFull(err) {
		err = errStorageFull
	}
	if !committed && document.Store.Remove() != nil {
		err = errLeftUnfinished.Wrap(err, nil)
	}
	return document.Name, err
}

// saveItem offers to save a purchase. why, unless it is empty, says why the user is asked.
func (sh *shell) saveItem(o node.Owned, why string) {
	reason := kit.Body.In(kit.Muted).Text(why)
	kit.ShowIf(reason, why != "")
	d := sh.sheet(tr("Save as a file"), reason, kit.Body.Max(4).Text(o.FileName))
	d.showFolder()
	fill := func(ctx context.Context, w io.Writer, commit func() error) error {
		var drawn time.Time
		return sh.device.Save(ctx, o.ID, w, commit, func(step node.Step) {
			if time.Since(drawn) > redrawGap {
				drawn = time.Now()
				sh.later(ctx, func() {
					d.meter.Set(step.Done, 0, step.Total)
					d.meter.Show()
					d.refresh()
				})
			}
		})
	}
	d.offer(tr("Save"), func() { d.save(o.FileName, fill, tr("It was not saved, and your purchase stays in Library.")) })
}
