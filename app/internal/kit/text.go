package kit

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/widget"
	"github.com/rivo/uniseg"

	"passalong/internal/text/plain"
)

// A Style is how text looks.
type Style struct {
	Size   float32
	Font   fyne.TextStyle
	Colour Colour // Ink if empty
	Lines  int    // the most it may take, or 0 for any number
	Align  fyne.TextAlign
}

// The styles.
var (
	Title   = Style{Size: 22, Font: fyne.TextStyle{Bold: true}}
	Heading = Style{Size: 17, Font: fyne.TextStyle{Bold: true}}
	Strong  = Style{Size: 14, Font: fyne.TextStyle{Bold: true}}
	Body    = Style{Size: 14}
	Note    = Style{Size: 12.5, Colour: Muted}
)

// In returns the style in another colour.
func (s Style) In(c Colour) Style { s.Colour = c; return s }

// At returns the style in another size.
func (s Style) At(size float32) Style { s.Size = size; return s }

// Max returns the style limited to some lines, the last ending in an ellipsis if need be.
func (s Style) Max(lines int) Style { s.Lines = lines; return s }

// Centred returns the style with each line in the middle.
func (s Style) Centred() Style { s.Align = fyne.TextAlignCenter; return s }

// Text returns a widget that shows value in this style.
func (s Style) Text(value string) *Text {
	t := &Text{style: s, value: plain.Line(value)}
	t.ExtendBaseWidget(t)
	return t
}

func (s Style) lineHeight() float32 { return float32(math.Ceil(float64(s.Size) * 1.42)) }

func (s Style) width(text string) float32 { return fyne.MeasureText(text, s.Size, s.Font).Width }

// Text is one paragraph. Whatever it is given stays plain text, and empty text takes no room.
type Text struct {
	widget.BaseWidget
	style Style
	value string

	lines     []string
	wrappedAt float32
}

// Value returns the text, before it is wrapped or shortened.
func (t *Text) Value() string { return t.value }

// Shortened reports whether the text, at its present size, ends in an ellipsis or has a word broken over two lines.
func (t *Text) Shortened() bool {
	return !slices.Equal(strings.Fields(strings.Join(t.wrapped(t.Size().Width), " ")), strings.Fields(t.value))
}

// SetMax changes how many lines the text may take.
func (t *Text) SetMax(lines int) {
	if lines != t.style.Lines {
		t.style.Lines, t.lines = lines, nil
		t.Refresh()
	}
}

// Lines returns how many lines the text takes at a width.
func (t *Text) Lines(width float32) int { return len(t.wrapped(width)) }

// Set changes the text. If its size may change, refresh its container too.
func (t *Text) Set(value string) { t.SetIn(value, t.style.Colour) }

// SetIn changes the text and its colour.
func (t *Text) SetIn(value string, c Colour) {
	value = plain.Line(value)
	if value != t.value || c != t.style.Colour {
		t.value, t.style.Colour, t.lines = value, c, nil
		t.Refresh()
	}
}

// HeightFor implements Flowing.
func (t *Text) HeightFor(width float32) float32 {
	return float32(len(t.wrapped(width))) * t.style.lineHeight()
}

func (t *Text) wrapped(width float32) []string {
	if width <= 0 {
		return nil
	}
	if t.lines == nil || width != t.wrappedAt {
		t.lines, t.wrappedAt = t.style.wrap(t.value, width), width
	}
	return t.lines
}

// wrap breaks text where Unicode allows, and inside a word that is wider than a line.
func (s Style) wrap(text string, width float32) (lines []string) {
	if text != "" && len(text) < 100 && s.width(text) <= width {
		return []string{text}
	}
	var line string
	var used float32
	add := func(piece string) {
		if line != "" && used+s.width(strings.TrimRight(piece, " ")) > width {
			lines, line, used = append(lines, strings.TrimRight(line, " ")), "", 0
		}
		line, used = line+piece, used+s.width(piece)
	}
	for state := -1; text != "" && (s.Lines == 0 || len(lines) < s.Lines); {
		var word string
		word, text, _, state = uniseg.FirstLineSegmentInString(text, state)
		if s.width(strings.TrimRight(word, " ")) <= width {
			add(word)
			continue
		}
		for letters := uniseg.NewGraphemes(word); letters.Next(); {
			add(letters.Str())
		}
	}
	if line != "" {
		lines = append(lines, line)
	}
	if s.Lines > 0 && len(lines) > s.Lines {
		lines = append(lines[:s.Lines-1], s.shorten(lines[s.Lines-1]+" "+lines[s.Lines], width))
	}
	return lines
}

// shorten returns as much of text as fits before an ellipsis.
func (s Style) shorten(text string, width float32) string {
	end, room := 0, width-s.width("…")
	for letters := uniseg.NewGraphemes(text); letters.Next(); {
		room -= s.width(letters.Str())
		if room < 0 {
			break
		}
		_, end = letters.Positions()
	}
	return strings.TrimRight(text[:end], " ") + "…"
}

// CreateRenderer implements fyne.Widget.
func (t *Text) CreateRenderer() fyne.WidgetRenderer {
	var drawn []fyne.CanvasObject
	layout := func(size fyne.Size) {
		lines, height := t.wrapped(size.Width), t.style.lineHeight()
		for len(drawn) < len(lines) {
			drawn = append(drawn, &canvas.Text{})
		}
		drawn = drawn[:len(lines)]
		for i, value := range lines {
			line := drawn[i].(*canvas.Text)
			line.Text, line.Color = value, resolve(cmp.Or(t.style.Colour, Ink))
			line.TextSize, line.TextStyle, line.Alignment = t.style.Size, t.style.Font, t.style.Align
			Place(line, 0, float32(i)*height, size.Width, height)
		}
	}
	return renderer{
		objects: func() []fyne.CanvasObject { return drawn },
		min: func() fyne.Size { // what it takes on one line; a longer text is always given its width
			return fyne.NewSize(float32(math.Ceil(float64(t.style.width(plain.Cut(t.value, 99))))), t.style.lineHeight())
		},
		layout:  layout,
		refresh: func() { layout(t.Size()); canvas.Refresh(t) },
	}
}
