package sim

import (
	"fmt"
	"math"
	"slices"
	"strconv"
)

// Table returns the main figures as text, with a header first. JSON and CSV have them all.
func (r *Result) Table() [][]string {
	names := r.mainMeasures()
	keys := slices.Clone(r.Swept)
	if !slices.Contains(keys, "policy") {
		keys = append(keys, "policy")
	}
	if !slices.Contains(keys, "lambda") && slices.ContainsFunc(r.Rows, func(row Row) bool { return row.Policy == "split" }) {
		keys = append(keys, "lambda")
	}
	table := [][]string{slices.Concat(keys, names)}
	for _, row := range r.Rows {
		var cells []string
		for _, key := range keys {
			cells = append(cells, row.label(key))
		}
		for _, name := range names {
			cells = append(cells, row.cell(name, name == "cost"))
		}
		table = append(table, cells)
	}
	return table
}

func (r *Result) mainMeasures() []string {
	names := []string{"cost", "saving", "local_hit", "nearby_hit", "origin", "latency_ms"}
	for _, name := range []string{"selfish_rebate", "free_rider_rebate"} {
		if r.measures(name) {
			names = append(names, name)
		}
	}
	if slices.Contains(names, "selfish_rebate") || slices.Contains(names, "free_rider_rebate") {
		names = append(names, "honest_rebate")
	}
	return names
}

// measures reports whether any row has the measure.
func (r *Result) measures(name string) bool {
	return slices.ContainsFunc(r.Rows, func(row Row) bool { _, ok := row.Measures[name]; return ok })
}

func (r Row) label(key string) string {
	switch {
	case key == "policy":
		return r.Policy
	case key == "lambda" && r.Policy != "split" && r.Settings[key] == "":
		return "-"
	case key == "lambda":
		return strconv.FormatFloat(r.Lambda, 'g', 3, 64)
	}
	return r.Settings[key]
}

func (r Row) cell(name string, interval bool) string {
	e, ok := r.Measures[name]
	if !ok {
		return "-"
	}
	decimals := 4
	if math.Abs(e.Mean) >= 10 {
		decimals = 1
	}
	if interval && r.Runs > 1 {
		return fmt.Sprintf("%.*f ±%.*f", decimals, e.Mean, decimals, e.CI95)
	}
	return fmt.Sprintf("%.*f", decimals, e.Mean)
}
