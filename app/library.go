package app

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"

	"passalong/app/internal/kit"
	"passalong/internal/device/library"
	"passalong/internal/device/node"
	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/client"
)

// ordered is the state of an item whose order has not reached the provider.
const ordered node.State = "ordered"

func (sh *shell) newLibrary() *screen {
	var purchases []node.Owned
	var screen *screen
	var find *finder
	var wanted atomic.Pointer[catalog.Filter]
	wanted.Store(&catalog.Filter{})
	find = sh.newFinder(false, func() {
		wanted.Store(new(find.query.Filter))
		screen.feed.reload()
	})
	sh.library = find
	list := kit.NewList()
	list.Length = func() int { return len(purchases) }
	list.CreateItem = func() fyne.CanvasObject { return newLibraryRow(sh) }
	list.UpdateItem = func(i int, o fyne.CanvasObject) { o.(*libraryRow).show(purchases[i]) }
	list.OnSelected = func(i int) {
		list.UnselectAll()
		sh.showOwned(purchases[i])
	}
	content := kit.Custom(func() fyne.Size { return fyne.Size{} }, func(size fyne.Size) {
		kit.Place(list, 8, 0, min(size.Width, readingWidth)-10, size.Height)
	}, list)
	load := func(ctx context.Context) (shelfState, error) {
		all, err := sh.loadLibrary(ctx)
		return shelfState{selected: library.Select(all, *wanted.Load()), groups: library.Groups(all)}, err
	}
	screen = newScreen(sh, content, pollFast, load, func(loaded shelfState) fyne.CanvasObject {
		purchases = loaded.selected
		kit.ShowIf(find.content, len(loaded.groups) > 0)
		find.setGroups(loaded.groups)
		if len(purchases) > 0 {
			return nil
		} else if len(loaded.groups) > 0 {
			return find.nothingFound(find.query)
		}
		return kit.Notice(kit.ShelfIcon, kit.Accent, tr("Your library is empty"), tr("What you buy appears here, and stays yours."),
			kit.Primary.Button(tr("Browse the store"), func() { sh.showTab(storeTab) }))
	})
	find.content.Hide()
	screen.content = kit.Column(6, find.content, kit.Grow(screen.content))
	return screen
}

type shelfState struct {
	selected []node.Owned
	groups   catalog.Groups // of all purchases
}

// loadLibrary returns the waiting orders, then the purchases.
func (sh *shell) loadLibrary(ctx context.Context) (list []node.Owned, _ error) {
	waiting, err := sh.device.Waiting(ctx)
	if err != nil {
		return nil, err
	}
	purchases, err := sh.device.Library(ctx)
	for _, w := range waiting {
		if !w.Voucher && !slices.ContainsFunc(purchases, func(o node.Owned) bool { return o.ID == w.Item }) {
			list = append(list, node.Owned{ID: w.Item, Title: w.Title, State: ordered})
		}
	}
	return append(list, purchases...), err
}

// choices returns what can be done with a purchase, the most likely first.
func (sh *shell) choices(o node.Owned) (list []choice) {
	act := func(work func(context.Context) error) func() { return func() { sh.attempt(sh.ctx, work) } }
	download := func(name, note string, holdOut time.Duration) choice {
		return choice{theme.DownloadIcon(), name, note, act(func(ctx context.Context) error { return sh.device.Download(ctx, o.ID, holdOut) })}
	}
	pause := choice{theme.MediaPauseIcon(), tr("Pause"), tr("What has arrived is kept."),
		act(func(ctx context.Context) error { return sh.device.Pause(ctx, o.ID) })}
	switch o.State {
	case ordered:
		return []choice{{theme.ViewRefreshIcon(), tr("Retry"), tr("It also goes out by itself, and is charged once only."), sh.settle}}
	case node.Ready:
		list = sh.openChoices(o)
	case node.Downloading, node.Queued:
		list = append([]choice{pause}, sh.openChoices(o)...)
		if sh.streams(o) {
			list[0], list[1] = list[1], list[0]
		}
	case node.Paused:
		list = []choice{download(tr("Resume"), tr("Goes on from where it stopped."), 0)}
	case node.Failed:
		list = []choice{download(tr("Retry"), explain(o.Err), 0), pause}
	case node.Absent:
		list = []choice{download(tr("Download"), tr("You own it, so this is free."), 0)}
	}
	if o.State != node.Ready && o.Progress.HoldingOut {
		list = append(list, download(tr("Download now"), tr("Stops waiting for a neighbour."), 0))
	} else if o.State != node.Ready {
		list = append(list, download(tr("Wait for a neighbour"), tr("Saves mobile data. Waits up to a day."), neighbourWait))
	} else if o.Outdated {
		list = append(list, download(tr("Update"), tr("A newer version is out, free of charge."), 0))
	}
	list = append(list, choice{theme.DocumentSaveIcon(), tr("Save as a file"), tr("A copy of your own, for any app."), func() { sh.saveItem(o, "") }})
	if o.Kept {
		return append(list, choice{theme.DeleteIcon(), tr("Release"), tr("The cache may drop it, but you still own it."),
			act(func(ctx context.Context) error { _, err := sh.device.Release(ctx, string(o.ID)); return err })})
	}
	return append(list, choice{theme.StorageIcon(), tr("Keep on this device"), tr("The cache will never drop it."),
		act(func(ctx context.Context) error { _, err := sh.device.Keep(ctx, string(o.ID)); return err })})
}

