package sim

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"

	"passalong/internal/text/plain"
	"passalong/sim/internal/engine"
	"passalong/sim/internal/measure"
	"passalong/sim/internal/scenario"
)

// Result is what a scenario gave.
type Result struct {
	Swept []string // the keys that have several values
	Rows  []Row
	// Notes says how each file was read, and which keys did nothing.
	Notes []string

	name, toml string
}

// Estimate is a mean over independent runs.
type Estimate struct {
	Mean float64
	CI95 float64 // half the width of the 95% interval; 0 after a single run
}

// Row is the figures for one combination of the swept values.
type Row struct {
	Settings map[string]string // the value of each swept key
	Scheme   string
	Policy   string
	Lambda   float64 // as it ran, where the scenario said "best"
	Devices  int
	Runs     int
	// Measures holds each measure that applies, under the name of its JSON field,
	// such as "cost", "nearby_hit" or "latency_ms".
	Measures map[string]Estimate
	// ItemHits is each item's local hit ratio, if the key item_hits is set.
	ItemHits []float64

	settings []scenario.Setting
}

func newRow(settings []scenario.Setting, o engine.Outcome) Row {
	r := Row{
		Settings: map[string]string{}, Measures: map[string]Estimate{}, ItemHits: o.ItemHits, settings: settings,
		Scheme: o.Config.Scheme, Policy: o.Config.Policy, Lambda: o.Config.Lambda, Devices: o.Config.Devices, Runs: o.Config.Runs,
	}
	for _, s := range settings {
		r.Settings[s.Key] = s.Value
	}
	for name, e := range o.Measures {
		r.Measures[name] = Estimate(e)
	}
	return r
}

// fields returns the row's columns. A measure that does not apply has no value.
func (r Row) fields() []scenario.Setting {
	fields := slices.Clone(r.settings)
	put := func(name, value string, literal bool) {
		f := scenario.Setting{Key: name, Value: value, Literal: literal}
		if i := slices.IndexFunc(fields, func(s scenario.Setting) bool { return s.Key == name }); i >= 0 {
			fields[i] = f
		} else {
			fields = append(fields, f)
		}
	}
	number := func(x float64) string { return strconv.FormatFloat(x, 'g', 12, 64) }
	put("scheme", r.Scheme, false)
	put("policy", r.Policy, false)
	put("lambda", number(r.Lambda), true)
	put("devices", strconv.Itoa(r.Devices), true)
	put("runs", strconv.Itoa(r.Runs), true)
	for _, m := range measure.All() {
		var mean, ci string
		if e, ok := r.Measures[m.Name]; ok {
			mean, ci = number(e.Mean), number(e.CI95)
		}
		put(m.Name, mean, true)
		put(m.Name+"_ci95", ci, true)
	}
	return fields
}

// MarshalJSON writes the row as one flat object: the swept keys, the scheme, policy,
// lambda, devices and runs, and each measure beside its NAME_ci95.
func (r Row) MarshalJSON() ([]byte, error) {
	var out []byte
	separator := "{"
	for _, f := range r.fields() {
		value := []byte(f.Value)
		if !f.Literal {
			var err error
			if value, err = json.Marshal(f.Value); err != nil {
				return nil, err
			}
		}
		if len(value) > 0 {
			out, separator = fmt.Appendf(out, "%s%q:%s", separator, f.Key, value), ","
		}
	}
	if r.ItemHits != nil {
		ratios, err := json.Marshal(r.ItemHits)
		if err != nil {
			return nil, err
		}
		out = fmt.Appendf(out, `,"item_hit_ratios":%s`, ratios)
	}
	return append(out, '}'), nil
}

// WriteCSV writes a header and the rows. The columns depend only on the swept keys, so
// the shards of a sweep, in order and under one header, equal the whole.
func (r *Result) WriteCSV(w io.Writer) error {
	var blank Row
	for _, key := range r.Swept {
		blank.settings = append(blank.settings, scenario.Setting{Key: key})
	}
	records := make([][]string, 1+len(r.Rows))
	for _, f := range blank.fields() {
		records[0] = append(records[0], f.Key)
	}
	for i, row := range r.Rows {
		for _, f := range row.fields() {
			if !f.Literal {
				f.Value = plain.Cell(f.Value)
			}
			records[i+1] = append(records[i+1], f.Value)
		}
	}
	return csv.NewWriter(w).WriteAll(records)
}
