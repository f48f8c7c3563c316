package trace

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"passalong/internal/text/hint"
	"passalong/internal/text/plain"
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
	{"key", "object", "objectid", "objid", "obj", "item", "itemid", "cachekey", "url", "uri", "path", "file", "filename", "content", "contentid", "lbn", "block", "page", "id"},
	{"size", "objectsize", "objsize", "itemsize", "sizebytes", "sizeinbytes", "sizeb", "filesize", "bytes", "contentlength", "length"},
	{"time", "timestamp", "ts", "times", "timeseconds", "seconds", "clocktime", "datetime", "date"},
	{"user", "userid", "client", "clientid", "device", "deviceid", "host", "node", "ip"},
}

var errNoKey = hint.With(errors.New("cannot tell which column holds the key"),
	`name it by header or number with --key-column, or give --lines if each whole line is a key`)

func (r *Reader) findColumns(opts Options) error {
	asked := [roles]string{opts.Key, opts.Size, opts.Time, opts.User}
	r.columns = [roles]int{0, absent, absent, absent}
	if opts.Lines {
		r.table.WholeLines()
		return nil
	}
	for role, name := range asked {
		if n, err := strconv.Atoi(name); err == nil && n < 1 {
			return hint.Usage(fmt.Errorf("the %s column must be a header or a number from 1, got %d", roleNames[role], n))
		}
	}
	rows := r.table.Head()
	if len(rows) == 0 {
		return nil
	}
	last := rows[len(rows)-1]
	r.header = r.findHeader(asked, rows)
	for role, name := range asked {
		r.columns[role] = locate(role, name, r.header)
		if r.columns[role] == absent && name != "" && name != "none" {
			return fmt.Errorf("no column is called %q; %s", name, describe(r.header, rows[0]))
		}
	}
	if r.columns[keyRole] == absent {
		if filled(last) > 1 {
			return fmt.Errorf("%w; %s", errNoKey, describe(r.header, rows[0]))
		}
		r.columns[keyRole] = slices.IndexFunc(last, func(f string) bool { return f != "" })
		r.columns[keyRole] = max(r.columns[keyRole], 0)
	}
	if r.header == nil {
		r.skipTitles(rows)
	}
	return nil
}

// findHeader returns the first row that has the key's column, or failing that
// another that was asked for by name.
func (r *Reader) findHeader(asked [roles]string, rows [][]string) []string {
	width := len(rows[len(rows)-1])
	if width == 1 && asked[keyRole] == "" {
		// In a bare list, a word such as "page" further down is a key.
		if !namesKey(rows[0]) && (len(rows) < 2 || !namesKey(rows[1]) || !strings.Contains(rows[0][0], " ")) {
			return nil
		}
	}
	return r.table.Header(func(fields []string) bool {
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
func (r *Reader) skipTitles(rows [][]string) {
	const titles = 3 // at most
	body := rows[min(titles, len(rows)/2):]
	var numeric []int
	for column := range body[0] {
		if !slices.ContainsFunc(body, func(row []string) bool { return column >= len(row) || !textfile.IsNumber(row[column]) }) {
			numeric = append(numeric, column)
		}
	}
	r.table.SkipTitles(func(fields []string) bool {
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
