package app

import (
	"context"
	"slices"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"

	"passalong/app/internal/kit"
	"passalong/cache"
	"passalong/internal/device/node"
	"passalong/internal/device/settings"
	"passalong/internal/text/units"
)

// An option is one value of a setting.
type option struct{ value, name, note string }

// preferences are what the settings screen shows.
type preferences struct {
	values map[settings.Key]string
	size   units.Size
	status node.Status
}

// A form makes the rows of the settings screen, and keeps them up to date.
type form struct {
	*shell
	now     preferences
	updates []func()
}

func (sh *shell) newSettings() *screen {
	f := &form{shell: sh}
	section := func(name string, rows ...fyne.CanvasObject) fyne.CanvasObject {
		return kit.Column(4, kit.Pad(4, 0, kit.Strong.In(kit.Muted).Text(name)), kit.NewPanel(kit.Surface, 4, 4, kit.Column(0, rows...)))
	}
	safety := []fyne.CanvasObject{f.link(tr("Check-up"), tr("Finds out why something does not work."), nil, sh.checkUp)}
	if sh.demo == nil {
		safety = append(safety,
			f.link(tr("Back up"), tr("Without a backup, a lost device takes your balance and purchases with it."), nil, sh.backUp),
			f.link(tr("Restore a backup"), tr("Adds what a backup of this account holds."), nil, sh.restore))
	}
	device := []fyne.CanvasObject{
		f.link(tr("Name"), tr("What neighbours see."), func() string { return f.now.status.Name }, f.rename),
		f.link(tr("Account"), tr("Give it to the provider to be credited or paid out."), func() string { return tr("Copy") }, func() {
			sh.driver.Clipboard().SetContent(string(f.now.status.Account))
			sh.toast.say(tr("Copied {text}", "text", string(f.now.status.Account)))
		}),
	}
	device = append(device, f.choose("language", tr("Language"), "", languageOptions()))
	if sh.demo == nil {
		device = append(device, f.link(tr("Providers"), tr("Add another, such as a bookshop beside your school."), nil, sh.showProviders))
	}
	if sh.phone != nil {
		device = append(device, f.link(tr("Pass the app on"), tr("Sends Passalong to another phone, with no download. Your account stays here."), nil, sh.sendApp))
	}
	if sh.phone == nil && sh.demo == nil {
		device = append(device, f.link(tr("Load from a stick"), tr("Takes the items that your provider has packed, with no network."), nil, sh.unpack))
	}
	page := scrolling(
		section(tr("This device"), device...),
		section(tr("Storage"), f.usage(),
			f.choose("cache_size", tr("Cache size"), tr("More room means more to share."), sizes("", "500MB", "1GB", "2GB", "5GB", "10GB", "50GB", "200GB")),
			f.choose("policy", tr("Cache policy"), "", policies()),
			f.choose("admission", tr("What the cache takes in"), "", []option{
				{"all", tr("Anything"), tr("Leaves every choice to the policy.")},
				{"zone", tr("From afar"), tr("Skips what a close neighbour has just supplied.")},
				{"group", tr("No doubles"), tr("Makes no room for what someone who is often with you holds.")}})),
		section(tr("Sharing"),
			f.choose("upload_limit", tr("Upload limit"), tr("How fast you send to neighbours."),
				append([]option{{"0", tr("None"), ""}}, sizes("/s", "200kB", "500kB", "1MB", "5MB", "20MB")...)),
			f.choose("min_battery", tr("Stop sharing below"), tr("Of battery, when not charging."), []option{
				{"0", tr("Never"), ""}, {"15", percent(15, 100), ""}, {"30", percent(30, 100), ""},
				{"50", percent(50, 100), ""}, {"80", percent(80, 100), ""}}),
			f.choose("hops", tr("How far to look"), "", []option{
				{"1", hops(1), tr("Only the devices on your own network.")},
				{"2", hops(2), tr("Also through a neighbour that is on two networks.")},
				{"3", hops(3), tr("Through up to two such relays.")},
				{"4", hops(4), tr("Through up to three such relays.")}}),
			f.toggle("carry", true, tr("Carry items for neighbours"),
				tr("On an unmetered network, fills spare cache with what they are likely to buy. Needs an account that has had credit.")),
			f.toggle("forward", true, tr("Help neighbours with no internet"), tr("Passes their orders to the provider. You can neither read nor change a payment."))),
		section(tr("Mobile data"),
			f.toggle("metered_origin", false, tr("No origin downloads on a metered network"), tr("Purchases then wait for a neighbour or for Wi-Fi.")),
			f.toggle("metered", true, tr("This network is metered"), tr("Android knows by itself; a computer has to be told."))),
		section(tr("Reading"), f.readingRows()...),
		section(tr("Safety"), safety...))
	return newScreen(sh, page, pollSlow, sh.loadPreferences, func(p preferences) fyne.CanvasObject {
		f.now = p
		for _, update := range f.updates {
			update()
		}
		return nil
	})
}

