package report

import (
	"cmp"
	"fmt"
	"html/template"
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"passalong/internal/text/plain"
	"passalong/sim/internal/measure"
)

// Chart is lines or bars with their 95% intervals. Its y axis includes zero.
type Chart struct {
	Title, XLabel, YLabel string
	X                     []string // drawn to scale if all are numbers, and otherwise evenly spaced
	Series                []Series
	Bars                  bool
}

// Series has a value for each of a chart's X. A mean that is NaN is left out.
type Series struct {
	Name string
	Y    []measure.Estimate
}

// MaxSeries is how many series a reader can tell apart in one chart.
const MaxSeries = 12

// look is how one series is drawn.
type look struct {
	Sign   string // the glyph, for the legend
	glyph  draw.GlyphDrawer
	colour color.RGBA
}

func (l look) Hex() string { return fmt.Sprintf("#%02x%02x%02x", l.colour.R, l.colour.G, l.colour.B) }

// lookOf starts with the colours of Okabe and Ito, which colour-blind readers can tell apart.
func lookOf(series int) look {
	rgb := [MaxSeries]uint32{0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x222222,
		0x882255, 0x999933, 0x332288, 0x999999, 0x8c510a}[series%MaxSeries]
	l := []look{
		{Sign: "●", glyph: draw.CircleGlyph{}}, {Sign: "■", glyph: draw.BoxGlyph{}}, {Sign: "▲", glyph: draw.PyramidGlyph{}},
		{Sign: "○", glyph: draw.RingGlyph{}}, {Sign: "□", glyph: draw.SquareGlyph{}}, {Sign: "△", glyph: draw.TriangleGlyph{}},
	}[series%6]
	l.colour = color.RGBA{R: uint8(rgb >> 16), G: uint8(rgb >> 8), B: uint8(rgb), A: 255}
	return l
}

func (c Chart) svg() (template.HTML, error) {
	p := plot.New()
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = nil, color.Gray{Y: 200}
	p.Add(grid)
	xs := c.placeX(&p.X)
	for i, s := range c.Series {
		if err := c.draw(p, i, xs, s.Y); err != nil {
			return "", fmt.Errorf("drawing %q: %w", c.Title, err)
		}
	}
	p.X.Label.Text, p.Y.Label.Text = c.XLabel, c.YLabel
	p.Y.Min, p.Y.Max = min(p.Y.Min, 0), max(p.Y.Max, 0)*1.05
	if p.Y.Min == p.Y.Max {
		p.Y.Max = 1
	}
	p.Y.Tick.Marker = roundTicks{}
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font.Variant, axis.Tick.Label.Font.Variant = "Sans", "Sans"
		axis.Label.TextStyle.Font.Size, axis.Tick.Label.Font.Size = 10, 9
		axis.Label.Padding = 4
	}

	canvas := vgsvg.New(330, 240)
	p.Draw(draw.Crop(draw.New(canvas), 2, -8, 4, -4))
	var out strings.Builder
	if _, err := canvas.WriteTo(&out); err != nil {
		return "", err
	}
	// vgsvg escapes the text that it draws. Its XML prologue has no place within a page.
	_, body, _ := strings.Cut(out.String(), "<svg")
	return template.HTML("<svg" + strings.ReplaceAll(body, "font-family:Liberation Sans", "font-family:Liberation Sans,Arial,sans-serif")), nil
}

// placeX returns where each of c.X stands, and labels the axis.
func (c Chart) placeX(axis *plot.Axis) []float64 {
	xs, scaled := make([]float64, len(c.X)), !c.Bars
	for i, text := range c.X {
		var err error
		xs[i], err = strconv.ParseFloat(text, 64)
		scaled = scaled && err == nil && math.Abs(xs[i]) < 1e15
	}
	if scaled && slices.Min(xs) < slices.Max(xs) {
		axis.Tick.Marker = roundTicks{}
		return xs
	}
	const room = 48 // characters that fit side by side
	var ticks plot.ConstantTicks
	every, longest := (len(c.X)+19)/20, 0
	for i, text := range c.X {
		xs[i] = float64(i)
		if i%every == 0 {
			ticks = append(ticks, plot.Tick{Value: xs[i], Label: shorten(plain.Line(text))})
			longest = max(longest, len(ticks[len(ticks)-1].Label))
		}
	}
	if (longest+1)*len(ticks) > room {
		axis.Tick.Label.Rotation, axis.Tick.Label.XAlign, axis.Tick.Label.YAlign = math.Pi/5, draw.XRight, draw.YTop
	}
	axis.Tick.Marker, axis.Min, axis.Max = ticks, -0.5, float64(len(xs))-0.5
	return xs
}

// shorten keeps the end of a long label, which is where paths differ.
func shorten(label string) string {
	if runes := []rune(label); len(runes) > 18 {
		return "…" + string(runes[len(runes)-17:])
	}
	return label
}

func (c Chart) draw(p *plot.Plot, series int, xs []float64, ys []measure.Estimate) error {
	var points struct {
		plotter.XYs
		plotter.YErrors
	}
	order := make([]int, 0, len(xs))
	for i := range xs {
		if !math.IsNaN(ys[i].Mean) {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(xs[a], xs[b]) })
	width, shift := 0.8/float64(len(c.Series)), 0.0
	if c.Bars {
		shift = width*(float64(series)+0.5) - 0.4
	}
	for _, i := range order {
		points.XYs = append(points.XYs, plotter.XY{X: xs[i] + shift, Y: ys[i].Mean})
		points.YErrors = append(points.YErrors, struct{ Low, High float64 }{ys[i].CI95, ys[i].CI95})
	}
	if len(order) == 0 {
		return nil
	}
	intervals, err := plotter.NewYErrorBars(points)
	if err != nil {
		return err
	}
	l := lookOf(series)
	if c.Bars {
		for _, top := range points.XYs {
			left, right := top.X-0.46*width, top.X+0.46*width
			p.Add(&plotter.Polygon{XYs: []plotter.XYs{{{X: left}, {X: left, Y: top.Y}, {X: right, Y: top.Y}, {X: right}}}, Color: l.colour})
		}
	} else {
		intervals.Color = l.colour
		p.Add(&plotter.Line{XYs: points.XYs, LineStyle: draw.LineStyle{Color: l.colour, Width: 1.3}},
			&plotter.Scatter{XYs: points.XYs, GlyphStyle: draw.GlyphStyle{Color: l.colour, Shape: l.glyph, Radius: vg.Length(2.6)}})
	}
	if slices.ContainsFunc(ys, func(e measure.Estimate) bool { return e.CI95 > 0 }) {
		intervals.Width = 0.7
		p.Add(intervals)
	}
	return nil
}

// roundTicks marks four to ten multiples of 1, 2 or 5 times a power of ten. The
// library's own choice is often three, which is too few to read a value from.
type roundTicks struct{}

func (roundTicks) Ticks(low, high float64) (ticks []plot.Tick) {
	step := math.Pow(10, math.Floor(math.Log10((high-low)/4)))
	for _, factor := range []float64{5, 2} {
		if (high-low)/(step*factor) >= 4 {
			step *= factor
			break
		}
	}
	for i := range 11 {
		if x := (math.Ceil(low/step-1e-9) + float64(i)) * step; x <= high+step*1e-9 {
			ticks = append(ticks, plot.Tick{Value: min(max(x, low), high), Label: strconv.FormatFloat(x, 'g', 9, 64)})
		}
	}
	return ticks
}
