package trace

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
	"passalong/internal/text/textfile"
)

// What a column can hold.
const (
	keyRole = iota
	sizeRole
	timeRole
	userRole
	roles
)

const absent = -1

var roleNames = [roles]string{"key", "size", "time", "user"}

// usualHeaders holds each role's folded names, the likeliest first.
var usualHeaders = [roles][]string{
	{"key", "object", "objectid", "objid", "obj", "item", "itemid", "cachekey", "url", "uri", "path", "file",
		"filename", "content", "contentid", "lbn", "block", "page", "title", "itemtitle", "itemname", "book", "product", "sku", "isbn", "resource", "id"},
	{"size", "objectsize", "objsize", "itemsize", "sizebytes", "sizeinbytes", "sizeb", "filesize", "bytes", "contentlength", "length"},
	{"time", "timestamp", "ts", "timeseconds", "seconds", "clocktime", "datetime", "date", "dateandtime",
		"times", "timeinseconds", "timems", "timestampms", "when", "fecha", "heure", "hora"},
	{"user", "userid", "client", "clientid", "device", "deviceid", "host", "node", "ip", "username", "account", "accountid",
		"buyer", "customer", "customerid", "pupil", "student", "studentid", "learner", "reader", "member"},
}

// Folded headers that say what a column of times counts.
var (
	secondHeaders      = []string{"times", "timeseconds", "timeinseconds", "seconds"}
	millisecondHeaders = []string{"timems", "timestampms"}
)

// namesDate reports whether a folded header is one such as "Order date" or "Purchased at".
func namesDate(header string) bool {
	return strings.HasPrefix(header, "date") || strings.HasPrefix(header, "fecha") ||
		slices.ContainsFunc([]string{"date", "datetime", "edat", "edon", "boughtat", "boughton", "soldat", "soldon", "paidat", "paidon", "when"},
			func(end string) bool { return strings.HasSuffix(header, end) && header != "update" })
}

// IsRequestHeader reports whether a row names the columns of users and items.
func IsRequestHeader(row []string) bool { return namesKey(row) && locate(userRole, "", row) != absent }

func (s *sheet) findColumns(opts Options) error {
	asked := [roles]string{opts.Key, opts.Size, opts.Time, opts.User}
	s.columns = [roles]int{0, absent, absent, absent}
	if opts.Lines {
		s.whole = "whole lines, each a key"
		if isWebLog(s.table) {
			s.whole += ", though it looks like " + webLogName + ", in which hardly two lines are alike"
		}
		s.table.WholeLines()
		return nil
	}
	for role, name := range asked {
		if n, err := strconv.Atoi(name); err == nil && n < 1 {
			return problem.Usage(fmt.Errorf("the %s column must be a header or a number from 1, got %d", roleNames[role], n))
		}
	}
	rows := s.table.Head()
	if len(rows) == 0 {
		return nil
	}
	if kind := otherKind(s.table.HeadLines(), rows); kind != "" && opts.Key == "" {
		return errOtherKind.With(problem.Values{"kind": kind})
	}
	last := rows[len(rows)-1]
	s.header = s.findHeader(asked, rows)
	for role, name := range asked {
		s.columns[role] = locate(role, name, s.header)
		if s.columns[role] == absent && name != "" && name != "none" {
			return fmt.Errorf("no column is called %q; %s", name, describe(s.header, rows[0]))
		}
	}
	if s.columns[keyRole] == absent {
		if filled(last) > 1 {
			return fmt.Errorf("%w; %s", ErrNoKey, describe(s.header, rows[0]))
		}
		s.columns[keyRole] = slices.IndexFunc(last, func(f string) bool { return f != "" })
		s.columns[keyRole] = max(s.columns[keyRole], 0)
	}
	if s.header == nil {
		s.skipTitles(rows)
	} else if opts.Time != "none" {
		s.findDates(opts.Time != "")
	}
	return nil
}

// findDates takes a column of dates for the time, whatever its header, and joins it to a column of times of day.
func (s *sheet) findDates(named bool) {
	rows := s.table.Head()
	if len(rows) == 0 {
		return
	}
	dates, timesOfDay, numbers := absent, absent, absent
	for column, cell := range rows[0][:min(len(rows[0]), len(s.header))] {
		if column != s.columns[timeRole] && slices.Contains(s.columns[:], column) {
			continue
		}
		_, isDate := parseDate(cell)
		_, isTimeOfDay := parseDate("2000-01-01 " + cell)
		heading := textfile.Fold(s.header[column])
		switch {
		case isDate && isTimeOfDay && timesOfDay == absent:
			timesOfDay = column
		case isDate && !isTimeOfDay && (dates == absent || column == s.columns[timeRole]):
			dates = column
		case !isDate && numbers == absent && (namesDate(heading) || strings.HasSuffix(heading, "timestamp")):
			numbers = column
		}
	}
	at := &s.columns[timeRole]
	for _, column := range []int{dates, numbers, timesOfDay} {
		if *at == absent {
			*at = column
		}
	}
	if dates != absent && timesOfDay != absent && !strings.Contains(rows[0][dates], ":") && (*at == dates || *at == timesOfDay && !named) {
		*at, s.timeOfDay = dates, timesOfDay
	}
}