func (sh *shell) loadPreferences(ctx context.Context) (p preferences, err error) {
	s := sh.device.Settings()
	p.values, p.size = map[settings.Key]string{}, s.CacheSize
	for _, setting := range s.All() {
		p.values[setting.Key] = setting.Text()
	}
	p.status, err = sh.device.Status(ctx)
	for _, other := range sh.device.Nodes() { // the cache is the whole device's
		if status, unread := other.Status(ctx); other != sh.device && unread == nil {
			p.status.CacheBytes += status.CacheBytes
			p.status.KeptBytes += status.KeptBytes
		}
	}
	return p, err
}

func sizes(suffix string, values ...string) (list []option) {
	for _, value := range values {
		size, _ := units.ParseSize(value) // they are constants
		list = append(list, option{value: size.Exact(), name: sizeText(size) + suffix})
	}
	return list
}

func hops(n int) string { return trn(n, "{n} hop", "{n} hops") }

func policies() (list []option) {
	for _, p := range cache.Policies() {
		list = append(list, option{string(p), string(p), tr(p.Summary())})
	}
	return list
}

// link is a row that does something. value, if not nil, gives the text at its end.
func (f *form) link(name, note string, value func() string, act func()) *kit.Tile {
	return f.row(name, kit.Note.Text(note), value, act)
}

func (f *form) row(name string, note *kit.Text, value func() string, act func()) *kit.Tile {
	end := valueText("")
	if value != nil {
		f.updates = append(f.updates, func() { end.Set(value()) })
	}
	return linkRow(name, note, end, act)
}

func valueText(value string) *kit.Text { return kit.Strong.In(kit.Accent).Max(1).Text(value) }

func linkRow(name string, note, end *kit.Text, act func()) *kit.Tile {
	short := kit.Custom(func() fyne.Size { return end.MinSize().Min(fyne.NewSize(130, 100)) }, end.Resize, end)
	return kit.NewTile(kit.Clear, 12, 10, kit.Row(6, kit.Grow(kit.Labelled(name, note)), short, kit.NewIcon(theme.MenuExpandIcon(), kit.Muted, 16)), act)
}

// toggle is a row that is a settingSwitch.
func (f *form) toggle(key settings.Key, meaning bool, name, note string) *kit.Switch {
	s, update := f.settingSwitch(key, meaning, name, note)
	f.updates = append(f.updates, update)
	return s
}

// choose is a row that opens a menu of options. With no note of its own, it shows that of the one in force.
func (f *form) choose(key settings.Key, name, note string, options []option) *kit.Tile {
	current := func() option { return optionOf(options, f.now.values[key]) }
	line := kit.Note.Text(note)
	if note == "" {
		f.updates = append(f.updates, func() { line.Set(current().note) })
	}
	return f.row(name, line, func() string { return current().name }, func() {
		f.pick(name, options, f.now.values[key], func(o option) { f.set(key, o.value, func() {}) })
	})
}

func optionOf(options []option, value string) option {
	if i := slices.IndexFunc(options, func(o option) bool { return o.value == value }); i >= 0 {
		return options[i]
	}
	return option{value: value, name: value} // set by a command
}

// pick shows options, with a tick at the one whose value is current.
func (s *session) pick(title string, options []option, current string, take func(option)) {
	var choices []choice
	for _, o := range options {
		icon := theme.RadioButtonIcon()
		if o.value == current {
			icon = theme.ConfirmIcon()
		}
		choices = append(choices, choice{icon, o.name, o.note, func() { take(o) }})
	}
	s.menu(title, choices...)
}

func (f *form) rename() {
	name := kit.NewEntry(tr("Leave empty for a made-up name"))
	name.SetText(f.now.values["name"])
	d := f.sheet(tr("Name this device"), kit.Body.In(kit.Muted).Text(tr("Every neighbour can see it.")), name)
	d.offer(tr("Save"), func() {
		typed := strings.TrimSpace(name.Text)
		submit(d, tr("Saving…"), func(ctx context.Context) (nothing, error) { return nothing{}, f.device.Set(ctx, "name", typed) }, func(nothing) {})
	}, name)
}

// usage shows what fills the cache.
func (f *form) usage() *kit.Tile {
	used, parts, meter := kit.Strong.Text(""), kit.Note.Text(""), kit.NewMeter()
	f.updates = append(f.updates, func() {
		s := f.now.status
		used.Set(tr("{part} of {whole} used", "part", sizeText(s.CacheBytes), "whole", sizeText(f.now.size)))
		parts.Set(tr("{kept} kept, {cached} cached to share", "kept", sizeText(s.KeptBytes), "cached", sizeText(s.CacheBytes-s.KeptBytes)))
		meter.Set(s.KeptBytes, s.CacheBytes-s.KeptBytes, int64(f.now.size))
	})
	line := kit.Row(12, kit.Grow(kit.Column(5, used, meter, parts)), kit.NewIcon(theme.MenuExpandIcon(), kit.Muted, 16))
	return kit.NewTile(kit.Clear, 12, 10, line, f.showCache)
}
