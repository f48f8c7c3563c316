// Package trace streams request traces: one key a line, a table whose columns give each
// request's key and perhaps its size, time and user, a web server's log, or
// libCacheSim's oracleGeneral records. It tells them apart by content.
package trace

import (
	"fmt"
	"io"
	"strings"
	"time"

	"passalong/internal/text/plain"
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
	// TimeFormat is one of TimeFormats, or "" for the first.
	TimeFormat string
	// Lines takes each whole line as a key, whatever it holds.
	Lines bool
}

// format reads one kind of file.
type format interface {
	// read fills the start of batch, and returns how far. At the end it returns 0.
	read(batch []Request) (int, error)
	// describe says what the file was taken for, and which of its fields were used.
	describe() string
	// skipped returns how many lines or records gave no request, and why.
	skipped() string
}

// Fields says what a trace gives besides keys.
type Fields struct{ Size, Time, User bool }

// Reader streams the requests of a trace.
type Reader struct {
	Name string
	Has  Fields

	format   format
	release  func()
	requests int64
}

// Open opens the trace at path, or reads stdin if path is "-".
func Open(path string, stdin io.Reader, opts Options) (*Reader, error) {
	raw, err := textfile.OpenRaw(path, stdin)
	if err != nil {
		return nil, err
	}
	r := &Reader{Name: raw.Name(), release: raw.Close}
	if r.format, r.Has, err = detect(raw, opts); err != nil {
		raw.Close()
		return nil, err
	}
	return r, nil
}

func detect(raw *textfile.Raw, opts Options) (format, Fields, error) {
	if isOracle(raw.Head()) && !opts.Lines {
		return newOracle(raw, opts)
	}
	file, err := raw.Text()
	if err != nil {
		return nil, Fields{}, err
	}
	table := textfile.NewTable(file)
	if err := file.Err(); err != nil {
		return nil, Fields{}, err
	}
	if isWebLog(table) && !opts.Lines && opts.Key == "" {
		return newWebLog(file, table, opts)
	}
	s, err := newSheet(file, table, opts)
	if err != nil {
		return nil, Fields{}, fmt.Errorf("%s: %w", file.Name(), err)
	}
	return s, s.fields(), nil
}

// Close releases the file.
func (r *Reader) Close() { r.release() }

// Read returns the next requests, in the start of batch. At the end it returns none, and
// an error if the whole trace had none. An error names the file and the line.
func (r *Reader) Read(batch []Request) ([]Request, error) {
	n, err := r.format.read(batch)
	r.requests += int64(n)
	if err == nil && r.requests == 0 {
		err = fmt.Errorf("%s holds no requests: it was read as %s, and %s", r.Name, r.format.describe(), r.format.skipped())
	}
	return batch[:n], err
}

// Summary says, once the trace has been read, what it was taken for, which columns were used, and what was skipped.
func (r *Reader) Summary() string {
	return fmt.Sprintf("Read %s as %s. It has %s; %s.", r.Name, r.format.describe(), plain.Count(r.requests, "request"), r.format.skipped())
}

// refuseColumns is for a format whose fields have fixed places.
func refuseColumns(name, kind string, opts Options) error {
	for _, column := range []string{opts.Key, opts.Size, opts.Time, opts.User} {
		if column != "" && !strings.EqualFold(column, "none") {
			return fmt.Errorf("%s is %s, which has no column to be named %q", name, kind, column)
		}
	}
	return nil
}
