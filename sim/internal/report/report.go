// Package report writes one self-contained HTML page of tables and charts.
package report

import (
	_ "embed"
	"html/template"
	"io"
	"slices"
)

// Page is a whole report. All its strings are plain text.
type Page struct {
	Title, Intro string
	Sections     []Section
}

// Section shows, in this order, whichever of its parts it has.
type Section struct {
	Heading, Text string
	Verdicts      []Verdict
	Table         [][]string // the header first
	List          []string
	Charts        []Chart
	Code          string
}

// Outcome is how a claim fared.
type Outcome string

// The outcomes.
const (
	Holds      Outcome = "holds"
	Fails      Outcome = "does not hold"
	CannotHold Outcome = "cannot hold as printed"
	Untested   Outcome = "not tested"
)

// Verdict is a claim beside what was measured.
type Verdict struct {
	Section, Claim, Measured, Reason string
	Outcome                          Outcome
	Ours                             bool // it rests on a correction or a default of this project's
}

// Select returns the verdicts that are ours, or those that are the paper's.
func Select(verdicts []Verdict, ours bool) []Verdict {
	return slices.DeleteFunc(slices.Clone(verdicts), func(v Verdict) bool { return v.Ours != ours })
}

//go:embed page.html
var layout string

// Write writes the page, which loads nothing from elsewhere and runs no script.
func (p Page) Write(w io.Writer) error {
	t, err := template.New("page").Funcs(template.FuncMap{"svg": Chart.svg, "look": lookOf, "select": Select}).Parse(layout)
	if err != nil {
		return err
	}
	return t.Execute(w, p)
}
