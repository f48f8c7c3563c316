package epub

import (
	"archive/zip"
	"bufio"
	"compress/flate"
	"io"
	"io/fs"
	"math"
)

const (
	// maxPage bounds a page, and any file that unpacks to more than maxRatio times its size.
	maxPage  = 32 << 20
	maxRatio = 20
)

// An Entry is one file of a book. It is unpacked as it is read, so its size costs no memory.
type Entry struct {
	Size int64

	packed   *io.SectionReader
	deflated bool
	mask     []byte // undoes the obfuscation of a font's first bytes

	at       int64
	stream   io.Reader
	streamAt int64
}

func (b *Book) open(name string) (*Entry, error) {
	f := b.find(name)
	switch {
	case f == nil:
		return nil, fs.ErrNotExist
	case f.Method != zip.Store && f.Method != zip.Deflate:
		return nil, zip.ErrAlgorithm
	case f.Flags&1 != 0:
		return nil, ErrLocked
	case f.CompressedSize64 > math.MaxInt64/maxRatio, f.UncompressedSize64 > max(maxPage, maxRatio*min(f.CompressedSize64, b.size)):
		return nil, ErrTooLarge
	}
	start, err := f.DataOffset()
	if err != nil {
		return nil, err
	}
	packed := io.NewSectionReader(b.source, start, int64(f.CompressedSize64))
	return &Entry{Size: int64(f.UncompressedSize64), packed: packed, deflated: f.Method == zip.Deflate}, nil
}

// Read gives no more than Size bytes, whatever the archive holds.
func (e *Entry) Read(p []byte) (int, error) {
	if e.at >= e.Size {
		return 0, io.EOF
	}
	if err := e.catchUp(); err != nil {
		return 0, err
	}
	n, err := e.stream.Read(p[:min(int64(len(p)), e.Size-e.at)])
	for i := 0; i < n && e.at+int64(i) < int64(len(e.mask)); i++ {
		p[i] ^= e.mask[e.at+int64(i)]
	}
	e.at += int64(n)
	e.streamAt = e.at
	return n, err
}

// catchUp brings the stream to the place that was sought. A deflated one can only be read from its start.
func (e *Entry) catchUp() error {
	if e.stream != nil && e.streamAt == e.at {
		return nil
	}
	const buffer = 64 << 10
	if !e.deflated {
		e.stream = bufio.NewReaderSize(io.NewSectionReader(e.packed, e.at, e.Size-e.at), buffer)
		return nil
	}
	if e.stream == nil || e.streamAt > e.at {
		e.stream, e.streamAt = flate.NewReader(bufio.NewReaderSize(io.NewSectionReader(e.packed, 0, e.packed.Size()), buffer)), 0
	}
	skipped, err := io.CopyN(io.Discard, e.stream, e.at-e.streamAt)
	e.streamAt += skipped
	return err
}

// Seek implements io.Seeker.
func (e *Entry) Seek(offset int64, whence int) (int64, error) {
	switch whence {
	case io.SeekCurrent:
		offset += e.at
	case io.SeekEnd:
		offset += e.Size
	}
	if offset < 0 {
		return e.at, fs.ErrInvalid
	}
	e.at = offset
	return offset, nil
}
