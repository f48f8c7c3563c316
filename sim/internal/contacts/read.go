package contacts

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"passalong/internal/hint"
	"passalong/internal/plain"
	"passalong/internal/textfile"
)

const (
	// window is how long a SocioPatterns contact lasts, in seconds.
	window = 20
	// MaxLines bounds a trace, whose changes are all kept in memory.
	MaxLines = 50_000_000
	// maxTime bounds a time, in seconds: a Unix time passes, one in milliseconds does not.
	maxTime = 1e11
)

// layout is a format and where its fields stand.
type layout struct {
	format          Format
	time, end, a, b int // for ONE, end is the column of up or down
}

// Load reads the trace in a file.
func Load(path string) (*Trace, error) {
	f, err := textfile.Open(path, strings.NewReader(""))
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return Read(f)
}

// Read reads a trace, and tells its format by its content.
func Read(f *textfile.File) (*Trace, error) {
	table := textfile.NewTable(f)
	l, err := detect(table)
	if err != nil {
		return nil, hint.With(fmt.Errorf("%s: %w", f.Name(), err),
			`lines should read "t i j" (SocioPatterns), "a b start end seq gap" (Haggle) or "time CONN a b up" (ONE)`)
	}
	s := &sightings{numbers: map[string]int32{}}
	for table.Scan() {
		if err := l.read(s, table.Fields()); err != nil {
			return nil, table.Errorf("%v", err)
		}
		if len(s.changes) > 2*MaxLines {
			return nil, table.Errorf("the trace is over the limit of %d sightings", MaxLines)
		}
	}
	if err := table.Err(); err != nil {
		return nil, err
	}
	t, err := s.merge(l.format)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.Name(), err)
	}
	return t, nil
}

func column(header []string, names ...string) int {
	return slices.IndexFunc(header, func(h string) bool { return slices.Contains(names, textfile.Fold(h)) })
}

// named reads a header that says where the times and the two devices stand.
func named(header []string) (layout, bool) {
	l := layout{
		format: SocioPatterns,
		time:   column(header, "t", "time", "timestamp", "contacttime", "start", "starttime", "begin"),
		end:    column(header, "end", "endtime", "stop"),
		a:      column(header, "i", "a", "id1", "node1", "device1", "source"),
		b:      column(header, "j", "b", "id2", "node2", "device2", "target"),
	}
	if l.end >= 0 {
		l.format = Haggle
	}
	return l, l.time >= 0 && l.a >= 0 && l.b >= 0
}

func isConn(row []string) bool { return len(row) > 1 && strings.EqualFold(row[1], "CONN") }

func detect(table *textfile.Table) (layout, error) {
	header := table.Header(func(row []string) bool { _, ok := named(row); return ok })
	table.SkipTitles(func(row []string) bool { return len(row) >= 3 && textfile.IsNumber(row[0]) || header != nil })
	head := table.Head()
	if err := table.Err(); err != nil {
		return layout{}, err
	}
	if len(head) == 0 {
		return layout{}, errors.New("no contacts in it")
	}
	if slices.ContainsFunc(head, isConn) {
		return layout{ONE, 0, 4, 2, 3}, nil
	}
	if l, ok := named(header); ok {
		return l, nil
	}
	// SocioPatterns files may add two columns that class the devices, which makes five, or a date.
	sightings := 0
	for _, row := range head {
		for len(row) > 0 && row[len(row)-1] == "" {
			row = row[:len(row)-1]
		}
		if len(row) >= 4 && len(row) != 5 && !slices.ContainsFunc(row[2:], func(f string) bool { return !textfile.IsNumber(f) }) {
			sightings++
		}
	}
	if 2*sightings > len(head) {
		return layout{Haggle, 2, 3, 0, 1}, nil
	}
	return layout{SocioPatterns, 0, 0, 1, 2}, nil
}

func seconds(field []byte) (float64, error) {
	text := plain.Cut(string(field), 40)
	if i := strings.IndexByte(text, ','); i > 0 && i <= 3 && text[0] != '0' && len(text)-i == 4 {
		return 0, fmt.Errorf("the comma in the time %q can mean thousands or decimals", text)
	}
	t, ok := textfile.Number(field)
	if !ok || math.Abs(t) > maxTime {
		return 0, fmt.Errorf("%q is not a time in seconds", text)
	}
	return t, nil
}

// id returns one spelling for the ways in which a spreadsheet writes an id: 007, 7 and 7.0.
func id(field []byte) string {
	if n, ok := textfile.Digits(field); ok {
		return strconv.FormatInt(n, 10)
	}
	if x, ok := textfile.Number(field); ok && x == math.Trunc(x) && math.Abs(x) < 1e15 && !strings.ContainsAny(string(field), "eE") {
		return strconv.FormatInt(int64(x), 10)
	}
	return strings.ToLower(string(field))
}

// otherEvents are the ONE's events about messages, which may stand among the connections.
var otherEvents = []string{"C", "S", "DE", "A", "DR", "R"}

func (l layout) read(s *sightings, row [][]byte) error {
	if l.format == ONE && len(row) > 1 && !strings.EqualFold(string(row[1]), "CONN") {
		if slices.Contains(otherEvents, strings.ToUpper(string(row[1]))) {
			return nil
		}
		return fmt.Errorf("%q is not an event of the ONE", plain.Cut(string(row[1]), 40))
	}
	if need := max(l.time, l.end, l.a, l.b) + 1; len(row) < need || len(row[l.a]) == 0 || len(row[l.b]) == 0 {
		return fmt.Errorf("a line of a %s trace needs %d fields", l.format, need)
	}
	t, err := seconds(row[l.time])
	if err != nil {
		return err
	}
	a, b := s.device(id(row[l.a]), true), s.device(id(row[l.b]), l.format != Haggle)
	switch l.format {
	case SocioPatterns:
		s.add(t-window, a, b, true)
		s.add(t, a, b, false)
	case Haggle:
		end, err := seconds(row[l.end])
		if err != nil {
			return err
		}
		if end < t {
			return fmt.Errorf("the sighting ends at %s, before it starts at %s", row[l.end], row[l.time])
		}
		s.add(t, a, b, true)
		s.add(end, a, b, false)
	case ONE:
		up := strings.EqualFold(string(row[l.end]), "up")
		if !up && !strings.EqualFold(string(row[l.end]), "down") {
			return fmt.Errorf("%q is neither up nor down", plain.Cut(string(row[l.end]), 40))
		}
		s.add(t, a, b, up)
	}
	return nil
}
