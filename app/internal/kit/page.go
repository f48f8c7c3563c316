package kit

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"
)

// A Page scrolls its child, which it keeps to a width that reads well.
type Page struct {
	widget.BaseWidget
	child    fyne.CanvasObject
	scroll   *container.Scroll
	maxWidth float32
}

// An Anchor says where a page puts a child that is smaller than it.
type Anchor int

// The anchors.
const (
	TopLeft Anchor = iota
	Top
	Centre
)

// NewPage returns a page. Refresh it after its child has changed.
func NewPage(maxWidth float32, anchor Anchor, child fyne.CanvasObject) *Page {
	p := &Page{child: child, maxWidth: maxWidth}
	p.scroll = container.NewVScroll(Custom(
		func() fyne.Size { return fyne.NewSize(0, p.HeightFor(p.Size().Width)) },
		func(size fyne.Size) {
			var x, y float32
			width, height := min(size.Width, maxWidth), p.HeightFor(size.Width)
			if anchor != TopLeft {
				x = (size.Width - width) / 2
			}
			if anchor == Centre {
				y = max(0, size.Height-height) * 0.42
			}
			Place(child, x, y, width, height)
		}, child))
	p.ExtendBaseWidget(p)
	return p
}

// HeightFor implements Flowing. It is the height at which nothing scrolls.
func (p *Page) HeightFor(width float32) float32 { return HeightFor(p.child, min(width, p.maxWidth)) }

// TypedKey scrolls for the arrows and the paging keys.
func (p *Page) TypedKey(key *fyne.KeyEvent) {
	by := map[fyne.KeyName]float32{fyne.KeyUp: -48, fyne.KeyDown: 48}[key.Name] + screenfuls[key.Name]*p.Size().Height
	p.scroll.Scrolled(&fyne.ScrollEvent{Scrolled: fyne.Delta{DY: -by}})
}

func (p *Page) inner() fyne.CanvasObject { return p.child }

func (p *Page) scrollTo(y, height float32) {
	const margin = 16
	now := p.scroll.Offset.Y
	p.scroll.Scrolled(&fyne.ScrollEvent{Scrolled: fyne.Delta{DY: now - min(max(now, y+height+margin-p.Size().Height), y-margin)}})
}

// CreateRenderer implements fyne.Widget.
func (p *Page) CreateRenderer() fyne.WidgetRenderer {
	return renderer{objects: these(p.scroll), min: sized(0, 0), layout: p.scroll.Resize, refresh: p.scroll.Refresh}
}

// A Modal covers the window, and shows a child over it: in the middle of a wide
// window, and at the bottom of a narrow one, in reach of a thumb.
type Modal struct {
	widget.BaseWidget
	Page *Page
	// OnOutside, if set, is called for a tap beside the child.
	OnOutside func()
	card      *Panel
}

const modalWidth = 460

// NewModal returns a modal, to be added to a canvas's overlays. Its child may scroll, but its footer stays in sight.
func NewModal(child, footer fyne.CanvasObject) *Modal {
	m := &Modal{Page: NewPage(modalWidth, Top, Pad(20, 6, child))}
	m.card = NewPanel(Surface, 0, 12, Column(0, Grow(m.Page), Pad(20, 6, footer)))
	m.card.Radius = 18
	m.ExtendBaseWidget(m)
	return m
}

// Tapped implements fyne.Tappable.
func (m *Modal) Tapped(tap *fyne.PointEvent) {
	at, size := tap.Position.Subtract(m.card.Position()), m.card.Size()
	if m.OnOutside != nil && (at.X < 0 || at.Y < 0 || at.X > size.Width || at.Y > size.Height) {
		m.OnOutside()
	}
}

func (m *Modal) inner() fyne.CanvasObject { return m.card }

// CreateRenderer implements fyne.Widget.
func (m *Modal) CreateRenderer() fyne.WidgetRenderer {
	scrim := canvas.NewRectangle(resolve(scrimColour))
	layout := func(size fyne.Size) {
		const margin = 8
		scrim.Resize(size)
		width := min(size.Width-2*margin, modalWidth)
		height := min(size.Height-2*margin, m.card.HeightFor(width)+m.Page.HeightFor(width))
		y := (size.Height - height) * 0.42
		if width < modalWidth {
			y = size.Height - height - margin
		}
		Place(m.card, (size.Width-width)/2, y, width, height)
	}
	return renderer{objects: these(scrim, m.card), min: sized(0, 0), layout: layout, refresh: func() {
		scrim.FillColor = resolve(scrimColour)
		layout(m.Size())
		m.card.Refresh()
	}}
}

// A Pane shows its content, or else a notice that it is loading, empty or has failed.
type Pane struct {
	*fyne.Container
	content fyne.CanvasObject
	spinner *widget.Activity
}

// NewPane returns a pane that is loading.
func NewPane(content fyne.CanvasObject, loading string) *Pane {
	p := &Pane{Container: container.NewStack(), content: content, spinner: widget.NewActivity()}
	p.Loading(loading)
	return p
}

// Loading shows that something is on its way.
func (p *Pane) Loading(what string) {
	p.show(NewPage(400, Centre, Column(12, Fixed(40, 40, p.spinner), Body.In(Muted).Centred().Text(what))))
	p.spinner.Start()
}

// Notice shows a notice in place of the content.
func (p *Pane) Notice(notice fyne.CanvasObject) { p.show(NewPage(440, Centre, Pad(24, 16, notice))) }

// Ready shows the content, laid out afresh.
func (p *Pane) Ready() { p.show(p.content) }

// Stop ends the animation of a pane that is no longer shown.
func (p *Pane) Stop() { p.spinner.Stop() }

func (p *Pane) show(o fyne.CanvasObject) {
	p.Stop()
	p.Objects = []fyne.CanvasObject{o}
	p.Refresh()
}

// Notice explains why there is nothing else to see, and offers what can be done.
func Notice(icon fyne.Resource, c Colour, title, detail string, buttons ...fyne.CanvasObject) *fyne.Container {
	notice := Column(10, Middle(Disc(64, icon, c)), Heading.Centred().Text(title), Body.In(Muted).Centred().Text(detail), Gap(0))
	for _, b := range buttons {
		notice.Add(Middle(b))
	}
	return notice
}