var startsJSON = regexp.MustCompile(`^[{[]\s*($|["{])`)

// otherKind names what a file is, if its first lines show it to be something other than requests.
func otherKind(lines [][]byte, rows [][]string) string {
	first := strings.TrimSpace(string(lines[0]))
	switch {
	case startsJSON.MatchString(first):
		return "JSON"
	case strings.HasPrefix(first, "<") && strings.HasSuffix(first, ">"):
		return "XML or HTML"
	case strings.HasPrefix(first, "%PDF"):
		return "a PDF"
	case slices.ContainsFunc(rows, func(row []string) bool { return len(row) >= 5 && row[1] == "CONN" }):
		return "the ONE's contacts"
	case slices.ContainsFunc(lines, hasControlBytes):
		return "binary data"
	}
	return ""
}

func hasControlBytes(line []byte) bool {
	return slices.ContainsFunc(line, func(c byte) bool { return c < ' ' && c != '\t' && c != 0x1a })
}

// findHeader returns the first row that has the key's column, or failing that
// another that was asked for by name.
func (s *sheet) findHeader(asked [roles]string, rows [][]string) []string {
	width := len(rows[len(rows)-1])
	if width == 1 && asked[keyRole] == "" {
		// In a bare list, a word such as "page" further down is a key.
		if !namesKey(rows[0]) && (len(rows) < 2 || !namesKey(rows[1]) || !strings.Contains(rows[0][0], " ")) {
			return nil
		}
	}
	return s.table.Header(func(fields []string) bool {
		if slices.ContainsFunc(fields, textfile.IsNumber) || filled(fields) < 2 && filled(rows[len(rows)-1]) > 1 {
			return false
		}
		for role, name := range asked {
			if _, err := strconv.Atoi(name); err != nil && locate(role, name, fields) != absent {
				return true
			}
		}
		return slices.ContainsFunc(usualHeaders[keyRole], func(name string) bool { return position(name, fields) != absent })
	})
}

func namesKey(fields []string) bool { return locate(keyRole, "", fields) != absent }

// skipTitles passes over a title or an unknown header, which shows itself by
// words in a column that otherwise holds only numbers, or by being too short.
func (s *sheet) skipTitles(rows [][]string) {
	const titles = 3 // at most
	body := rows[min(titles, len(rows)/2):]
	var numeric []int
	for column := range body[0] {
		if !slices.ContainsFunc(body, func(row []string) bool { return column >= len(row) || !textfile.IsNumber(row[column]) }) {
			numeric = append(numeric, column)
		}
	}
	s.table.SkipTitles(func(fields []string) bool {
		if len(numeric) == 0 {
			return filled(fields) > 1 || filled(body[0]) == 1
		}
		return slices.ContainsFunc(numeric, func(column int) bool { return column < len(fields) && textfile.IsNumber(fields[column]) })
	})
}

// locate returns the column that name asks for.
func locate(role int, name string, header []string) int {
	if n, err := strconv.Atoi(name); err == nil {
		return n - 1
	}
	switch name {
	case "none":
		return absent
	case "":
		for _, usual := range usualHeaders[role] {
			if column := position(usual, header); column != absent {
				return column
			}
		}
		return absent
	}
	return position(textfile.Fold(name), header)
}

func position(folded string, header []string) int {
	// Fold drops punctuation, but "/page" is a key and not a header.
	return slices.IndexFunc(header, func(name string) bool {
		return textfile.Fold(name) == folded && !strings.HasPrefix(name, "/")
	})
}

func filled(fields []string) (n int) {
	for _, f := range fields {
		if f != "" {
			n++
		}
	}
	return n
}

func describe(header, first []string) string {
	if header != nil {
		return fmt.Sprintf("the header is %q", plain.Cut(strings.Join(header, ", "), 120))
	}
	return fmt.Sprintf("the first row is %q", plain.Cut(strings.Join(first, ", "), 120))
}
