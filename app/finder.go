package app

import (
	"path"
	"slices"
	"strconv"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"

	"passalong/app/internal/kit"
	"passalong/internal/device/node"
	"passalong/internal/protocol/catalog"
	"passalong/internal/text/lang"
	"passalong/internal/text/plain"
)

// A finder is the search box, the filters and the collections above the store or the library.
type finder struct {
	*shell
	content fyne.CanvasObject
	search  *kit.Entry
	filters *kit.Button
	chips   *fyne.Container

	query   node.Query // with no range
	groups  catalog.Groups
	inStore bool
	changed func()
}

const (
	maxChips = 12
	// maxListed bounds a menu. A search finds the collections beyond it.
	maxListed = 200
)

// newFinder returns one that calls changed whenever its query has. more goes at the end of its first row.
func (sh *shell) newFinder(inStore bool, changed func(), more ...fyne.CanvasObject) *finder {
	f := &finder{shell: sh, inStore: inStore, changed: changed, search: kit.NewEntry(tr("Search"))}
	f.search.Icon = theme.SearchIcon()
	f.search.OnChanged = func(words string) { f.change(func(q *node.Query) { q.Words = strings.TrimSpace(words) }) }
	f.filters = kit.Quiet.Button("", f.showFilters)
	f.filters.PadX = 8
	f.chips = kit.Custom(func() fyne.Size { return fyne.NewSize(0, 36) }, f.arrangeChips)
	first := kit.Row(2, append([]fyne.CanvasObject{kit.Grow(f.search), f.filters}, more...)...)
	f.content = kit.Pad(margin, 0, kit.Column(6, first, f.chips))
	f.draw()
	return f
}

func (f *finder) change(edit func(*node.Query)) {
	before := f.query
	edit(&f.query)
	if f.query == before {
		return
	}
	if before.Words == f.query.Words {
		f.draw()
		f.main.Refresh()
	}
	f.changed()
}

func (f *finder) setGroups(groups catalog.Groups) {
	if !slices.Equal(groups, f.groups) {
		f.groups = groups
		f.draw()
		f.main.Refresh()
	}
}

func (f *finder) draw() {
	q, label, inUse := f.query, tr("Filter"), 0
	for _, on := range []bool{q.Kind != "", q.Language != "", q.Nearby, q.Owned} {
		if on {
			inUse++
		}
	}
	if inUse > 0 {
		label += " · " + strconv.Itoa(inUse)
	}
	f.filters.SetLabel(label)

	f.chips.Objects = nil
	if q.Collection != "" {
		parent, name := path.Split(q.Collection)
		f.addChip(kit.Primary, "‹ "+name, func() { f.browse(strings.TrimSuffix(parent, "/")) })
	}
	under := f.groups.Under(q.Collection)
	for _, c := range under[:min(len(under), maxChips)] {
		f.addChip(kit.Secondary, path.Base(c.Name), func() { f.browse(c.Name) })
	}
	kit.ShowIf(f.chips, len(f.chips.Objects) > 0)
	f.addChip(kit.Quiet, tr("More…"), f.showCollections)
}

func (f *finder) addChip(emphasis kit.Emphasis, label string, act func()) {
	chip := emphasis.Button(label, act)
	chip.PadX, chip.PadY, chip.Radius = 12, 6, 18
	f.chips.Objects = append(f.chips.Objects, chip)
}

// arrangeChips shows those that fit, and the last one, which lists them all, only if some do not.
func (f *finder) arrangeChips(size fyne.Size) {
	const gap, widest = 6, 180
	if len(f.chips.Objects) == 0 {
		return
	}
	chips, more := f.chips.Objects[:len(f.chips.Objects)-1], f.chips.Objects[len(f.chips.Objects)-1]
	var x float32
	allFit := len(chips) < maxChips
	for _, chip := range chips {
		x += min(chip.MinSize().Width, widest) + gap
	}
	allFit = allFit && x-gap <= size.Width
	x, full := 0, false
	for _, chip := range chips {
		width := min(chip.MinSize().Width, widest)
		full = full || !allFit && x+width+gap+more.MinSize().Width > size.Width
		kit.ShowIf(chip, !full)
		if !full {
			kit.Place(chip, x, 0, width, size.Height)
			x += width + gap
		}
	}
	kit.ShowIf(more, !allFit)
	kit.Place(more, x, 0, more.MinSize().Width, size.Height)
}

func (f *finder) browse(collection string) {
	f.change(func(q *node.Query) { q.Collection = collection })
}

func (f *finder) showCollections() {
	var choices []choice
	under := f.groups.Under(f.query.Collection)
	for _, c := range under[:min(len(under), maxListed)] {
		choices = append(choices, choice{theme.FolderIcon(), path.Base(c.Name), trn(c.Items, "{n} item", "{n} items"), func() { f.browse(c.Name) }})
	}
	if rest := len(under) - maxListed; rest > 0 {
		choices = append(choices, choice{theme.SearchIcon(), tr("Search"), trn(rest, "And {n} more.", "And {n} more."),
			func() { f.window.Canvas().Focus(f.search) }})
	}
	if len(choices) > 0 {
		f.menu(tr("Collections"), choices...)
	}
}

func (f *finder) showFilters() {
	kinds, languages := []option{{name: tr("All")}}, []option{{name: tr("All")}}
	for _, kind := range f.groups.Kinds() {
		name, _ := describeKind(kind)
		kinds = append(kinds, option{value: string(kind), name: name})
	}
	for _, l := range f.groups.Languages() {
		languages = append(languages, option{value: l.Name, name: lang.NameOf(l.Name), note: trn(l.Items, "{n} item", "{n} items")})
	}
	rows := kit.Column(0,
		f.pickRow(tr("Kind"), kinds, string(f.query.Kind), func(q *node.Query, kind string) { q.Kind = catalog.Kind(kind) }),
		f.pickRow(tr("Language"), languages[:min(len(languages), maxListed)], f.query.Language, func(q *node.Query, l string) { q.Language = l }))
	if f.inStore {
		nearby := kit.NewSwitch(tr("Nearby only"), tr("A neighbour has it now."), func(on bool) { f.change(func(q *node.Query) { q.Nearby = on }) })
		owned := kit.NewSwitch(tr("Owned only"), "", func(on bool) { f.change(func(q *node.Query) { q.Owned = on }) })
		nearby.Set(f.query.Nearby)
		owned.Set(f.query.Owned)
		rows.Objects = append(rows.Objects, nearby, owned)
	}
	f.sheet(tr("Filter"), rows)
}

func (f *finder) pickRow(name string, options []option, value string, set func(*node.Query, string)) fyne.CanvasObject {
	end := valueText(optionOf(options, value).name)
	return linkRow(name, kit.Note.Text(""), end, func() {
		f.pick(name, options, value, func(o option) {
			value = o.value
			end.Set(o.name)
			f.sheets[len(f.sheets)-1].refresh()
			f.change(func(q *node.Query) { set(q, value) })
		})
	})
}

// nothingFound is the notice for a query that selects no item.
func (f *finder) nothingFound(q node.Query) fyne.CanvasObject {
	why := tr("Nothing fits these filters.")
	if q.Words != "" {
		why = tr("Nothing here has “{words}” in its title, authors or collection. Try fewer words.", "words", plain.Cut(q.Words, 60))
	}
	return kit.Notice(theme.SearchIcon(), kit.Accent, tr("Nothing found"), why, kit.Secondary.Button(tr("Show everything"), func() {
		f.search.SetText("")
		f.change(func(q *node.Query) { *q = node.Query{} })
	}))
}
