package sim

import (
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"passalong/internal/text/plain"
	"passalong/internal/text/units"
	"passalong/pricing"
	"passalong/sim/internal/measure"
	"passalong/sim/internal/report"
)

// Gap returns by what share the replay of today's settings is above the real cost at today's rates.
func (s *Study) Gap() float64 {
	real := s.Real
	if s.RatesChanged() {
		real = s.RealAtTodaysRates
	}
	return float64(s.Today.Cost-real) / float64(max(real, 1))
}

// Rough reports whether the gap is over 2%, which says that an assumption is wrong.
func (s *Study) Rough() bool { return math.Abs(s.Gap()) > 0.02 }

// RatesChanged reports whether some deliveries were booked at other rates than today's, by more than rounding.
func (s *Study) RatesChanged() bool {
	return math.Abs(float64(s.Real-s.RealAtTodaysRates)) > float64(s.Real)/1000+float64(2*s.Basis.Deliveries)
}

// Summary sets the replay of today's settings beside the books.
func (s *Study) Summary() string {
	money, b := s.shop.Currency.Format, s.Basis
	text := fmt.Sprintf("Downloads and rebates really cost %s, for %s to %s",
		money(s.Real), plain.Count(b.Deliveries, "item"), plain.Count(b.Devices, "device"))
	if !b.From.IsZero() {
		text += " from " + b.From.Format(time.DateOnly) + " to " + b.Until.Format(time.DateOnly)
	}
	if s.RatesChanged() {
		text += ". The rates have changed since: at today's, that is " + money(s.RealAtTodaysRates)
	}
	text += fmt.Sprintf(". Replayed with today's settings, they cost %s (%+.1f%%).", money(s.Today.Cost), 100*s.Gap())
	if s.Rough() {
		text += " That gap says that the devices held items that they do not in the replay, so the other figures are rough too."
	}
	return text
}

// Assumptions says what the books do not, and what was taken in its place.
func (s *Study) Assumptions() []string {
	b, room := s.Basis, "its slots"
	if s.Today.CacheSize > 0 {
		room = units.Size(s.Today.CacheSize).String()
	}
	list := []string{
		fmt.Sprintf("Today every device runs %s in %s, waits for nobody, and leaves a purchase to its cache once it is saved.", s.Today.Policy, room),
		fmt.Sprintf("Devices that have served each other are together: %s, and %s with no neighbour.",
			plain.Count(b.Sites, "site"), plain.Count(b.Alone, "device")),
		fmt.Sprintf("Where the origin sent what the site held (%s), the buyer was out of reach until it next traded with a neighbour.",
			plain.Count(b.OutOfReach, "time")),
		"People buy and share the same whatever the rebate, and no rebate is more than half of the price paid.",
	}
	if b.LeftOut > 0 {
		list = append(list, fmt.Sprintf("Purchases with no bytes in the books (%d) cost nothing: not fetched, sent as a courtesy, or not settled yet.",
			b.LeftOut))
	}
	if b.FixedBytes > 0 {
		list = append(list, fmt.Sprintf("What was carried or fetched again (%s) costs the same under any settings.", units.Size(b.FixedBytes)))
	}
	return append(list, s.idle...)
}

// Table returns the rows as text, with a header first.
func (s *Study) Table() [][]string {
	header := []string{"rebate", "cache_size", "policy", "patience"}
	var others []string
	for _, key := range s.Swept {
		if !slices.Contains(header, key) && key != "rebate_ratio" {
			others = append(others, key)
		}
	}
	table := [][]string{slices.Concat(header, others, []string{"downloads", "rebates", "cost", "against today", "from neighbours"})}
	money := s.shop.Currency.Format
	for _, r := range s.Rows {
		cells := []string{r.Settings["rebate"], "-", r.Policy, "0s"}
		if r.CacheSize > 0 {
			cells[1] = units.Size(r.CacheSize).Exact()
		}
		if r.Patience > 0 {
			cells[3] = units.Duration(r.Patience).String()
		}
		for _, key := range others {
			cells = append(cells, r.Settings[key])
		}
		change := money(r.Cost - s.Today.Cost)
		if r.Cost > s.Today.Cost {
			change = "+" + change
		}
		table = append(table, append(cells, money(r.Downloads), money(r.Rebates), money(r.Cost), change,
			fmt.Sprintf("%.0f%%", 100*r.Measures["nearby_byte_hit"].Mean)))
	}
	return table
}

// WriteHTML writes one self-contained page: the costs, a chart of them, and the assumptions.
func (s *Study) WriteHTML(w io.Writer) error {
	const most = 18 // bars that can be read
	chart := report.Chart{
		Title: "Cost of the whole period", XLabel: "Settings", YLabel: string(s.shop.Currency), Bars: true,
		X: []string{"the books", "today's"}, Series: []report.Series{{}},
	}
	costs := []pricing.Money{s.Real, s.Today.Cost}
	for i := 0; i < min(len(s.Rows), most) && len(s.changed) > 0; i++ {
		label := ""
		for _, key := range s.Swept {
			if key == "rebate_ratio" {
				key = "rebate"
			}
			label += " " + s.Rows[i].Settings[key]
		}
		if label == "" {
			label = " changed"
		}
		chart.X, costs = append(chart.X, label[1:]), append(costs, s.Rows[i].Cost)
	}
	for _, cost := range costs {
		chart.Series[0].Y = append(chart.Series[0].Y, measure.Estimate{Mean: float64(cost) / float64(pricing.Unit)})
	}
	return report.Page{Title: "Cost study: " + s.shop.Name, Intro: s.Summary(), Sections: []report.Section{
		{Heading: "What it would have cost", Table: s.Table(), Charts: []report.Chart{chart}},
		{Heading: "What was assumed", List: s.Assumptions()},
	}}.Write(w)
}
