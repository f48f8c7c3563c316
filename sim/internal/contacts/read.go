package contacts

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
	"passalong/internal/text/textfile"
	"passalong/sim/internal/trace"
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
	header          []string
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
		return nil, errUnknownFormat.Wrap(err, problem.Values{"file": f.Name()})
	}
	s := &sightings{numbers: map[string]int32{}}
	points := l.format == ONE || table.Separator() == ',' || table.Separator() == ' '
	for table.Scan() {
		if err := l.read(s, table.Fields(), points); err != nil {
			return nil, table.Errorf("%w", err)
		}
		if len(s.changes) > 2*MaxLines {
			return nil, table.Errorf("the trace is over the limit of %d sightings", MaxLines)
		}
	}
	if err := table.Err(); err != nil {
		return nil, err
	}
	if l.format == ONE && s.lines == 0 {
		return nil, errOnlyMessages.With(problem.Values{"file": f.Name()})
	}
	t, err := s.merge(l.format)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.Name(), err)
	}
	t.Skipped = f.Line() - s.lines - min(len(l.header), 1)
	t.Summary = fmt.Sprintf("Read %s as %s. It has %s among %s; skipped %s.", f.Name(), l.describe(),
		plain.Count(t.Contacts, "contact"), plain.Count(t.Devices, "device"), plain.Count(t.Skipped, "line"))
	return t, nil
}

func (l layout) describe() string {
	name := func(column int) string {
		if l.header != nil {
			return fmt.Sprintf("%q", plain.Cut(l.header[column], 40))
		}
		return fmt.Sprint("column ", column+1)
	}
	devices := "the devices in " + name(l.a) + " and " + name(l.b)
	switch l.format {
	case ONE:
		return "the ONE's events, using its CONN lines"
	case Haggle:
		return "Cambridge Haggle sightings, with " + devices + ", from " + name(l.time) + " to " + name(l.end)
	}
	return "SocioPatterns contacts, with the time in " + name(l.time) + " and " + devices
}

func column(header []string, names ...string) int {
	return slices.IndexFunc(header, func(h string) bool { return slices.Contains(names, textfile.Fold(h)) })
}

