package problem

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// A Wording is how one front end tells of one kind of problem. Both fields may
// use the problem's values, as its statement does.
type Wording struct {
	// What replaces the problem's statement, unless it is empty.
	What string
	// Next says what the user can do. If it is empty, the cause's next step applies.
	Next string
}

// Words are a front end's wordings.
type Words map[Code]Wording

// Tell returns what went wrong, and the next step of the outermost problem that has one.
func (w Words) Tell(err error) (what, next string) {
	return w.TellIn(func(text string, _ ...string) string { return text }, err)
}

// TellIn is Tell in another language. translate is given each of [Words.Texts] that is needed, and no values.
func (w Words) TellIn(translate func(text string, values ...string) string, err error) (what, next string) {
	what = err.Error()
	for _, p := range All(err) {
		if statement := w.statement(p.Code); statement != "" {
			// Errors around the problem have added their own words to its statement.
			what = strings.Replace(what, p.Text, template(translate(statement)).fill(p.Values), 1)
		}
		if step := w[p.Code].Next; next == "" && step != "" {
			next = template(translate(step)).fill(p.Values)
		}
	}
	return what, next
}

// statement is empty for a code that only another version of the program defines.
func (w Words) statement(code Code) string {
	if kind := kinds[code]; kind != nil && w[code].What == "" {
		return string(kind.statement)
	}
	return w[code].What
}

// Texts returns what a translator must translate of these words.
func (w Words) Texts() []string {
	var texts []string
	for code, wording := range w {
		texts = append(texts, w.statement(code), wording.Next)
	}
	slices.Sort(texts)
	return slices.DeleteFunc(slices.Compact(texts), func(text string) bool { return text == "" || text == "{cause}" })
}

// Check reports each of codes that has no wording, each wording that has no
// code, and each use of a value that its problem does not carry.
func (w Words) Check(codes []Code) error {
	var faults []error
	for _, code := range codes {
		if _, ok := w[code]; !ok {
			faults = append(faults, fmt.Errorf("%s has no words", code))
		}
	}
	for _, code := range slices.Sorted(maps.Keys(w)) {
		kind := kinds[code]
		if kind == nil {
			faults = append(faults, fmt.Errorf("%s has words, but is not defined", code))
			continue
		}
		for _, name := range template(w[code].What + " " + w[code].Next).names() {
			if !slices.Contains(kind.names, name) {
				faults = append(faults, fmt.Errorf("the words for %s use {%s}, which it does not carry", code, name))
			}
		}
	}
	return errors.Join(faults...)
}
