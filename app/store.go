package app

import (
	"context"
	"fmt"
	"strings"
	"sync/atomic"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"

	"passalong/app/internal/kit"
	"passalong/internal/device/node"
	"passalong/internal/text/units"
)

const (
	// The store holds only a stretch of the catalogue, around what is on show. It
	// takes another when a card within reach of either end appears.
	stretchLength, stretchReach = 240, 30
	maxColumns                  = 8
	cardPadding, cardText       = 4, 62
)

// A stretch is a part of what a search finds.
type stretch struct {
	node.Query
	items []node.Item
	found int
}

type store struct {
	*shell
	search *kit.Entry
	grid   *kit.Grid
	card   fyne.Size

	wanted atomic.Pointer[node.Query]
	shown  stretch
	feed   *feed
}

func (sh *shell) newStore() *screen {
	s := &store{shell: sh, search: kit.NewEntry("Search"), grid: kit.NewGrid(), card: fyne.NewSize(100, 200)}
	sh.store = s
	s.wanted.Store(&node.Query{Limit: stretchLength})
	s.search.Icon = theme.SearchIcon()
	s.search.OnChanged = func(words string) { s.want(strings.TrimSpace(words), 0) }
	s.search.OnDown = func() {
		if s.shown.found > 0 {
			kit.Focus(sh.window.Canvas(), s.grid)
		}
	}
	s.search.OnSubmitted = func(string) { sh.window.Canvas().Unfocus(); s.search.OnDown() }
	s.grid.Length = func() int { return s.shown.found }
	s.grid.CreateItem = func() fyne.CanvasObject { return newCard(s) }
	s.grid.UpdateItem = func(index int, o fyne.CanvasObject) { o.(*card).show(s.at(index)) }
	s.grid.OnSelected = func(index int) {
		s.grid.UnselectAll()
		if item, ok := s.at(index); ok {
			sh.showItem(item)
		}
	}

	screen := newScreen(sh, "the store", kit.Custom(func() fyne.Size { return fyne.Size{} }, s.arrange, s.grid), seldom, s.load, s.show)
	s.feed = screen.feed
	screen.content = kit.Column(6,
		kit.Pad(margin, 0, kit.Row(4, kit.Grow(s.search), kit.IconButton(theme.ViewRefreshIcon(), s.refresh))),
		kit.Grow(screen.content))
	return screen
}

// arrange sizes the cards so that whole columns fill the width.
func (s *store) arrange(size fyne.Size) {
	const inset = margin - cardPadding
	width, gap := size.Width-2*inset, theme.Padding()
	columns := min(max(3, int(width/150)), maxColumns)
	card := float32(int((width+gap)/float32(columns) - gap - 0.01))
	if card > 0 && card != s.card.Width {
		s.card = fyne.NewSize(card, float32(int((card-2*cardPadding)*kit.CoverShape))+2*cardPadding+cardText)
		s.grid.Refresh()
	}
	kit.Place(s.grid, inset, 0, size.Width-inset-2, size.Height) // the scroll bar lies in the margin
}

func (s *store) want(words string, offset int) {
	if q := (node.Query{Words: words, Offset: offset, Limit: stretchLength}); q != *s.wanted.Swap(&q) {
		s.feed.reload()
	}
}

// at returns the item at an index, if it is in hand, and sees to it that it and those around it soon are.
func (s *store) at(index int) (node.Item, bool) {
	q := *s.wanted.Load()
	nearStart := q.Offset > 0 && index < q.Offset+stretchReach
	nearEnd := q.Offset+q.Limit < s.shown.found && index >= q.Offset+q.Limit-stretchReach
	if q.Words == s.shown.Words && (nearStart || nearEnd) {
		s.want(q.Words, max(0, index-stretchLength/2))
	}
	if index -= s.shown.Offset; index < 0 || index >= len(s.shown.items) {
		return node.Item{}, false
	}
	return s.shown.items[index], true
}

func (s *store) load(ctx context.Context) (st stretch, err error) {
	st.Query = *s.wanted.Load()
	if st.items, err = s.device.Search(ctx, st.Query); err != nil {
		return st, err
	}
	if st.found = len(st.items); st.Offset > 0 || st.found == st.Limit {
		st.found, err = s.device.Count(ctx, st.Words)
	}
	return st, err
}

func (s *store) show(st stretch) (empty fyne.CanvasObject) {
	if st.Words != s.shown.Words {
		s.grid.Rewind()
	}
	switch s.shown = st; {
	case st.found > 0:
		return nil
	case st.Words != "":
		return kit.Notice(theme.SearchIcon(), kit.Accent, "Nothing found", fmt.Sprintf("No title has “%.60s” in it. Try fewer words.", st.Words),
			kit.Secondary.Button("Show everything", func() { s.search.SetText("") }))
	}
	return kit.Notice(kit.StoreIcon, kit.Accent, "Nothing is on sale yet", "What "+s.status.Provider+" publishes appears here.",
		kit.Secondary.Button("Look again", s.refresh))
}

func (s *store) refresh() {
	s.toast.say("Looking for new items…")
	background(s.ctx, s.ui, s.device.Refresh, func(fresh bool, err error) {
		switch {
		case err != nil:
			s.toast.fail(err)
		case fresh:
			s.toast.say("The store is up to date.")
		default:
			s.toast.say("The provider is out of reach. This is the newest catalogue that you or a neighbour has.")
		}
	})
}

// A card is an item in the store.
type card struct {
	kit.Panel
	store         *store
	cover         *kit.Cover
	title, detail *kit.Text
	owned, nearby *kit.Panel
}

func newCard(s *store) *card {
	c := &card{store: s, cover: kit.NewCover(44), title: kit.Strong.At(13).Max(2).Text(""), detail: kit.Note.At(12).Max(1).Text("")}
	c.owned = kit.Badge(kit.Surface, kit.Strong.At(11).Text("Owned"))
	c.nearby = kit.Badge(kit.Accent, kit.Strong.At(11).In(kit.OnAccent).Text("Nearby"))
	words := kit.Column(0, c.title, c.detail)
	c.Extend(c, cardPadding, cardPadding, kit.Custom(
		func() fyne.Size { return s.card.SubtractWidthHeight(2*cardPadding, 2*cardPadding) },
		func(size fyne.Size) {
			height := size.Height - cardText
			c.cover.Resize(fyne.NewSize(size.Width, height))
			for _, badge := range []*kit.Panel{c.owned, c.nearby} {
				least := badge.MinSize()
				kit.Place(badge, 6, height-least.Height-6, least.Width, least.Height)
			}
			kit.Place(words, 0, height+5, size.Width, cardText-5)
		}, c.cover, c.owned, c.nearby, words))
	return c
}

func (c *card) show(item node.Item, inHand bool) {
	c.store.covers.fill(c.cover, item.ID, item.MediaType, item.Ext, item.HasCover)
	detail := ""
	if inHand {
		detail = c.store.price(item) + " · " + units.Size(item.Size).String()
	}
	c.title.Set(item.Title)
	c.detail.Set(detail)
	kit.ShowIf(c.owned, item.Owned)
	kit.ShowIf(c.nearby, item.Nearby && !item.Owned)
	c.Refresh()
}
