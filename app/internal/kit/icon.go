package kit

import (
	"image"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"
)

// The icons that Fyne lacks. A hole winds the other way from its outline.
var (
	StoreIcon = svg("store", "M8 7V6a4 4 0 0 1 8 0v1h3l1 13a1 1 0 0 1-1 1H5a1 1 0 0 1-1-1L5 7z M10 7h4V6a2 2 0 0 0-4 0z")
	BookIcon  = svg("book", "M2 5c3-1 6-1 9 1v14c-3-2-6-2-9-1z M13 6c3-2 6-2 9-1v14c-3-1-6-1-9 1z")
	ShelfIcon = svg("shelf", "M3 4h4v16H3z M8.5 4h4v16h-4z M13.6 5.4l3.9-1 3.9 14.6-3.9 1z")
	NearIcon  = svg("near", "M12 9a3 3 0 0 1 0 6a3 3 0 0 1 0-6z M16.2 7.8a6 6 0 0 1 0 8.4l1.4 1.4a8 8 0 0 0 0-11.2z "+
		"M7.8 7.8a6 6 0 0 0 0 8.4l-1.4 1.4a8 8 0 0 1 0-11.2z "+
		"M19 5a10 10 0 0 1 0 14l1.4 1.4a12 12 0 0 0 0-16.8z M5 5a10 10 0 0 0 0 14l-1.4 1.4a12 12 0 0 1 0-16.8z")
	WalletIcon = svg("wallet", "M4 7h16a2 2 0 0 1 2 2v9a2 2 0 0 1-2 2H4a2 2 0 0 1-2-2V9a2 2 0 0 1 2-2z "+
		"M17 11.7a1.8 1.8 0 0 0 0 3.6a1.8 1.8 0 0 0 0-3.6z M5 5.8L17 2.6l1 3.2z")
)

func svg(name, path string) fyne.Resource {
	return fyne.NewStaticResource(name+".svg",
		[]byte(`<svg xmlns="http://www.w3.org/2000/svg" width="24" height="24" viewBox="0 0 24 24"><path d="`+path+`"/></svg>`))
}

// An Icon is a small picture in one colour.
type Icon struct {
	widget.BaseWidget
	source fyne.Resource
	colour Colour
	side   float32
}

// NewIcon returns an icon that is side wide and high.
func NewIcon(source fyne.Resource, c Colour, side float32) *Icon {
	i := &Icon{source: source, colour: c, side: side}
	i.ExtendBaseWidget(i)
	return i
}

// Set changes the picture and its colour.
func (i *Icon) Set(source fyne.Resource, c Colour) {
	i.source, i.colour = source, c
	i.Refresh()
}

// CreateRenderer implements fyne.Widget.
func (i *Icon) CreateRenderer() fyne.WidgetRenderer {
	picture := &canvas.Image{}
	var source fyne.Resource
	var colour [4]uint32
	paint := func() { // drawing an SVG is slow, so it is done only for a change
		r, g, b, a := resolve(i.colour).RGBA()
		if now := [4]uint32{r, g, b, a}; now != colour || source != i.source {
			source, colour = i.source, now
			picture.Resource = theme.NewColoredResource(source, i.colour)
			picture.Refresh()
		}
	}
	paint()
	return renderer{objects: these(picture), min: sized(i.side, i.side), refresh: paint, layout: func(size fyne.Size) {
		Place(picture, (size.Width-i.side)/2, (size.Height-i.side)/2, i.side, i.side)
	}}
}

// Disc returns an icon on a round fill that goes with its colour.
func Disc(side float32, icon fyne.Resource, c Colour) *Panel {
	p := NewPanel(Tint, side/4, side/4, NewIcon(icon, c, side/2))
	p.Radius = side / 2
	if c == Caution || c == Danger {
		p.Fill = WarmTint
	}
	return p
}

// CoverShape is a cover's height over its width.
const CoverShape = 1.4

// A Cover is an item's picture, or else an icon for its type.
type Cover struct {
	widget.BaseWidget
	picture image.Image
	icon    *Icon
	format  *Text
}

// NewCover returns a blank cover whose icon, when it has one, is iconSide wide.
func NewCover(iconSide float32) *Cover {
	c := &Cover{icon: NewIcon(theme.FileIcon(), Accent, iconSide), format: Strong.At(11).In(Accent).Max(1).Centred().Text("")}
	c.ExtendBaseWidget(c)
	return c
}

// Set shows picture or, if that is nil, icon over the name of a format.
func (c *Cover) Set(picture image.Image, icon fyne.Resource, format string) {
	c.format.Set(format)
	c.picture, c.icon.source = picture, icon
	c.Refresh()
}

// SetPicture shows a picture in place of the icon.
func (c *Cover) SetPicture(picture image.Image) { c.Set(picture, c.icon.source, c.format.value) }

// HeightFor implements Flowing.
func (c *Cover) HeightFor(width float32) float32 { return width * CoverShape }

// CreateRenderer implements fyne.Widget.
func (c *Cover) CreateRenderer() fyne.WidgetRenderer {
	const radius = 7
	fill := &canvas.Rectangle{CornerRadius: radius}
	picture := &canvas.Image{CornerRadius: radius}
	if !fyne.CurrentDevice().IsMobile() { // Fyne's touch driver lacks this mode
		picture.ScaleMode = canvas.ImageScaleFastest
	}
	paint := func() {
		fill.FillColor, fill.Hidden, picture.Hidden = resolve(Tint), c.picture != nil, c.picture == nil
		ShowIf(c.icon, c.picture == nil)
		ShowIf(c.format, c.picture == nil)
		if c.picture == nil {
			c.icon.Refresh()
			c.format.Refresh()
		} else if picture.Image != c.picture {
			picture.Image = c.picture
			picture.Refresh()
		}
	}
	paint()
	refresh := func() {
		paint()
		fill.Refresh()
	}
	return renderer{objects: these(fill, c.icon, c.format, picture), min: sized(0, 0), refresh: refresh, layout: func(size fyne.Size) {
		fill.Resize(size)
		line := c.format.style.lineHeight()
		c.icon.Resize(size.SubtractWidthHeight(0, line))
		Place(c.format, 2, (size.Height+c.icon.side-line)/2+2, size.Width-4, line)
		picture.Resize(size)
	}}
}
