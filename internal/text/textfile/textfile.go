// Package textfile is the one place that opens users' text files. Whatever way a
// file was saved, its readers see lines of UTF-8: it undoes gzip and zstd, byte
// order marks, UTF-16 and UTF-32, and any line ending. Other bytes pass unchanged.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
)

// MaxLine is the longest line that a File reads, in bytes.
const MaxLine = 1 << 20

// File streams the lines of a text file.
type File struct {
	name string
	text io.Reader
	raw  *Raw

	buf        []byte // buf[start:end] is read but not yet returned
	start, end int
	afterCR    bool // a line feed that comes next belongs to the last line
	atEnd      bool

	line   []byte
	number int
	err    error
}

// Open opens the file at path, or reads stdin if path is "-".
func Open(path string, stdin io.Reader) (*File, error) {
	raw, err := OpenRaw(path, stdin)
	if err != nil {
		return nil, err
	}
	return raw.Text()
}

// New reads from r, which errors call name. Closing the File does not close r.
func New(name string, r io.Reader) (*File, error) {
	raw, err := newRaw(name, r)
	if err != nil {
		return nil, err
	}
	return raw.Text()
}

// ReadAll returns a whole file, with a line feed after each line. It refuses
// one of more than limit bytes.
func ReadAll(path string, stdin io.Reader, limit int) ([]byte, error) {
	f, err := Open(path, stdin)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	var text []byte
	for f.Scan() {
		text = append(append(text, f.Bytes()...), '\n')
		if len(text) > limit {
			return nil, fmt.Errorf("%s is longer than the limit of %d bytes", f.name, limit)
		}
	}
	return text, f.Err()
}

// Close releases the file and its decompressor.
func (f *File) Close() { f.raw.Close() }

// Name returns what errors call the file.
func (f *File) Name() string { return f.name }

// Bytes returns the current line without its ending. It is valid until the next Scan.
func (f *File) Bytes() []byte { return f.line }

// Line returns the number of the current line, from 1.
func (f *File) Line() int { return f.number }

// Err returns what stopped Scan, or nil at the end of the file.
func (f *File) Err() error { return f.err }

// Errorf returns an error that names the file and the current line.
func (f *File) Errorf(format string, args ...any) error {
	return lineError(f.name, f.number, fmt.Errorf(format, args...))
}

// Scan moves to the next line, blank or not, and reports whether there is one.
func (f *File) Scan() bool {
	for seen := 0; f.err == nil; f.fill() {
		if f.afterCR && f.start < f.end {
			f.afterCR = false
			if f.buf[f.start] == '\n' {
				f.start++
			}
		}
		rest := f.buf[f.start:f.end]
		for ; seen < len(rest); seen++ {
			switch c := rest[seen]; {
			case c > '\r':
			case c == '\n' || c == '\r':
				f.afterCR = c == '\r'
				return f.take(seen, 1)
			case c == 0:
				f.number++
				f.err = f.Errorf("this is not text: it holds a zero byte")
				return false
			}
		}
		if f.atEnd || len(rest) > MaxLine {
			return len(rest) > 0 && f.take(len(rest), 0)
		}
	}
	return false
}

func (f *File) take(n, ending int) bool {
	f.line = f.buf[f.start : f.start+n]
	f.start += n + ending
	f.number++
	if n > MaxLine {
		f.err = f.Errorf("the line is longer than the limit of %d bytes", MaxLine)
		return false
	}
	if n > 0 && f.line[0] == utf8Mark[0] {
		// Files that were joined have marks in the middle too.
		f.line = bytes.TrimLeft(f.line, utf8Mark)
	}
	return true
}

func (f *File) fill() {
	if f.start > 0 {
		f.start, f.end = 0, copy(f.buf, f.buf[f.start:f.end])
	}
	if f.end == len(f.buf) {
		f.buf = append(f.buf, make([]byte, len(f.buf))...)
	}
	n, err := f.text.Read(f.buf[f.end:])
	f.end += n
	if errors.Is(err, io.EOF) {
		f.atEnd = true
	} else if err != nil {
		f.err = readError(f.name, err)
	}
}

func lineError(name string, line int, err error) error {
	return fmt.Errorf("%s, line %d: %w", name, line, err)
}

func readError(name string, err error) error {
	if p, ok := errors.AsType[*fs.PathError](err); ok {
		err = p.Err
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("the compressed data is cut short")
	}
	return fmt.Errorf("cannot read %s: %w", name, err)
}
