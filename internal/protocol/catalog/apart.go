package catalog

import (
	"slices"
	"strings"

	"passalong/internal/text/search"
)

// traits are what may tell items of one title apart, the most telling first.
var traits = []func(Name) string{
	func(n Name) string { return n.Collection },
	func(n Name) string { return strings.Join(n.Authors, ", ") },
	func(n Name) string { return n.Language },
	func(n Name) string { return strings.ToUpper(strings.TrimPrefix(n.Ext, ".")) },
	func(n Name) string { return string(n.ID) },
}

// TellApart returns, for each of names, what sets it apart from those whose
// titles look the same. That is empty for a title that no other has.
func TellApart(names []Name) []string {
	labels := make([][]string, len(names))
	alike := map[string][]int{}
	for i, n := range names {
		title := search.Title(n.Title)
		alike[title] = append(alike[title], i)
	}
	for _, group := range alike {
		split(names, group, traits, labels)
	}
	texts := make([]string, len(names))
	for i, label := range labels {
		texts[i] = strings.Join(slices.DeleteFunc(label, func(s string) bool { return s == "" }), " · ")
	}
	return texts
}

// split labels a group by the first trait in which it differs, and then those that are still alike by the next.
func split(names []Name, group []int, traits []func(Name) string, labels [][]string) {
	if len(group) < 2 || len(traits) == 0 {
		return
	}
	parts := map[string][]int{}
	for _, i := range group {
		trait := Fold(traits[0](names[i]))
		parts[trait] = append(parts[trait], i)
	}
	for _, part := range parts {
		for _, i := range part {
			if len(parts) > 1 {
				labels[i] = append(labels[i], traits[0](names[i]))
			}
		}
		split(names, part, traits[1:], labels)
	}
}
