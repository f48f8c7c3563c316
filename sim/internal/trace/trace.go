// Package trace streams request traces: one key a line, or a table whose columns
// give each request's key and perhaps its size, time and user.
package trace

import (
	"bytes"
	"fmt"
	"time"

	"github.com/cespare/xxhash/v2"

	"passalong/internal/text/textfile"
)

// Request is one row of a trace. Keys and users are 64-bit hashes of their text,
// so that reading needs no table of those seen. Among 100 million keys, the
// chance that any two are confused is 1 in 3,700.
type Request struct {
	Key  uint64
	Size int64         // 1 without a size column
	Time time.Duration // since the first request, so negative in a trace that is out of order; 0 without a time column
	User uint64        // 0 without a user column
}

// Options says how to read a trace. The zero value reads every column that it recognises.
type Options struct {
	// Key, Size, Time and User each name a column, by its header or by its
	// number from 1. "" looks for a usual header, and "none" reads no such column.
	Key, Size, Time, User string
	// Lines takes each whole line as a key, whatever it holds.
	Lines bool
}

// Reader streams the requests of a trace.
type Reader struct {
	table   *textfile.Table
	columns [roles]int // from 0, or absent
	width   int        // the fields that a row needs
	header  []string
	clock   clock
	request Request
	err     error
}

// NewReader finds the columns of f, which the caller still has to close.
func NewReader(f *textfile.File, opts Options) (*Reader, error) {
	r := &Reader{table: textfile.NewTable(f), request: Request{Size: 1}}
	if err := f.Err(); err != nil {
		return nil, err
	}
	if err := r.findColumns(opts); err != nil {
		return nil, fmt.Errorf("%s: %w", f.Name(), err)
	}
	for _, column := range r.columns {
		r.width = max(r.width, column+1)
	}
	return r, nil
}

// HasSize reports whether the trace gives sizes.
func (r *Reader) HasSize() bool { return r.columns[sizeRole] != absent }

// HasTime reports whether the trace gives times.
func (r *Reader) HasTime() bool { return r.columns[timeRole] != absent }

// HasUser reports whether the trace says who asked.
func (r *Reader) HasUser() bool { return r.columns[userRole] != absent }

// Request returns the current request.
func (r *Reader) Request() Request { return r.request }

// Err returns what stopped Scan, with its file and line, or nil at the end of the trace.
func (r *Reader) Err() error { return r.err }

// Errorf returns an error that names the file and the current request's line.
func (r *Reader) Errorf(format string, args ...any) error { return r.table.Errorf(format, args...) }

// Scan moves to the next request, and reports whether there is one.
func (r *Reader) Scan() bool {
	for r.err == nil {
		if !r.table.Scan() {
			r.err = r.table.Err()
			return false
		}
		fields := r.table.Fields()
		if r.repeatsHeader(fields) {
			continue
		}
		if err := r.parse(fields); err != nil {
			r.err = r.table.Errorf("%w", err)
			return false
		}
		return true
	}
	return false
}

// repeatsHeader knows the header of a second file that was joined to the first.
func (r *Reader) repeatsHeader(fields [][]byte) bool {
	if len(fields) != len(r.header) || len(fields) < 2 {
		return false
	}
	for i, name := range r.header {
		if string(fields[i]) != name {
			return false
		}
	}
	return true
}

func (r *Reader) parse(fields [][]byte) (err error) {
	if len(fields) < r.width {
		return fmt.Errorf("expected %d columns, found %d", max(r.width, len(r.header)), len(fields))
	}
	if r.header != nil && len(fields) > len(r.header) && len(bytes.Join(fields[len(r.header):], nil)) > 0 {
		return fmt.Errorf("the header has %d columns, but this row has %d", len(r.header), len(fields))
	}
	for role, column := range r.columns {
		if column == absent {
			continue
		}
		field := fields[column]
		if len(field) == 0 {
			return fmt.Errorf("the %s is empty", roleNames[role])
		}
		switch role {
		case keyRole:
			r.request.Key = xxhash.Sum64(field)
		case userRole:
			r.request.User = xxhash.Sum64(field)
		case sizeRole:
			r.request.Size, err = parseSize(field)
		case timeRole:
			r.request.Time, err = r.clock.read(field)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
