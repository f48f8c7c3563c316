// Package report writes one self-contained HTML page of tables and charts.
package report

import (
	_ "embed"
	"html/template"
	"io"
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
	Charts        []Chart
	Code          string
}

// Verdict is a claim beside what was measured.
type Verdict struct {
	Section, Claim, Measured string
	Holds                    bool
}

//go:embed page.html
var layout string

// Write writes the page, which loads nothing from elsewhere and runs no script.
func (p Page) Write(w io.Writer) error {
	t, err := template.New("page").Funcs(template.FuncMap{"svg": Chart.svg, "look": lookOf}).Parse(layout)
	if err != nil {
		return err
	}
	return t.Execute(w, p)
}
