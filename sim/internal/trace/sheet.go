package trace

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/cespare/xxhash/v2"

	"passalong/internal/text/plain"
	"passalong/internal/text/textfile"
)

// maxHeldBack bounds the requests that wait until their times can be read in only one way.
const maxHeldBack = 5_000_000

// sheet reads a table, or a list of keys.
type sheet struct {
	file      *textfile.File
	table     *textfile.Table
	columns   [roles]int // from 0, or absent
	timeOfDay int        // a column that completes the dates, or absent
	width     int        // the fields that a row needs
	header    []string
	whole     string // what a file whose whole lines are keys is called; empty for any other
	requests  int64

	clock    clock
	joined   []byte
	heldBack []Request       // with the times of the clock's first reading
	others   []time.Duration // and those of its second
}

func newSheet(file *textfile.File, table *textfile.Table, opts Options) (*sheet, error) {
	s := &sheet{file: file, table: table, timeOfDay: absent}
	if err := s.findColumns(opts); err != nil {
		return nil, err
	}
	s.width = max(slices.Max(s.columns[:]), s.timeOfDay) + 1
	return s, s.clock.start(opts.TimeFormat, s.heading(s.columns[timeRole]))
}

func (s *sheet) heading(column int) string {
	if column == absent || column >= len(s.header) {
		return ""
	}
	return s.header[column]
}

func (s *sheet) fields() Fields {
	return Fields{Size: s.columns[sizeRole] != absent, Time: s.columns[timeRole] != absent, User: s.columns[userRole] != absent}
}

func (s *sheet) read(batch []Request) (n int, err error) {
	for n < len(batch) && (len(s.heldBack) == 0 || s.clock.inDoubt()) && s.table.Scan() {
		fields := s.table.Fields()
		if s.repeatsHeader(fields) {
			continue
		}
		other, err := s.parse(fields, &batch[n])
		if err != nil {
			return 0, s.table.Errorf("%w", err)
		}
		s.requests++
		if len(s.heldBack) == 0 && !s.clock.inDoubt() {
			n++
			continue
		}
		s.heldBack, s.others = append(s.heldBack, batch[n]), append(s.others, other)
		if len(s.heldBack) > maxHeldBack {
			return 0, s.table.Errorf("%w", s.clock.doubt())
		}
	}
	if n > 0 || len(s.heldBack) == 0 || s.table.Err() != nil {
		return n, s.table.Err()
	}
	return s.release(batch)
}

// release returns requests that were held back, now that the doubt is over or the file has ended.
func (s *sheet) release(batch []Request) (int, error) {
	if s.others != nil {
		same := slices.EqualFunc(s.heldBack, s.others, func(q Request, other time.Duration) bool { return q.Time == other })
		if s.clock.inDoubt() && !same {
			return 0, fmt.Errorf("%s: %w", s.file.Name(), s.clock.doubt())
		}
		for i := 0; i < len(s.others) && s.clock.ruledOut[0]; i++ {
			s.heldBack[i].Time = s.others[i]
		}
		s.others = nil
	}
	n := copy(batch, s.heldBack)
	s.heldBack = s.heldBack[n:]
	return n, nil
}

// repeatsHeader knows the header of a second file that was joined to the first.
func (s *sheet) repeatsHeader(fields [][]byte) bool {
	if len(fields) != len(s.header) || len(fields) < 2 {
		return false
	}
	for i, name := range s.header {
		if string(fields[i]) != name {
			return false
		}
	}
	return true
}

// parse also returns the time by the clock's second reading.
func (s *sheet) parse(fields [][]byte, q *Request) (other time.Duration, err error) {
	if len(fields) < s.width {
		return 0, fmt.Errorf("expected %d columns, found %d", max(s.width, len(s.header)), len(fields))
	}
	if s.header != nil && len(fields) > len(s.header) && len(bytes.Join(fields[len(s.header):], nil)) > 0 {
		return 0, fmt.Errorf("the header has %d columns, but this row has %d", len(s.header), len(fields))
	}
	*q = Request{Size: 1}
	for role, column := range &s.columns {
		if column == absent {
			continue
		}
		field := fields[column]
		if len(field) == 0 {
			return 0, fmt.Errorf("the %s is empty", roleNames[role])
		}
		switch role {
		case keyRole:
			q.Key = xxhash.Sum64(field)
		case userRole:
			q.User = xxhash.Sum64(field)
		case sizeRole:
			q.Size, err = parseSize(field)
		case timeRole:
			if s.timeOfDay != absent {
				s.joined = append(append(append(s.joined[:0], field...), ' '), fields[s.timeOfDay]...)
				field = s.joined
			}
			q.Time, other, err = s.clock.read(field)
		}
		if err != nil {
			return 0, err
		}
	}
	return other, nil
}

func (s *sheet) describe() string {
	if s.whole != "" {
		return s.whole
	}
	if s.header == nil && s.width == 1 && s.table.Separator() == 0 {
		return "one key a line"
	}
	name := func(column int) string {
		if heading := s.heading(column); heading != "" {
			return fmt.Sprintf("%q", plain.Cut(heading, 40))
		}
		return fmt.Sprint("column ", column+1)
	}
	var used, unused []string
	for role, column := range s.columns {
		if column == absent {
			continue
		}
		text := "the " + roleNames[role] + " in " + name(column)
		if role == timeRole && s.timeOfDay != absent {
			text += " and " + name(s.timeOfDay)
		}
		if role == timeRole {
			text += " (" + s.clock.describe() + ")"
		}
		used = append(used, text)
	}
	for column, heading := range s.header {
		if heading != "" && column != s.timeOfDay && !slices.Contains(s.columns[:], column) {
			unused = append(unused, name(column))
		}
	}
	if unused != nil {
		used = append(used, "and not using "+plain.Cut(strings.Join(unused, ", "), 200))
	}
	return "a table, with " + strings.Join(used, ", ")
}

func (s *sheet) skipped() string {
	lines := int64(s.file.Line()) - s.requests
	if s.header != nil {
		lines--
	}
	if lines == 0 {
		return "skipped 0 lines"
	}
	return "skipped " + plain.Count(lines, "line") + " (blank, titles or comments)"
}
