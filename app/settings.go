package app

import (
	"context"
	"fmt"
	"slices"
	"strconv"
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

// set changes a setting in the background.
func (s *session) set(key settings.Key, value string) {
	s.inTurn(func(ctx context.Context) error { return s.device.Set(ctx, key, value) })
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
	safety := []fyne.CanvasObject{f.link("Check-up", "Finds out why something does not work.", nil, sh.checkUp)}
	if sh.demo == nil {
		safety = append(safety,
			f.link("Back up", "Without a backup, a lost device takes your balance and purchases with it.", nil, sh.backUp),
			f.link("Restore a backup", "Adds what a backup of this account holds.", nil, sh.restore))
	}
	page := scrolling(
		section("This device",
			f.link("Name", "What neighbours see.", func() string { return f.now.status.Name }, f.rename),
			f.link("Account", "Give it to the provider to be credited or paid out.", func() string { return "Copy" }, func() {
				sh.driver.Clipboard().SetContent(string(f.now.status.Account))
				sh.toast.say("Copied " + string(f.now.status.Account))
			})),
		section("Storage", f.usage(),
			f.choose("cache_size", "Cache size", "More room means more to share.", sizes("", "500MB", "1GB", "2GB", "5GB", "10GB", "50GB", "200GB")),
			f.choose("policy", "Cache policy", "", policies()),
			f.choose("admission", "What the cache takes in", "", []option{
				{"all", "Anything", "Leaves every choice to the policy."},
				{"zone", "From afar", "Skips what a close neighbour has just supplied."},
				{"group", "No doubles", "Makes no room for what someone who is often with you holds."}})),
		section("Sharing",
			f.choose("upload_limit", "Upload limit", "How fast you send to neighbours.",
				append([]option{{"0", "None", ""}}, sizes("/s", "200kB", "500kB", "1MB", "5MB", "20MB")...)),
			f.choose("min_battery", "Stop sharing below", "Of battery, when not charging.", []option{
				{"0", "Never", ""}, {"15", "15%", ""}, {"30", "30%", ""}, {"50", "50%", ""}, {"80", "80%", ""}}),
			f.choose("hops", "How far to look", "", []option{
				{"1", "1 hop", "Only the devices on your own network."},
				{"2", "2 hops", "Also through a neighbour that is on two networks."},
				{"3", "3 hops", "Through up to two such relays."},
				{"4", "4 hops", "Through up to three such relays."}}),
			f.toggle("carry", true, "Carry items for neighbours", "On an unmetered network, fills spare cache with what they are likely to buy. Needs an account that has had credit."),
			f.toggle("forward", true, "Help neighbours with no internet", "Passes their orders to the provider. You can neither read nor change a payment.")),
		section("Mobile data",
			f.toggle("metered_origin", false, "No origin downloads on a metered network", "Purchases then wait for a neighbour or for Wi-Fi."),
			f.toggle("metered", true, "This network is metered", "Android knows by itself; a computer has to be told.")),
		section("Safety", safety...))
	return newScreen(sh, "the settings", page, seldom, sh.loadPreferences, func(p preferences) fyne.CanvasObject {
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
	return p, err
}

func sizes(suffix string, values ...string) (list []option) {
	for _, value := range values {
		size, _ := units.ParseSize(value) // they are constants
		list = append(list, option{value: size.Exact(), name: size.String() + suffix})
	}
	return list
}

func policies() (list []option) {
	for _, p := range cache.Policies() {
		list = append(list, option{string(p), string(p), p.Summary()})
	}
	return list
}

// link is a row that does something. value, if not nil, gives the text at its end.
func (f *form) link(name, note string, value func() string, act func()) *kit.Tile {
	return f.row(name, kit.Note.Text(note), value, act)
}

func (f *form) row(name string, note *kit.Text, value func() string, act func()) *kit.Tile {
	end := kit.Strong.In(kit.Accent).Max(1).Text("")
	if value != nil {
		f.updates = append(f.updates, func() { end.Set(value()) })
	}
	short := kit.Custom(func() fyne.Size { return end.MinSize().Min(fyne.NewSize(130, 100)) }, end.Resize, end)
	return kit.NewTile(kit.Clear, 12, 10, kit.Row(6, kit.Grow(kit.Labelled(name, note)), short, kit.NewIcon(theme.MenuExpandIcon(), kit.Muted, 16)), act)
}

// toggle is a switch that is on when its setting is meaning.
func (f *form) toggle(key settings.Key, meaning bool, name, note string) *kit.Switch {
	s := kit.NewSwitch(name, note, func(on bool) { f.set(key, strconv.FormatBool(on == meaning)) })
	f.updates = append(f.updates, func() { s.Set(f.now.values[key] == strconv.FormatBool(meaning)) })
	return s
}

// choose is a row that opens a menu of options. With no note of its own, it shows that of the one in force.
func (f *form) choose(key settings.Key, name, note string, options []option) *kit.Tile {
	current := func() option {
		value := f.now.values[key]
		if i := slices.IndexFunc(options, func(o option) bool { return o.value == value }); i >= 0 {
			return options[i]
		}
		return option{value: value, name: value} // set by a command
	}
	line := kit.Note.Text(note)
	if note == "" {
		f.updates = append(f.updates, func() { line.Set(current().note) })
	}
	return f.row(name, line, func() string { return current().name }, func() {
		var choices []choice
		for _, o := range options {
			icon := theme.RadioButtonIcon()
			if o == current() {
				icon = theme.ConfirmIcon()
			}
			choices = append(choices, choice{icon, o.name, o.note, func() { f.set(key, o.value) }})
		}
		f.menu(name, choices...)
	})
}

func (f *form) rename() {
	name := kit.NewEntry("Leave empty for a made-up name")
	name.SetText(f.now.values["name"])
	d := f.sheet("Name this device", kit.Body.In(kit.Muted).Text("Every neighbour can see it."), name)
	d.offer("Save", func() {
		typed := strings.TrimSpace(name.Text)
		submit(d, "Saving…", func(ctx context.Context) (nothing, error) { return nothing{}, f.device.Set(ctx, "name", typed) }, func(nothing) {})
	}, name)
}

// usage shows what fills the cache.
func (f *form) usage() *kit.Tile {
	used, parts, meter := kit.Strong.Text(""), kit.Note.Text(""), kit.NewMeter()
	f.updates = append(f.updates, func() {
		s := f.now.status
		used.Set(fmt.Sprintf("%s of %s used", units.Size(s.CacheBytes), f.now.size))
		parts.Set(fmt.Sprintf("%s kept, %s cached to share", units.Size(s.KeptBytes), units.Size(s.CacheBytes-s.KeptBytes)))
		meter.Set(s.KeptBytes, s.CacheBytes-s.KeptBytes, int64(f.now.size))
	})
	return kit.NewTile(kit.Clear, 12, 10, kit.Row(12, kit.Grow(kit.Column(5, used, meter, parts)), kit.NewIcon(theme.MenuExpandIcon(), kit.Muted, 16)), f.showCache)
}
