package kit

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"
)

// A Panel is a margin around its child, with a rounded fill.
type Panel struct {
	widget.BaseWidget
	Fill       Colour
	Radius     float32
	PadX, PadY float32

	child            fyne.CanvasObject
	hovered, focused bool
}

// NewPanel returns a panel with the usual corners.
func NewPanel(fill Colour, padX, padY float32, child fyne.CanvasObject) *Panel {
	p := &Panel{Fill: fill, Radius: 12}
	p.Extend(p, padX, padY, child)
	return p
}

// Extend sets up a panel that the widget self embeds.
func (p *Panel) Extend(self fyne.Widget, padX, padY float32, child fyne.CanvasObject) {
	p.PadX, p.PadY, p.child = padX, padY, child
	p.ExtendBaseWidget(self)
}

// Pad is a margin alone.
func Pad(x, y float32, child fyne.CanvasObject) *Panel { return NewPanel(Clear, x, y, child) }

// Card is a panel that groups what belongs together.
func Card(children ...fyne.CanvasObject) *Panel {
	return NewPanel(Surface, 16, 14, Column(10, children...))
}

// Badge is a short label on a fill.
func Badge(fill Colour, label *Text) *Panel {
	p := NewPanel(fill, 8, 2, label)
	p.Radius = 9
	return p
}

// HeightFor implements Flowing.
func (p *Panel) HeightFor(width float32) float32 {
	return HeightFor(p.child, width-2*p.PadX) + 2*p.PadY
}

func (p *Panel) inner() fyne.CanvasObject { return p.child }

// CreateRenderer implements fyne.Widget.
func (p *Panel) CreateRenderer() fyne.WidgetRenderer {
	fill, mark := &canvas.Rectangle{}, &canvas.Rectangle{StrokeWidth: 2}
	paint := func() {
		fill.FillColor, fill.CornerRadius, fill.Hidden = resolve(p.Fill), p.Radius, p.Fill == Clear
		mark.FillColor, mark.StrokeColor = resolve(theme.ColorNameHover), resolve(Clear)
		mark.CornerRadius, mark.Hidden = p.Radius, !p.hovered && !p.focused
		if p.focused {
			mark.StrokeColor = resolve(Ink)
		}
	}
	layout := func(size fyne.Size) {
		fill.Resize(size)
		mark.Resize(size)
		Place(p.child, p.PadX, p.PadY, max(0, size.Width-2*p.PadX), max(0, size.Height-2*p.PadY))
	}
	paint()
	return renderer{
		objects: these(fill, mark, p.child),
		min:     func() fyne.Size { return p.child.MinSize().AddWidthHeight(2*p.PadX, 2*p.PadY) },
		layout:  layout,
		refresh: func() { paint(); layout(p.Size()); p.child.Refresh(); fill.Refresh() },
	}
}

// A Tile is a panel that can be tapped, or reached with Tab and pressed with Space or Enter.
type Tile struct {
	Panel
	OnTap    func()
	disabled bool
}

// NewTile returns a tile with the usual corners.
func NewTile(fill Colour, padX, padY float32, child fyne.CanvasObject, onTap func()) *Tile {
	t := &Tile{}
	t.init(t, fill, padX, padY, child, onTap)
	return t
}

func (t *Tile) init(self fyne.Widget, fill Colour, padX, padY float32, child fyne.CanvasObject, onTap func()) {
	t.Fill, t.Radius, t.OnTap = fill, 10, onTap
	t.Extend(self, padX, padY, child)
}

// Tapped implements fyne.Tappable.
func (t *Tile) Tapped(*fyne.PointEvent) {
	if !t.disabled && t.OnTap != nil {
		t.OnTap()
	}
}

// MouseIn implements desktop.Hoverable.
func (t *Tile) MouseIn(*desktop.MouseEvent) { t.hovered = true; t.Refresh() }

// MouseMoved implements desktop.Hoverable.
func (t *Tile) MouseMoved(*desktop.MouseEvent) {}

// MouseOut implements desktop.Hoverable.
func (t *Tile) MouseOut() { t.hovered = false; t.Refresh() }

// FocusGained implements fyne.Focusable.
func (t *Tile) FocusGained() { t.focused = true; t.Refresh(); revealFocus() }

// FocusLost implements fyne.Focusable.
func (t *Tile) FocusLost() { t.focused = false; t.Refresh() }

// TypedRune implements fyne.Focusable.
func (t *Tile) TypedRune(rune) {}

// TypedKey implements fyne.Focusable.
func (t *Tile) TypedKey(key *fyne.KeyEvent) {
	if key.Name == fyne.KeySpace || isEnter(key) {
		t.Tapped(nil)
	} else {
		passKey(key)
	}
}
