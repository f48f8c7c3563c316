package kit

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"
)

// An Emphasis is a button's fill and the colour of its label.
type Emphasis struct{ fill, ink Colour }

// The emphases, strongest first.
var (
	Primary   = Emphasis{Accent, OnAccent}
	Secondary = Emphasis{Tint, Accent}
	Quiet     = Emphasis{Clear, Accent}
)

// A Button is a tile with a label.
type Button struct {
	Tile
	label *Text
	look  Emphasis
}

// Button returns a button of this emphasis.
func (e Emphasis) Button(label string, onTap func()) *Button {
	b := &Button{label: Strong.In(e.ink).Max(1).Centred().Text(label), look: e}
	b.init(b, e.fill, 14, 10, b.label, onTap)
	return b
}

// SetLabel changes the label. Refresh the button's container too.
func (b *Button) SetLabel(label string) { b.label.Set(label) }

// SetEnabled says whether the button can be pressed. It keeps the focus either way.
func (b *Button) SetEnabled(enabled bool) {
	look := b.look
	b.disabled = !enabled
	if b.disabled {
		look = Emphasis{Rule, Muted}
	}
	b.Fill = look.fill
	b.label.SetIn(b.label.value, look.ink)
	b.Refresh()
}

// IconButton returns a button that has only a picture.
func IconButton(icon fyne.Resource, onTap func()) *Tile {
	return NewTile(Clear, 9, 9, NewIcon(icon, Muted, 22), onTap)
}

// Labelled is a name over a line of explanation.
func Labelled(name string, note *Text) *fyne.Container { return Column(1, Strong.Text(name), note) }

// A Switch is a labelled row that is on or off.
type Switch struct {
	Tile
	Note *Text
	on   bool
	knob *knob
}

// NewSwitch returns a switch that is off.
func NewSwitch(name, note string, changed func(on bool)) *Switch {
	s := &Switch{Note: Note.Text(note), knob: &knob{}}
	s.knob.ExtendBaseWidget(s.knob)
	s.init(s, Clear, 12, 10, Row(12, Grow(Labelled(name, s.Note)), s.knob), func() {
		s.Set(!s.on)
		changed(s.on)
	})
	return s
}

// On reports the switch's state.
func (s *Switch) On() bool { return s.on }

// Set changes the state, without calling back.
func (s *Switch) Set(on bool) {
	s.on, s.knob.on = on, on
	s.knob.Refresh()
}

type knob struct {
	widget.BaseWidget
	on bool
}

func (k *knob) CreateRenderer() fyne.WidgetRenderer {
	track, dot := &canvas.Rectangle{CornerRadius: 13}, &canvas.Rectangle{CornerRadius: 10}
	paint := func() {
		x, trackColour, dotColour := float32(3), theme.ColorNameInputBorder, Surface
		if k.on {
			x, trackColour, dotColour = 23, Accent, OnAccent
		}
		track.FillColor, dot.FillColor = resolve(trackColour), resolve(dotColour)
		Place(track, 0, 0, 46, 26)
		Place(dot, x, 3, 20, 20)
	}
	paint()
	return renderer{objects: these(track, dot), min: sized(46, 26), layout: func(fyne.Size) {}, refresh: func() { paint(); track.Refresh() }}
}

// A Meter is a thin bar of two parts, such as what came from neighbours and what from the origin.
type Meter struct {
	widget.BaseWidget
	first, second float32
}

// NewMeter returns an empty meter.
func NewMeter() *Meter {
	m := &Meter{}
	m.ExtendBaseWidget(m)
	return m
}

// Set shows two amounts out of a whole: the first in the accent colour, the second muted.
func (m *Meter) Set(first, second, whole int64) {
	whole = max(whole, first+second, 1)
	m.first, m.second = float32(first)/float32(whole), float32(second)/float32(whole)
	m.Refresh()
}

// CreateRenderer implements fyne.Widget.
func (m *Meter) CreateRenderer() fyne.WidgetRenderer {
	track, both, first := &canvas.Rectangle{CornerRadius: 3}, &canvas.Rectangle{CornerRadius: 3}, &canvas.Rectangle{CornerRadius: 3}
	layout := func(size fyne.Size) {
		track.FillColor, both.FillColor, first.FillColor = resolve(Rule), resolve(Muted), resolve(Accent)
		both.Hidden, first.Hidden = m.second == 0, m.first == 0
		track.Resize(size)
		both.Resize(fyne.NewSize(max(6, size.Width*(m.first+m.second)), size.Height))
		first.Resize(fyne.NewSize(max(6, size.Width*m.first), size.Height))
	}
	return renderer{objects: these(track, both, first), min: sized(0, 6), layout: layout, refresh: func() { layout(m.Size()); track.Refresh() }}
}

// Bars returns a bar chart of values, the largest as tall as the chart.
func Bars(height float32, values []int64) *fyne.Container {
	var top int64 = 1
	bars := make([]fyne.CanvasObject, len(values))
	for i, v := range values {
		bar := NewPanel(Rule, 0, 0, Gap(0))
		bar.Radius = 1.5
		if v > 0 {
			bar.Fill, bar.Radius = Accent, 3
		}
		bars[i], top = bar, max(top, v)
	}
	return Custom(sized(0, height), func(size fyne.Size) {
		step := size.Width / float32(len(values))
		for i, v := range values {
			h := float32(3)
			if v > 0 {
				h = max(6, height*float32(v)/float32(top))
			}
			Place(bars[i], (float32(i)+0.12)*step, height-h, 0.76*step, h)
		}
	}, bars...)
}
