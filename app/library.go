package app

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"

	"passalong/app/internal/kit"
	"passalong/internal/device/node"
	"passalong/internal/protocol/client"
	"passalong/internal/text/units"
)

// ordered is the state of an item whose order has not reached the provider.
const ordered node.State = "ordered"

func (sh *shell) newLibrary() *screen {
	var purchases []node.Owned
	list := kit.NewList()
	list.Length = func() int { return len(purchases) }
	list.CreateItem = func() fyne.CanvasObject { return newShelfRow(sh) }
	list.UpdateItem = func(i int, o fyne.CanvasObject) { o.(*shelfRow).show(purchases[i]) }
	list.OnSelected = func(i int) {
		list.UnselectAll()
		sh.menu(purchases[i].Title, sh.choices(purchases[i])...)
	}
	content := kit.Custom(func() fyne.Size { return fyne.Size{} }, func(size fyne.Size) {
		kit.Place(list, 8, 0, min(size.Width, readingWidth)-10, size.Height)
	}, list)
	return newScreen(sh, "your library", content, often, sh.loadLibrary, func(loaded []node.Owned) fyne.CanvasObject {
		if purchases = loaded; len(loaded) > 0 {
			return nil
		}
		return kit.Notice(kit.ShelfIcon, kit.Accent, "Your library is empty", "What you buy appears here, and stays yours.",
			kit.Primary.Button("Browse the store", func() { sh.open(storeTab) }))
	})
}

// loadLibrary returns the waiting orders, then the purchases.
func (sh *shell) loadLibrary(ctx context.Context) (list []node.Owned, _ error) {
	waiting, err := sh.device.Waiting(ctx)
	if err != nil {
		return nil, err
	}
	library, err := sh.device.Library(ctx)
	for _, w := range waiting {
		if !w.Voucher && !slices.ContainsFunc(library, func(o node.Owned) bool { return o.ID == w.Item }) {
			list = append(list, node.Owned{ID: w.Item, Title: w.Title, State: ordered})
		}
	}
	return append(list, library...), err
}

// choices returns what can be done with a purchase, the most likely first.
func (sh *shell) choices(o node.Owned) (list []choice) {
	act := func(work func(context.Context) error) func() { return func() { sh.attempt(sh.ctx, work) } }
	download := func(name, note string, holdOut time.Duration) choice {
		return choice{theme.DownloadIcon(), name, note, act(func(ctx context.Context) error { return sh.device.Download(ctx, o.ID, holdOut) })}
	}
	pause := choice{theme.MediaPauseIcon(), "Pause", "What has arrived is kept.", act(func(ctx context.Context) error { return sh.device.Pause(ctx, o.ID) })}
	switch o.State {
	case ordered:
		return []choice{{theme.ViewRefreshIcon(), "Retry", "It also goes out by itself, and is charged once only.", sh.settle}}
	case node.Ready:
		list = sh.ways(o)
	case node.Downloading, node.Queued:
		list = append([]choice{pause}, sh.ways(o)...)
		if sh.streams(o) {
			list[0], list[1] = list[1], list[0]
		}
	case node.Paused:
		list = []choice{download("Resume", "Goes on from where it stopped.", 0)}
	case node.Failed:
		list = []choice{download("Retry", explain(o.Err), 0), pause}
	case node.Absent:
		list = []choice{download("Download", "You own it, so this is free.", 0)}
	}
	if o.State != node.Ready && o.Progress.HoldingOut {
		list = append(list, download("Download now", "Stops waiting for a neighbour.", 0))
	} else if o.State != node.Ready {
		list = append(list, download("Wait for a neighbour", "Saves mobile data. Waits up to a day.", patience))
	} else if o.Outdated {
		list = append(list, download("Update", "A newer version is out, free of charge.", 0))
	}
	list = append(list, choice{theme.DocumentSaveIcon(), "Save as a file", "A copy of your own, for any app.", func() { sh.saveItem(o) }})
	if o.Kept {
		return append(list, choice{theme.DeleteIcon(), "Release", "The cache may drop it, but you still own it.",
			act(func(ctx context.Context) error { _, err := sh.device.Release(ctx, string(o.ID)); return err })})
	}
	return append(list, choice{theme.StorageIcon(), "Keep on this device", "The cache will never drop it.",
		act(func(ctx context.Context) error { _, err := sh.device.Keep(ctx, string(o.ID)); return err })})
}

