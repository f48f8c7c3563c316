package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/dialog"
	"fyne.io/fyne/v2/storage"

	"passalong/app/internal/kit"
	"passalong/internal/device/node"
	"passalong/internal/system/durable"
	"passalong/internal/system/platform"
	"passalong/internal/text/hint"
)

// A filler writes a file, and calls commit once all of it is written. It runs in the background.
type filler func(ctx context.Context, w io.Writer, commit func() error) error

// whole makes a filler of a function that has nothing to do after the commit.
func whole(write func(context.Context, io.Writer) error) filler {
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

// showPicker opens a file dialog.
func (u *ui) showPicker(picker *dialog.FileDialog) {
	u.picker = picker
	picker.Show()
	if !fyne.CurrentDevice().IsMobile() {
		picker.Resize(u.root.Size().SubtractWidthHeight(24, 24).Min(fyne.NewSize(820, 560)))
	}
}

// showFolder adds to a sheet where its file will go. With the system's dialog that is chosen later.
func (d *sheet) showFolder() {
	if d.usePicker {
		return
	}
	path := kit.Body.Max(3).Text(d.saveDir)
	change := kit.Quiet.Button("Change", func() {
		d.showPicker(dialog.NewFolderOpen(func(folder fyne.ListableURI, _ error) {
			if folder != nil {
				d.saveDir = filepath.FromSlash(folder.Path())
				path.Set(d.saveDir)
				d.refresh()
			}
		}, d.window))
	})
	d.body.Add(kit.NewPanel(kit.Background, 12, 6, kit.Row(4, kit.Grow(kit.Column(0, kit.Note.Text("In the folder"), path)), change)))
}

// save writes a file as a sheet's action. Closing the sheet stops it, and a file that is not whole is not left.
func (d *sheet) save(name string, fill filler) {
	start := func(work func(context.Context) (string, error)) {
		d.busy("Saving…")
		background(d.ctx, d.ui, work, conclude(d, func(where string) { d.toast.say("Saved as " + where) }))
	}
	if dir := d.saveDir; !d.usePicker {
		start(func(ctx context.Context) (string, error) { return saveInFolder(ctx, dir, name, fill) })
		return
	}
	picker := dialog.NewFileSave(func(file fyne.URIWriteCloser, err error) {
		if err != nil {
			d.refuse(explain(err))
		} else if file != nil {
			start(func(ctx context.Context) (string, error) { return file.URI().Name(), saveToStream(ctx, file, fill) })
		}
	}, d.window)
	picker.SetFileName(name)
	d.showPicker(picker)
}

// saveInFolder saves under a name that is free. Fyne's own dialog would empty an
// existing file before the first byte of the new one is known to fit.
func saveInFolder(ctx context.Context, dir, name string, fill filler) (path string, _ error) {
	path = filepath.Join(dir, name)
	draft, err := durable.Begin(path, 0o600)
	if err == nil {
		defer draft.Discard()
		err = fill(ctx, draft, func() error {
			ext := filepath.Ext(path)
			for stem, n := strings.TrimSuffix(path, ext), 2; ; n++ {
				if err := draft.Create(path); !errors.Is(err, fs.ErrExist) {
					return err
				}
				path = fmt.Sprintf("%s (%d)%s", stem, n, ext)
			}
		})
	}
	if platform.IsDiskFull(err) {
		err = hint.With(fmt.Errorf("the disk that holds %s is full", dir), "free some space or choose another folder; nothing is lost")
	}
	return path, err
}

func saveToStream(ctx context.Context, file fyne.URIWriteCloser, fill filler) error {
	var committed bool
	err := fill(ctx, file, func() error {
		err := file.Close()
		committed = err == nil
		return err
	})
	if !committed {
		_ = file.Close()
		if storage.Delete(file.URI()) != nil {
			err = hint.With(err, "the unfinished file could not be removed, so delete it")
		}
	}
	return err
}

func (sh *shell) saveItem(o node.Owned) {
	d := sh.sheet("Save as a file", kit.Body.Max(4).Text(o.FileName))
	d.showFolder()
	d.offer("Save", func() {
		var drawn time.Time
		d.save(o.FileName, func(ctx context.Context, w io.Writer, commit func() error) error {
			return sh.device.Save(ctx, o.ID, w, commit, func(step node.Step) {
				if time.Since(drawn) > calm {
					drawn = time.Now()
					sh.later(ctx, func() {
						d.meter.Set(step.Done, 0, step.Total)
						d.meter.Show()
						d.refresh()
					})
				}
			})
		})
	})
}
