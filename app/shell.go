package app

import (
	"context"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"

	"passalong/app/internal/kit"
	"passalong/internal/device/node"
	"passalong/internal/protocol/ids"
	"passalong/pricing"
)

const (
	// A window this wide has its tabs at the side; a narrower one, at the bottom.
	wideWindow   = 720
	sideWidth    = 200
	barHeight    = 60
	margin       = 16
	readingWidth = 880
)

type tab int

const (
	storeTab tab = iota
	libraryTab
	nearbyTab
	walletTab
	settingsTab
	tabCount
)

func (t tab) name() string {
	return [...]string{tr("Store"), tr("Library"), tr("Nearby"), tr("Wallet"), tr("Settings")}[t]
}

func (t tab) icon() fyne.Resource {
	return [...]fyne.Resource{kit.StoreIcon, kit.ShelfIcon, kit.NearIcon, kit.WalletIcon, theme.SettingsIcon()}[t]
}

// A screen is what a tab shows.
type screen struct {
	content fyne.CanvasObject
	pane    *kit.Pane
	feed    *feed
	page    *kit.Page // if it is one that the arrow keys scroll
}

// A shell is the view of a device that has joined: the tabs, the balance and the notices, around one screen.
type shell struct {
	*session
	asked  [tabCount]time.Time // when each tab last asked the provider for news
	ctx    context.Context     // ends with the view
	status node.Status
	covers *covers
	// money formats an amount. Any goroutine may call it.
	money func(pricing.Money) string

	tab     tab
	screens [tabCount]*screen // each is made when first opened
	store   *store
	library *finder

	title, subtitle, balance *kit.Text
	main, notices, body      *fyne.Container
	markTab                  []func()
	lastSummary              summary
	twinSeen                 bool
	// told marks the orders, and under "" the vouchers, whose outcome the user has had from where they asked for it.
	told map[ids.ItemID]bool
}

func (s *session) showShell(status node.Status) {
	ctx, cancel := context.WithCancel(s.ctx)
	sh := &shell{
		session: s, ctx: ctx, status: status, notices: kit.Column(6), body: container.NewStack(),
		title: kit.Title.Text(""), subtitle: kit.Note.Max(1).Text(status.Provider), balance: kit.Strong.In(kit.Accent).Text(""),
	}
	sh.money = func(m pricing.Money) string { return amount(status.Currency, m) }
	sh.covers, sh.told = newCovers(sh), map[ids.ItemID]bool{}
	var provider fyne.CanvasObject = sh.subtitle
	if s.hasSeveralProviders() {
		provider = kit.NewTile(kit.Clear, 0, 2, kit.Row(2, kit.NewIcon(theme.MenuDropDownIcon(), kit.Accent, 18), kit.Grow(sh.subtitle)), s.showProviders)
	}
	balance := kit.NewTile(kit.Tint, 12, 8, kit.Row(6, kit.NewIcon(kit.WalletIcon, kit.Accent, 18), sh.balance), func() { sh.showTab(walletTab) })
	balance.Radius = 18
	header := kit.Column(8, kit.Row(8, kit.Grow(kit.Column(0, sh.title, provider)), balance), sh.notices)
	sh.main = kit.Column(0, kit.Pad(margin, 8, header), kit.Grow(sh.body))

	side, bar := sh.tabs()
	content := kit.Custom(func() fyne.Size { return fyne.Size{} }, func(size fyne.Size) {
		wide := size.Width >= wideWindow
		kit.ShowIf(side, wide)
		kit.ShowIf(bar, !wide)
		if wide {
			kit.Place(side, 0, 0, sideWidth, size.Height)
			kit.Place(sh.main, sideWidth+12, 8, size.Width-sideWidth-24, size.Height-8)
		} else {
			kit.Place(sh.main, 0, 0, size.Width, size.Height-barHeight)
			kit.Place(bar, 0, size.Height-barHeight, size.Width, barHeight)
		}
	}, side, sh.main, bar)
	s.show(view{content: content, shell: sh, openLink: sh.openLink, end: func() {
		cancel()
		for _, screen := range sh.screens {
			if screen != nil {
				screen.pane.Stop()
			}
		}
	}})
	sh.showSummary(summary{status: status})
	sh.followSummary()
	sh.showTab(storeTab)
	s.takeLink()
}