// named reads a header that says where the times and the two devices stand.
func named(header []string) (layout, bool) {
	l := layout{
		format: SocioPatterns,
		header: header,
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

// isMessage knows the ONE's events about messages: a time, the event, a message, and its hosts.
func isMessage(row []string) bool {
	return len(row) > 3 && row[3] != "" && slices.Contains(otherEvents, strings.ToUpper(row[1]))
}

// onlyMessages does not take devices called A and C for events: those would stand in the next column too.
func onlyMessages(rows [][]string) bool {
	return !slices.ContainsFunc(rows, func(row []string) bool {
		return !isMessage(row) || slices.Contains(otherEvents, strings.ToUpper(row[2]))
	})
}

// checkDevices refuses rows whose two columns of devices hold things of different kinds, such as pupils and titles.
func (l layout) checkDevices(rows [][]string) error {
	isID := func(text string) bool { _, ok := number([]byte(text)); return ok }
	isPath := func(text string) bool { return strings.ContainsAny(text, "/ ") }
	for _, is := range []func(string) bool{isID, isPath} {
		alike := func(row []string) bool { return len(row) <= l.b || is(row[l.a]) == is(row[l.b]) }
		if len(rows) > 2 && !slices.ContainsFunc(rows, alike) {
			return fmt.Errorf("columns %d and %d do not both look like devices", l.a+1, l.b+1)
		}
	}
	return nil
}

func detect(table *textfile.Table) (layout, error) {
	header := table.Header(func(row []string) bool { _, ok := named(row); return ok })
	if header == nil && table.Header(trace.IsRequestHeader) != nil {
		return layout{}, errors.New("its header is that of requests, not of contacts")
	}
	table.SkipTitles(func(row []string) bool {
		return header != nil || len(row) >= 3 && (textfile.IsNumber(row[0]) || textfile.IsNumber(row[1]) && textfile.IsNumber(row[2]))
	})
	head := table.Head()
	if err := table.Err(); err != nil {
		return layout{}, err
	}
	if len(head) == 0 {
		return layout{}, errors.New("no contacts in it")
	}
	if slices.ContainsFunc(head, isConn) || header == nil && onlyMessages(head) {
		return layout{format: ONE, time: 0, end: 4, a: 2, b: 3}, nil
	}
	if l, ok := named(header); ok {
		return l, nil
	}
	const mostFields = 7 // of SocioPatterns with a date and two classes
	if row := head[len(head)-1]; len(row) > mostFields && row[mostFields] != "" {
		return layout{}, fmt.Errorf("its lines have %d fields, more than any format of contacts", len(row))
	}
	l := layout{format: SocioPatterns, time: 0, end: 0, a: 1, b: 2}
	if sightings := len(slices.DeleteFunc(slices.Clone(head), func(row []string) bool { return !isSighting(row) })); 2*sightings > len(head) {
		l = layout{format: Haggle, time: 2, end: 3, a: 0, b: 1}
	}
	return l, l.checkDevices(head)
}

// isSighting tells a line of Haggle from one of SocioPatterns, which may go on with a
// date, or with two columns that class the devices.
func isSighting(row []string) bool {
	var numbers []float64
	for _, field := range row[min(2, len(row)):] {
		if x, ok := number([]byte(field)); ok {
			numbers = append(numbers, x)
		} else if field != "" {
			return false
		}
	}
	if len(numbers) != 3 {
		return len(numbers) >= 2
	}
	first, _ := number([]byte(row[0])) // a name is no time either
	return first < numbers[0] && numbers[0] <= numbers[1]
}

var (
	spaced    = regexp.MustCompile(`^[1-9]\d{0,2}([ '\x{a0}\x{202f}]\d{3})+$|^[1-9]\d{0,2}([,.]\d{3}){2,}$`)
	eitherWay = regexp.MustCompile(`^[1-9]\d{0,2}[,.]\d{3}$`)
)

// number also reads digits in groups, where the marks cannot be decimal ones.
func number(field []byte) (float64, bool) {
	if x, ok := textfile.Number(field); ok || !spaced.Match(field) {
		return x, ok
	}
	return textfile.Number([]byte(textfile.Fold(string(field))))
}

// seconds reads a time. points says that a point can only be a decimal one.
func seconds(field []byte, points bool) (float64, error) {
	if n := len(field); n > 4 && (field[n-4] == ',' || field[n-4] == '.' && !points) && eitherWay.Match(field) {
		return 0, errAmbiguousTime.With(problem.Values{"time": string(field)})
	}
	t, ok := number(field)
	if !ok || math.Abs(t) > maxTime {
		return 0, fmt.Errorf("%q is not a time in seconds", plain.Cut(string(field), 40))
	}
	return t, nil
}

// id returns one spelling for the ways in which a spreadsheet writes an id: 007, 7, 7.0, 7.0E+00.
// It leaves 7e0 alone, which may be hexadecimal.
func id(field []byte) string {
	if n, ok := textfile.Digits(field); ok {
		return strconv.FormatInt(n, 10)
	}
	if x, ok := number(field); ok && x == math.Trunc(x) && math.Abs(x) < 1e15 && (!bytes.ContainsAny(field, "eE") || bytes.ContainsAny(field, "+.")) {
		return strconv.FormatInt(int64(x), 10)
	}
	return strings.ToLower(string(field))
}

// otherEvents are the ONE's events about messages, which may stand among the connections.
var otherEvents = []string{"C", "S", "DE", "A", "DR", "R"}

func (l layout) read(s *sightings, row [][]byte, points bool) error {
	if l.format == ONE && len(row) > 1 && !strings.EqualFold(string(row[1]), "CONN") {
		if slices.Contains(otherEvents, strings.ToUpper(string(row[1]))) {
			return nil
		}
		return fmt.Errorf("%q is not an event of the ONE", plain.Cut(string(row[1]), 40))
	}
	if need := max(l.time, l.end, l.a, l.b) + 1; len(row) < need || len(row[l.a]) == 0 || len(row[l.b]) == 0 {
		return fmt.Errorf("a line of a %s trace needs %d fields", l.format, need)
	}
	t, err := seconds(row[l.time], points)
	if err != nil {
		return err
	}
	s.lines++
	a, b := s.device(id(row[l.a]), true), s.device(id(row[l.b]), l.format != Haggle)
	switch l.format {
	case SocioPatterns:
		s.add(t-window, a, b, true)
		s.add(t, a, b, false)
	case Haggle:
		end, err := seconds(row[l.end], points)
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