// A libraryRow is a purchase in the library.
type libraryRow struct {
	kit.Panel
	shell                *shell
	cover                *kit.Cover
	title, byline, state *kit.Text
	meter                *kit.Meter
	first                *kit.Button
	more                 *kit.Tile
}

func newLibraryRow(sh *shell) *libraryRow {
	r := &libraryRow{
		shell: sh, cover: kit.NewCover(24), title: kit.Strong.Max(2).Text(""), state: kit.Note.Max(2).Text(""), meter: kit.NewMeter(),
		first: kit.Secondary.Button("", nil), more: kit.IconButton(theme.MoreVerticalIcon(), nil),
	}
	r.byline = kit.Note.In(kit.Ink).Max(1).Text("")
	r.first.PadX, r.more.PadX = 11, 4
	line := kit.Row(10, kit.Fixed(52, 52*kit.CoverShape, r.cover), kit.Grow(kit.Column(2, r.title, r.byline, r.state, r.meter)), kit.Row(0, r.first, r.more))
	r.Extend(r, 8, 4, kit.Custom(func() fyne.Size { return fyne.NewSize(0, 104) }, line.Resize, line))
	return r
}

func (r *libraryRow) show(o node.Owned) {
	r.shell.covers.fill(r.cover, o.ID, o.MediaType, o.Ext, true)
	r.title.Set(o.Title)
	r.byline.Set(byline(o.Apart, o.Details))
	r.state.SetIn(describeState(o))
	p := o.Progress
	r.meter.Set(p.Nearby, p.Local+p.Origin, o.Sealed)
	kit.ShowIf(r.meter, o.State == node.Downloading || o.State == node.Paused && p.Local+p.Nearby+p.Origin > 0)
	choices := r.shell.choices(o)
	r.first.SetLabel(strings.Fields(choices[0].name)[0])
	r.first.OnTap, r.more.OnTap = choices[0].act, func() { r.shell.showOwned(o) }
	r.Refresh()
}

// percent rounds down, so that only a whole is 100.
func percent(part, whole int64) string { return inUse().Percent(float64(100*part/max(whole, 1)) / 100) }

func percentFetched(o node.Owned) string {
	return percent(o.Progress.Local+o.Progress.Nearby+o.Progress.Origin, o.Sealed)
}

func describeState(o node.Owned) (string, kit.Colour) {
	p, size := o.Progress, sizeText(o.Size)
	var source string
	switch {
	case p.Nearby > 0 && p.Origin == 0:
		source = tr("all from neighbours")
	case p.Nearby > 0:
		source = tr("{share} from neighbours", "share", percent(p.Nearby, p.Nearby+p.Origin))
	case p.Origin > 0:
		source = tr("from the provider")
	}
	if p.Nearby > 0 && p.Hops > 1 {
		source += ", " + tr("relayed")
	}
	switch o.State {
	case ordered:
		return tr("The order is waiting for the provider."), kit.Caution
	case node.Failed:
		return cause(o.Err), kit.Danger
	case node.Absent:
		return dotted(size, tr("not on this device")), kit.Muted
	case node.Queued:
		return dotted(size, tr("next in line")), kit.Muted
	case node.Paused:
		return dotted(size, tr("paused")), kit.Muted
	case node.Downloading:
		switch {
		case p.HoldingOut && p.Speed < 1:
			return tr("Waiting for a neighbour who has it"), kit.Muted
		case errors.Is(p.Stuck, client.ErrUnreachable):
			return tr("Waiting for a neighbour or the provider"), kit.Caution
		case p.Stuck != nil:
			return cause(p.Stuck), kit.Caution
		case p.Local+p.Nearby+p.Origin == 0:
			return dotted(size, tr("starting")), kit.Muted
		}
		return dotted(tr("{part} of {whole}", "part", percentFetched(o), "whole", size), sizeText(p.Speed)+"/s", source), kit.Muted
	}
	if o.Outdated {
		return dotted(size, tr("a newer version is out")), kit.Accent
	} else if !o.Kept {
		source = dotted(source, tr("released"))
	}
	return dotted(size, source), kit.Muted
}
