package textfile

import (
	"errors"
	"io"
	"os"
)

// Raw is a file that has been decompressed, and may or may not be text.
type Raw struct {
	name    string
	content io.Reader
	head    []byte
	closers []func()
}

// OpenRaw opens the file at path, or reads stdin if path is "-".
func OpenRaw(path string, stdin io.Reader) (*Raw, error) {
	if path == "-" && stdin != nil {
		return newRaw("standard input", stdin)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, readError(path, err)
	}
	return newRaw(path, file, func() { _ = file.Close() }) // nothing was written
}

func newRaw(name string, r io.Reader, closers ...func()) (*Raw, error) {
	raw := &Raw{name: name, closers: closers}
	if err := raw.decompress(r); err != nil {
		raw.Close()
		return nil, readError(name, err)
	}
	return raw, nil
}

// Name returns what errors call the file.
func (r *Raw) Name() string { return r.name }

// Head returns the first bytes, until the first call of Fill or Text.
func (r *Raw) Head() []byte { return r.head }

// Fill reads until buf is full, or until the end of the file, where it returns io.EOF.
func (r *Raw) Fill(buf []byte) (n int, err error) {
	for n < len(buf) && err == nil {
		var more int
		more, err = r.content.Read(buf[n:])
		n += more
	}
	if err != nil && !errors.Is(err, io.EOF) {
		err = readError(r.name, err)
	}
	return n, err
}

// Text returns the file as lines. Closing either closes both.
func (r *Raw) Text() (*File, error) {
	text, err := r.decode()
	if err != nil {
		r.Close()
		return nil, readError(r.name, err)
	}
	return &File{name: r.name, text: text, raw: r, buf: make([]byte, 64<<10)}, nil
}

// Close releases the file and its decompressor.
func (r *Raw) Close() {
	for _, release := range r.closers {
		release()
	}
	r.closers = nil
}
