package console

import (
	"fmt"
	"math"

	"passalong/internal/provider/books"
	"passalong/pricing"
)

// A chart has two bars for each step. Its measures are percentages, so it fits any width and its text keeps its size.
type chart struct {
	Title  string
	Series [2]string
	Bars   []bar
	Lines  []gridLine
	Labels [3]string // under its start, middle and end
}

type bar struct {
	X, Y, Width, Height string
	Series              int
	Tip                 string
}

type gridLine struct{ Y, Label string }

func moneyChart(v *visit, steps []books.Totals, labels []string) chart {
	c := chart{Title: v.Lang.T("Money"), Series: [2]string{v.Lang.T("Sales"), v.Lang.T("Saved by sharing")}}
	var values [][2]int64
	for _, s := range steps {
		values = append(values, [2]int64{int64(s.Sales), int64(s.Saved)})
	}
	c.draw(values, labels, int64(pricing.Unit), func(n int64) string { return v.Money(pricing.Money(n)) })
	return c
}

func bytesChart(v *visit, steps []books.Totals, labels []string) chart {
	c := chart{Title: v.Lang.T("Downloads"), Series: [2]string{v.Lang.T("From your server"), v.Lang.T("From neighbours")}}
	var values [][2]int64
	for _, s := range steps {
		values = append(values, [2]int64{s.OriginBytes, s.NearbyBytes})
	}
	c.draw(values, labels, 1_000_000, v.Lang.Size)
	return c
}

// roundUp returns the least of 1, 2, 4, 6 and 10 times a power of ten that reaches n.
func roundUp(n int64) int64 {
	power := int64(math.Pow10(int(math.Log10(float64(n)))))
	for _, times := range []int64{1, 2, 4, 6} {
		if times*power >= n {
			return times * power
		}
	}
	return 10 * power
}

func percentage(share float64) string { return fmt.Sprintf("%.2f%%", 100*share) }

// draw scales the chart to reach at least least. A value below zero, as on a day of refunds, hangs from the axis.
func (c *chart) draw(values [][2]int64, labels []string, least int64, format func(int64) string) {
	top, bottom := least, int64(0)
	for _, pair := range values {
		top, bottom = max(top, pair[0], pair[1]), min(bottom, pair[0], pair[1])
	}
	top = roundUp(top)
	span := float64(top - bottom)
	y := func(n int64) string { return percentage(float64(top-n) / span) }
	for _, n := range []int64{top, top / 2, 0} {
		c.Lines = append(c.Lines, gridLine{Y: y(n), Label: format(n)})
	}
	width := 1 / float64(len(values))
	for i, pair := range values {
		for series, n := range pair {
			if n != 0 {
				c.Bars = append(c.Bars, bar{
					X: percentage(width * (float64(i) + 0.1 + 0.4*float64(series))), Width: percentage(0.4 * width),
					Y: y(max(n, 0)), Height: percentage(math.Abs(float64(n)) / span),
					Series: series, Tip: labels[i] + " · " + c.Series[series] + " · " + format(n),
				})
			}
		}
	}
	c.Labels = [3]string{labels[0], labels[len(labels)/2], labels[len(labels)-1]}
}
