package sim

import (
	"maps"
	"slices"
	"strings"
)

// idleKeys returns a sentence for each key that does nothing. known has those that the
// scenario alone shows. A swept key is idle too if all its values gave the same figures.
func (r *Result) idleKeys(known map[string]string) (notes []string) {
	for _, key := range r.Swept {
		if known[key] == "" && r.sameThroughout(key) {
			known[key] = key + " does nothing here: all its values gave the same figures."
		}
	}
	for _, key := range slices.Sorted(maps.Keys(known)) {
		notes = append(notes, known[key])
	}
	return notes
}

// sameThroughout reports whether some rows differ in that key alone, and all such have equal measures.
func (r *Result) sameThroughout(key string) bool {
	first, compared := map[string]Row{}, false
	for _, row := range r.Rows {
		var rest []string
		for _, other := range r.Swept {
			if other != key {
				rest = append(rest, row.Settings[other])
			}
		}
		id := strings.Join(rest, "\x00")
		earlier, seen := first[id]
		switch {
		case !seen:
			first[id] = row
		case !maps.Equal(earlier.Measures, row.Measures):
			return false
		default:
			compared = true
		}
	}
	return compared
}
