package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
)

// maxCellLines bounds the line breaks in one row of a sheet.
const maxCellLines = 200

// ErrNoHeader reports a sheet with no row of headings near its start.
var ErrNoHeader = errors.New("no row of headings was found")

// A Row is one row of a sheet.
type Row struct {
	// Number is the one that a spreadsheet shows beside it.
	Number int
	Cells  []string
}

// Cell returns "" for a column that the row does not reach.
func (r Row) Cell(column int) string {
	if column < 0 || column >= len(r.Cells) {
		return ""
	}
	return r.Cells[column]
}

func cellsOf(line []byte, separator byte) (cells []string, closed bool) {
	fields, closed := split(nil, line, separator)
	for _, field := range fields {
		cells = append(cells, string(field))
	}
	return cells, closed
}

func filledCells(cells []string) int {
	for i, cell := range slices.Backward(cells) {
		if cell != "" {
			return i + 1
		}
	}
	return 0
}

// ReadSheet reads what a spreadsheet saved: the first row that isHeader accepts, and
// up to limit rows below it that are not blank. The separator is the one that makes
// that header. Unlike in a [Table], a cell may hold line breaks, and no row is a comment.
func ReadSheet(f *File, isHeader func(cells []string) bool, limit int) (header []string, rows []Row, err error) {
	var separator byte
	number := 0
	for header == nil && number < headRows && f.Scan() {
		if !bytes.HasPrefix(bytes.ToLower(f.Bytes()), []byte("sep=")) { // a spreadsheet does not show that line
			number++
		}
		for _, separator = range []byte("\t;,|") {
			if cells, _ := cellsOf(f.Bytes(), separator); isHeader(cells) {
				header = cells
				break
			}
		}
	}
	if header == nil && f.Err() == nil {
		return nil, nil, fmt.Errorf("%s: %w", f.Name(), ErrNoHeader)
	}
	for f.Scan() {
		number++
		text := bytes.Clone(f.Bytes())
		cells, closed := cellsOf(text, separator)
		for lines := 0; !closed && lines < maxCellLines && len(text) < MaxLine && f.Scan(); lines++ {
			text = append(append(text, '\n'), f.Bytes()...)
			cells, closed = cellsOf(text, separator)
		}
		switch filled := filledCells(cells); {
		case !closed:
			return nil, nil, fmt.Errorf("%s, row %d: a quotation mark is not closed", f.Name(), number)
		case filled > len(header):
			return nil, nil, fmt.Errorf("%s, row %d: it has more cells than there are headings; a cell with %q needs quotation marks",
				f.Name(), number, separator)
		case filled > 0 && len(rows) == limit:
			return nil, nil, fmt.Errorf("%s has more than the limit of %d rows", f.Name(), limit)
		case filled > 0:
			rows = append(rows, Row{Number: number, Cells: cells})
		}
	}
	return header, rows, f.Err()
}
