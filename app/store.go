package app

import (
	"context"
	"sync/atomic"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"

	"passalong/app/internal/kit"
	"passalong/internal/device/node"
	"passalong/internal/protocol/catalog"
)

const (
	// The store holds only a range of the catalogue, around what is on show. It
	// takes another when a card within the margin of either end appears.
	rangeLength, rangeMargin = 240, 30
	maxColumns               = 8
	cardPadding, cardText    = 4, 79
)

// A resultRange is a part of the results of a search.
type resultRange struct {
	node.Query
	items  []node.Item
	found  int
	groups catalog.Groups
}

type store struct {
	*finder
	grid *kit.Grid
	card fyne.Size

	wanted atomic.Pointer[node.Query]
	shown  resultRange
	feed   *feed
}

func (sh *shell) newStore() *screen {
	s := &store{grid: kit.NewGrid(), card: fyne.NewSize(100, 200)}
	sh.store = s
	s.wanted.Store(&node.Query{Limit: rangeLength})
	s.finder = sh.newFinder(true, func() { s.want(0) }, kit.IconButton(theme.ViewRefreshIcon(), s.refresh))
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

	screen := newScreen(sh, kit.Custom(func() fyne.Size { return fyne.Size{} }, s.arrange, s.grid), pollSlow, s.load, s.show)
	s.feed = screen.feed
	screen.content = kit.Column(6, s.content, kit.Grow(screen.content))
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

func (s *store) want(offset int) {
	q := s.query
	q.Offset, q.Limit = offset, rangeLength
	if q != *s.wanted.Swap(&q) {
		s.feed.reload()
	}
}

func withoutRange(q node.Query) node.Query {
	q.Offset, q.Limit = 0, 0
	return q
}

// at returns the item at an index, if it is loaded, and asks for the range around it.
func (s *store) at(index int) (node.Item, bool) {
	q := *s.wanted.Load()
	nearStart := q.Offset > 0 && index < q.Offset+rangeMargin
	nearEnd := q.Offset+q.Limit < s.shown.found && index >= q.Offset+q.Limit-rangeMargin
	if withoutRange(s.shown.Query) == s.query && (nearStart || nearEnd) {
		s.want(max(0, index-rangeLength/2))
	}
	index -= s.shown.Offset
	if index < 0 || index >= len(s.shown.items) {
		return node.Item{}, false
	}
	return s.shown.items[index], true
}

func (s *store) load(ctx context.Context) (st resultRange, err error) {
	st.Query = *s.wanted.Load()
	st.items, err = s.device.Search(ctx, st.Query)
	if err != nil {
		return st, err
	}
	st.found = len(st.items)
	if st.groups, err = s.device.Groups(ctx); err != nil {
		return st, err
	}
	if st.Offset > 0 || st.found == st.Limit {
		st.found, err = s.device.Count(ctx, st.Query)
	}
	return st, err
}

func (s *store) show(st resultRange) (empty fyne.CanvasObject) {
	if withoutRange(st.Query) != withoutRange(s.shown.Query) {
		s.grid.Rewind()
	}
	s.shown = st
	s.setGroups(st.groups)
	switch {
	case st.found > 0:
		return nil
	case withoutRange(st.Query) != node.Query{}:
		return s.nothingFound(st.Query)
	}
	return kit.Notice(kit.StoreIcon, kit.Accent, tr("Nothing is on sale yet"), tr("What {provider} publishes appears here.", "provider", s.status.Provider),
		kit.Secondary.Button(tr("Look again"), s.refresh))
}

func (s *store) refresh() {
	s.toast.say(tr("Looking for new items…"))
	background(s.ctx, s.ui, s.device.Refresh, func(fresh bool, err error) {
		switch {
		case err != nil:
			s.toast.fail(err)
		case fresh:
			s.toast.say(tr("The store is up to date."))
		default:
			s.toast.say(tr("The provider is out of reach. This is the newest catalogue that you or a neighbour has."))
		}
	})
}

// A card is an item in the store.
type card struct {
	kit.Panel
	store                 *store
	cover                 *kit.Cover
	title, byline, detail *kit.Text
	owned, nearby         *kit.Panel
}

func newCard(s *store) *card {
	c := &card{store: s, cover: kit.NewCover(44), title: kit.Strong.At(13).Max(2).Text(""), detail: kit.Note.At(12).Max(1).Text("")}
	c.byline = kit.Note.At(12).Max(1).Text("")
	c.owned = kit.Badge(kit.Surface, kit.Strong.At(11).Text(tr("Owned")))
	c.nearby = kit.Badge(kit.Accent, kit.Strong.At(11).In(kit.OnAccent).Text(tr("Nearby")))
	words := kit.Column(0, c.title, c.byline, c.detail)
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

func (c *card) show(item node.Item, loaded bool) {
	c.store.covers.fill(c.cover, item.ID, item.MediaType, item.Ext, item.HasCover)
	detail := ""
	if loaded {
		detail = dotted(c.store.price(item), sizeText(item.Size))
	}
	c.title.Set(item.Title)
	c.byline.SetMax(3 - max(c.title.Lines(c.store.card.Width-2*cardPadding), 1)) // its end may be what tells two items apart
	c.byline.Set(byline(item.Apart, item.Details))
	c.detail.Set(detail)
	kit.ShowIf(c.owned, item.Owned)
	kit.ShowIf(c.nearby, item.Nearby && !item.Owned)
	c.Refresh()
}