// tabs returns the two forms of the navigation.
func (sh *shell) tabs() (side, bar *kit.Panel) {
	column := kit.Column(4, kit.Pad(8, 10, kit.Row(10, sh.logo(30), kit.Heading.Text("Passalong"))))
	row := kit.Even(0)
	for t := range tabCount {
		for _, atSide := range []bool{true, false} {
			icon := kit.NewIcon(t.icon(), kit.Muted, 22)
			var label *kit.Text
			var tile *kit.Tile
			if atSide {
				label = kit.Strong.Text(t.name())
				tile = kit.NewTile(kit.Clear, 12, 11, kit.Row(12, icon, label), func() { sh.showTab(t) })
				column.Add(tile)
			} else {
				label = kit.Strong.At(11).Centred().Text(t.name())
				tile = kit.NewTile(kit.Clear, 0, 6, kit.Column(2, icon, label), func() { sh.showTab(t) })
				row.Add(tile)
			}
			sh.markTab = append(sh.markTab, func() {
				ink := kit.Muted
				tile.Fill = kit.Clear
				if sh.tab == t {
					ink, tile.Fill = kit.Accent, kit.Tint
				}
				icon.Set(t.icon(), ink)
				label.SetIn(t.name(), ink)
				tile.Refresh()
			})
		}
	}
	side, bar = kit.NewPanel(kit.Surface, 12, 12, column), kit.NewPanel(kit.Surface, 6, 4, row)
	side.Radius, bar.Radius = 0, 0
	return side, bar
}

func (sh *shell) screen() *screen { return sh.screens[sh.tab] }

func (sh *shell) showTab(t tab) {
	sh.tab = t
	if sh.screen() == nil {
		sh.screens[t] = [...]func() *screen{sh.newStore, sh.newLibrary, sh.newNearby, sh.newWallet, sh.newSettings}[t]()
	}
	sh.window.Canvas().Unfocus()
	sh.title.Set(t.name())
	sh.body.Objects = []fyne.CanvasObject{sh.screen().content}
	for _, mark := range sh.markTab {
		mark()
	}
	sh.main.Refresh()
	sh.wake()
	sh.askForNews()
}

// askEvery keeps flicking between tabs from using the link.
const askEvery = 15 * time.Second

// askForNews asks the provider for what the tab on show needs. An idle device does that only now and then.
// A failure needs no word: the header says if the provider is out of reach.
func (sh *shell) askForNews() {
	if time.Since(sh.asked[sh.tab]) < askEvery {
		return
	}
	sh.asked[sh.tab] = time.Now()
	switch sh.tab {
	case storeTab:
		sh.tasks.Go(func() { _, _ = sh.device.Refresh(sh.ctx) })
	case walletTab:
		sh.tasks.Go(func() { _, _ = sh.device.Settle(sh.ctx) })
	}
}

// wake lets only the screen on show follow the device.
func (sh *shell) wake() {
	for t, screen := range sh.screens {
		if screen != nil {
			screen.feed.resting.Store(tab(t) != sh.tab)
		}
	}
	sh.screen().feed.reload()
}

// newScreen returns a screen with a loading and an error state around content.
// show fills content in, and returns nil, or else the notice of an empty state.
func newScreen[T any](sh *shell, content fyne.CanvasObject, period time.Duration,
	load func(context.Context) (T, error), show func(T) (empty fyne.CanvasObject),
) *screen {
	s := &screen{pane: kit.NewPane(content, tr("Loading…"))}
	s.content = s.pane.Container
	s.page, _ = content.(*kit.Page)
	s.feed = follow(sh.ctx, sh.ui, sh.device, period, load, func(data T, err error) {
		if err != nil {
			s.pane.Notice(failure(tr("Could not load this"), err, s.feed.reload))
		} else if empty := show(data); empty != nil {
			s.pane.Notice(empty)
		} else {
			s.pane.Ready()
		}
	})
	return s
}

// scrolling returns the page of a screen.
func scrolling(parts ...fyne.CanvasObject) *kit.Page {
	return kit.NewPage(readingWidth, kit.TopLeft, kit.Pad(margin, 0, kit.Column(12, append(parts, kit.Gap(4))...)))
}
