package textfile

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
)

// headRows is how many rows a Table reads ahead to find its separator and header.
const headRows = 64

// Table reads a File as rows of fields. Fields may be quoted as in CSV, though
// not across lines, and lose the spaces around them. Blank rows and comment
// lines, which start with "#", are passed over.
type Table struct {
	file      *File
	separator byte
	whole     bool
	head      []savedLine // read ahead, and not yet returned
	line      int
	fields    [][]byte
	err       error
}

type savedLine struct {
	text   []byte
	number int
}

// NewTable finds the separator of f: a tab, semicolon, comma, bar or run of
// spaces, whichever gives most of the first rows the same number of fields.
// With none, each line is one field.
func NewTable(f *File) *Table {
	t := &Table{file: f}
	declared := false
	for len(t.head) < headRows && f.Scan() {
		switch line := f.Bytes(); {
		case len(t.head) == 0 && len(line) == 5 && bytes.EqualFold(line[:4], []byte("sep=")):
			t.separator, declared = line[4], true // as spreadsheets write it
		case len(bytes.Trim(line, " \t,;|\"\x1a")) > 0:
			t.head = append(t.head, savedLine{bytes.Clone(line), f.Line()})
		}
	}
	if !declared {
		t.separator = detectSeparator(t.head)
	}
	return t
}

// Separator returns the byte between fields: ' ' for any run of spaces and tabs,
// and 0 if each line is one field.
func (t *Table) Separator() byte { return t.separator }

// WholeLines makes each line from here on one field, whatever it starts with.
func (t *Table) WholeLines() { t.whole = true }

// Head returns the fields of the next few rows without using them up.
func (t *Table) Head() [][]string {
	var rows [][]string
	for _, line := range t.head {
		if !isComment(line.text) {
			rows = append(rows, t.strings(line.text))
		}
	}
	return rows
}

// HeadLines returns the text of those rows.
func (t *Table) HeadLines() (lines [][]byte) {
	for _, line := range t.head {
		if !isComment(line.text) {
			lines = append(lines, line.text)
		}
	}
	return lines
}

// Header looks near the start for the first row that is accepts, passes over it
// and any title above it, and returns it. The row may be a comment, less its
// "#". If there is none, Header returns nil and passes over nothing.
func (t *Table) Header(is func(fields []string) bool) []string {
	for i, line := range t.head {
		if fields := t.strings(bytes.TrimLeft(line.text, "# ")); is(fields) {
			t.head, t.line = t.head[i+1:], line.number
			return fields
		}
	}
	return nil
}

// SkipTitles passes over the rows above the first that isData accepts, provided
// that there are at most three and none starts with a number.
func (t *Table) SkipTitles(isData func(fields []string) bool) {
	titles := 0
	for i, line := range t.head {
		if isComment(line.text) {
			continue
		}
		fields := t.strings(line.text)
		if isData(fields) {
			t.head = t.head[i:]
			return
		}
		titles++
		if titles > 3 || len(fields) > 0 && IsNumber(fields[0]) {
			return
		}
	}
}

// Scan moves to the next row, and reports whether there is one.
func (t *Table) Scan() bool {
	for t.err == nil {
		var line []byte
		switch {
		case len(t.head) > 0:
			line, t.line, t.head = t.head[0].text, t.head[0].number, t.head[1:]
		case t.file.Scan():
			line, t.line = t.file.line, t.file.number
		default:
			t.err = t.file.err
			return false
		}
		closed := true
		switch {
		case t.whole:
			t.fields = append(t.fields[:0], trim(line))
		case isComment(line):
			continue
		default:
			t.fields, closed = split(t.fields[:0], line, t.separator)
		}
		if !closed {
			t.err = t.Errorf("a quotation mark is not closed")
		} else if slices.ContainsFunc(t.fields, func(f []byte) bool { return len(f) > 0 }) {
			return true
		}
	}
	return false
}

// Fields returns the current row. It is valid until the next Scan.
func (t *Table) Fields() [][]byte { return t.fields }

// Line returns the number of the current row's line, from 1.
func (t *Table) Line() int { return t.line }

// Err returns what stopped Scan, or nil at the end of the file.
func (t *Table) Err() error { return t.err }

// Errorf returns an error that names the file and the current row's line.
func (t *Table) Errorf(format string, args ...any) error {
	return lineError(t.file.name, t.line, fmt.Errorf(format, args...))
}

func (t *Table) strings(line []byte) []string {
	fields, _ := split(nil, line, t.separator) // Scan reports an open quotation
	row := make([]string, len(fields))
	for i, f := range fields {
		row[i] = string(f)
	}
	return row
}

// sheetError matches what a spreadsheet puts in a cell that it cannot work out.
var sheetError = regexp.MustCompile(`^#(N/A|NAME\?|(DIV/0|NULL|NUM|REF|VALUE)!)`)

func isComment(line []byte) bool { return len(line) > 0 && line[0] == '#' && !sheetError.Match(line) }

func detectSeparator(head []savedLine) byte {
	lines := slices.DeleteFunc(slices.Clone(head), func(l savedLine) bool { return isComment(l.text) })
	best, bestRows := byte(0), 0
	for _, separator := range []byte("\t;,| ") {
		if separator == ' ' && best != 0 {
			break // spaces are common inside fields, so they are the last resort
		}
		rows, widths := 0, map[int]int{}
		for _, line := range lines {
			if fields, closed := split(nil, line.text, separator); closed && len(fields) > 1 {
				widths[len(fields)]++
				rows++
			}
		}
		if 2*rows <= len(lines) {
			continue
		}
		for _, n := range widths {
			if n > bestRows {
				best, bestRows = separator, n
			}
		}
	}
	return best
}
