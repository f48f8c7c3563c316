package problem

import (
	"regexp"
	"strconv"
)

// A template is text in which {name} and {name:q} stand for values.
type template string

var placeholder = regexp.MustCompile(`\{([a-z_]+)(:q)?\}`)

func (t template) names() []string {
	var names []string
	for _, match := range placeholder.FindAllStringSubmatch(string(t), -1) {
		names = append(names, match[1])
	}
	return names
}

// fill makes one pass, so braces in a value stay as they are.
func (t template) fill(values Values) string {
	return placeholder.ReplaceAllStringFunc(string(t), func(found string) string {
		match := placeholder.FindStringSubmatch(found)
		if match[2] != "" {
			return strconv.Quote(values[match[1]])
		}
		return values[match[1]]
	})
}
