package sim

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"passalong/sim/internal/measure"
	"passalong/sim/internal/report"
	"passalong/sim/internal/scenario"
)

// WriteHTML writes one self-contained page: the main figures, charts, every measure,
// and the scenario that made them.
func (r *Result) WriteHTML(w io.Writer) error {
	page := report.Page{
		Title: "Cost study: " + r.name,
		Intro: "Cd is what one download from the origin costs the provider. Each figure is a mean over independent runs. " +
			"A ± or a whisker gives its 95% interval, where there was more than one run.",
		Sections: []report.Section{{Heading: "Results", Table: r.Table(), List: r.Notes}},
	}
	if len(r.Rows) > 0 {
		page.Sections = append(page.Sections, r.chartSection(), report.Section{Heading: "All measures", Table: r.fullTable()})
	}
	page.Sections = append(page.Sections, report.Section{
		Heading: "Scenario", Text: `Save this as a file, and "passalong sim run FILE" gives the same results.`, Code: r.toml,
	})
	return page.Write(w)
}

// fullTable has a line for each measure if there are few rows, and otherwise a column.
func (r *Result) fullTable() [][]string {
	table := [][]string{{"measure"}}
	for _, row := range r.Rows {
		table = append(table, []string{row.describe(r.Swept, "value")})
	}
	for _, m := range measure.All() {
		if r.measures(m.Name) {
			table[0] = append(table[0], m.Name)
			for i, row := range r.Rows {
				table[i+1] = append(table[i+1], row.cell(m.Name, true))
			}
		}
	}
	if len(r.Rows) > 6 {
		table[0][0] = "row"
		return table
	}
	turned := make([][]string, len(table[0]))
	for _, line := range table {
		for i, cell := range line {
			turned[i] = append(turned[i], cell)
		}
	}
	return turned
}

// describe names the row by its values of some keys.
func (r Row) describe(keys []string, otherwise string) string {
	if len(keys) == 0 {
		return otherwise
	}
	var parts []string
	for _, key := range keys {
		parts = append(parts, key+" = "+r.Settings[key])
	}
	return strings.Join(parts, ", ")
}

func (r Row) estimate(name string) measure.Estimate {
	if e, ok := r.Measures[name]; ok {
		return measure.Estimate(e)
	}
	return measure.Estimate{Mean: math.NaN()}
}

func (r *Result) chartSection() report.Section {
	s := report.Section{Heading: "Charts"}
	if len(r.Swept) == 0 {
		s.Charts = r.Rows[0].charts()
	} else {
		s.Charts, s.Text = r.sweepCharts()
	}
	items := report.Chart{Title: "Hit ratio of each item", XLabel: "item", YLabel: "Local hit ratio"}
	for _, row := range r.Rows[:min(len(r.Rows), report.MaxSeries)] {
		const most = 200
		if n := min(len(row.ItemHits), most); n > 0 && (items.X == nil || n == len(items.X)) {
			series := report.Series{Name: row.describe(r.Swept, "")}
			items.X = nil
			for i, ratio := range row.ItemHits[:n] {
				items.X, series.Y = append(items.X, strconv.Itoa(i+1)), append(series.Y, measure.Estimate{Mean: ratio})
			}
			items.Series = append(items.Series, series)
		}
	}
	if items.X != nil {
		s.Charts = append(s.Charts, items)
	}
	return s
}

// charts shows a study that sweeps nothing.
func (r Row) charts() []report.Chart {
	series := func(name string, measures ...string) report.Series {
		s := report.Series{Name: name}
		for _, m := range measures {
			s.Y = append(s.Y, r.estimate(m))
		}
		return s
	}
	return []report.Chart{{
		Title: "Where requests are answered", XLabel: "Answered by", YLabel: "Share", Bars: true, X: []string{"own cache", "other devices", "origin"},
		Series: []report.Series{series("of requests", "local_hit", "nearby_hit", "origin"),
			series("of bytes", "local_byte_hit", "nearby_byte_hit", "origin_byte")},
	}, {
		Title: "What a request costs the provider", XLabel: "Measure", YLabel: "Cd a request", Bars: true, X: []string{"cost", "saving"},
		Series: []report.Series{series("", "cost", "saving")},
	}}
}

// values returns the values that a swept key has in the rows, in order.
func (r *Result) values(key string) (values []string) {
	for _, row := range r.Rows {
		if !slices.Contains(values, row.Settings[key]) {
			values = append(values, row.Settings[key])
		}
	}
	return values
}

// sweepCharts draws the main measures against the swept quantity that has most values,
// or against a choice if no quantity is swept. The other keys make the series.
func (r *Result) sweepCharts() (charts []report.Chart, note string) {
	rank := func(key string) int {
		if scenario.IsQuantity(key) {
			return len(r.values(key)) + scenario.MaxRows
		}
		return len(r.values(key))
	}
	x := slices.MaxFunc(r.Swept, func(a, b string) int { return rank(a) - rank(b) })
	others := slices.DeleteFunc(slices.Clone(r.Swept), func(key string) bool { return key == x })
	xs := r.values(x)
	var names []string
	for _, row := range r.Rows {
		if name := row.describe(others, ""); !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	if len(names) > report.MaxSeries {
		note = fmt.Sprintf("The charts show the first %d of %d series. The tables have them all.", report.MaxSeries, len(names))
		names = names[:report.MaxSeries]
	}
	charted := slices.Concat(r.mainMeasures(), []string{"messages", "energy_mj", "delay_savings"})
	for _, m := range measure.All() {
		if !slices.Contains(charted, m.Name) {
			continue
		}
		chart := report.Chart{Title: m.Name + " by " + x, XLabel: x, YLabel: m.Label, X: xs, Bars: !scenario.IsQuantity(x)}
		for _, name := range names {
			chart.Series = append(chart.Series, report.Series{Name: name, Y: slices.Repeat([]measure.Estimate{{Mean: math.NaN()}}, len(xs))})
		}
		for _, row := range r.Rows {
			if i := slices.Index(names, row.describe(others, "")); i >= 0 {
				chart.Series[i].Y[slices.Index(xs, row.Settings[x])] = row.estimate(m.Name)
			}
		}
		charts = append(charts, chart)
	}
	return charts, note
}