// A shelfRow is a purchase in the library.
type shelfRow struct {
	kit.Panel
	shell        *shell
	cover        *kit.Cover
	title, state *kit.Text
	meter        *kit.Meter
	first        *kit.Button
	more         *kit.Tile
}

func newShelfRow(sh *shell) *shelfRow {
	r := &shelfRow{
		shell: sh, cover: kit.NewCover(24), title: kit.Strong.Max(2).Text(""), state: kit.Note.Max(2).Text(""), meter: kit.NewMeter(),
		first: kit.Secondary.Button("", nil), more: kit.IconButton(theme.MoreVerticalIcon(), nil),
	}
	r.first.PadX, r.more.PadX = 11, 4
	line := kit.Row(10, kit.Fixed(52, 52*kit.CoverShape, r.cover), kit.Grow(kit.Column(3, r.title, r.state, r.meter)), kit.Row(0, r.first, r.more))
	r.Extend(r, 8, 4, kit.Custom(func() fyne.Size { return fyne.NewSize(0, 88) }, line.Resize, line))
	return r
}

func (r *shelfRow) show(o node.Owned) {
	r.shell.covers.fill(r.cover, o.ID, o.MediaType, o.Ext, true)
	r.title.Set(o.Title)
	r.state.SetIn(describeState(o))
	p := o.Progress
	r.meter.Set(p.Nearby, p.Local+p.Origin, o.Sealed)
	kit.ShowIf(r.meter, o.State == node.Downloading || o.State == node.Paused && p.Local+p.Nearby+p.Origin > 0)
	choices := r.shell.choices(o)
	r.first.SetLabel(strings.Fields(choices[0].name)[0])
	r.first.OnTap, r.more.OnTap = choices[0].act, func() { r.shell.menu(o.Title, choices...) }
	r.Refresh()
}

func describeState(o node.Owned) (string, kit.Colour) {
	p, size := o.Progress, units.Size(o.Size).String()
	percent := 100 * (p.Local + p.Nearby + p.Origin) / max(o.Sealed, 1)
	var source string
	switch {
	case p.Nearby > 0 && p.Origin == 0:
		source = " · all from neighbours"
	case p.Nearby > 0:
		source = fmt.Sprintf(" · %d%% from neighbours", 100*p.Nearby/(p.Nearby+p.Origin))
	case p.Origin > 0:
		source = " · from the provider"
	}
	if p.Nearby > 0 && p.Hops > 1 {
		source += ", relayed"
	}
	switch o.State {
	case ordered:
		return "The order is waiting for the provider.", kit.Caution
	case node.Failed:
		return cause(o.Err), kit.Danger
	case node.Absent:
		return size + " · not on this device", kit.Muted
	case node.Queued:
		return size + " · next in line", kit.Muted
	case node.Paused:
		return size + " · paused", kit.Muted
	case node.Downloading:
		switch {
		case p.HoldingOut && p.Speed < 1:
			return "Waiting for a neighbour who has it", kit.Muted
		case errors.Is(p.Stuck, client.ErrUnreachable):
			return "Waiting for a neighbour or the provider", kit.Caution
		case p.Stuck != nil:
			return cause(p.Stuck), kit.Caution
		case p.Local+p.Nearby+p.Origin == 0:
			return size + " · starting", kit.Muted
		}
		return fmt.Sprintf("%d%% of %s · %s/s%s", percent, size, units.Size(p.Speed), source), kit.Muted
	}
	if o.Outdated {
		return size + " · a newer version is out", kit.Accent
	} else if !o.Kept {
		source += " · released"
	}
	return size + source, kit.Muted
}
