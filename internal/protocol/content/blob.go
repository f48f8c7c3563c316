package content

import (
	"errors"
	"fmt"
	"io"
	"os"
	"sync"

	"passalong/internal/protocol/ids"
)

// A Blob is the sealed bytes of one version of an item, whole or in part.
// It is safe for concurrent use.
type Blob struct {
	store *Store
	root  ids.Root
	size  int64

	users  int  // guarded by store.mu
	doomed bool // likewise

	fileMu sync.RWMutex // Finish swaps the file, because Windows renames no open one
	file   *os.File

	mu   sync.Mutex
	part *part // nil once whole
}

// Root returns the hash of the sealed bytes.
func (b *Blob) Root() ids.Root { return b.root }

// Size returns the number of sealed bytes.
func (b *Blob) Size() int64 { return b.size }

// Close ends one use of the blob.
func (b *Blob) Close() error { return b.store.release(b) }

func (b *Blob) closeFile() error {
	b.fileMu.Lock()
	defer b.fileMu.Unlock()
	return b.file.Close()
}

// Whole reports whether the blob is finished.
func (b *Blob) Whole() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.part == nil
}

// ReadAt reads sealed bytes, as they are on disk.
func (b *Blob) ReadAt(p []byte, off int64) (int, error) {
	return io.NewSectionReader(rawFile{b}, 0, b.size).ReadAt(p, off)
}

// Tree returns the hashes that a fetcher verifies chunks against.
func (b *Blob) Tree() *io.SectionReader {
	return io.NewSectionReader(rawFile{b}, b.size, TreeSize(b.size))
}

// ReadChunk reads chunk i into buf, which has room for ChunkSize.
func (b *Blob) ReadChunk(i int, buf []byte) ([]byte, error) {
	buf = buf[:ChunkLen(b.size, i)]
	_, err := rawFile{b}.ReadAt(buf, int64(i)*ChunkSize)
	return buf, err
}

// check compares data with what the tree says of chunk i.
func (b *Blob) check(i int, data []byte) error {
	var want leaf
	if _, err := (rawFile{b}).ReadAt(want[:], b.size+int64(i)*leafSize); err != nil {
		return err
	}
	if len(data) != ChunkLen(b.size, i) || leafOf(b.size, i, data) != want {
		return fmt.Errorf("chunk %d: %w", i, ErrCorrupt)
	}
	return nil
}

// VerifyChunk checks chunk i as it is on disk. Damage is ErrCorrupt.
func (b *Blob) VerifyChunk(i int) error {
	buf := GetBuffer()
	defer PutBuffer(buf)
	data, err := b.ReadChunk(i, buf[:])
	if errors.Is(err, io.EOF) {
		return fmt.Errorf("chunk %d is cut short: %w", i, ErrCorrupt)
	} else if err != nil {
		return err
	}
	return b.check(i, data)
}

// VerifyTree checks the tree as it is on disk. Damage is ErrCorrupt.
func (b *Blob) VerifyTree() error { return b.checkTree(b.Tree()) }

// rawFile reads and writes anywhere in a blob's file.
type rawFile struct{ b *Blob }

func (r rawFile) ReadAt(p []byte, off int64) (int, error) {
	r.b.fileMu.RLock()
	defer r.b.fileMu.RUnlock()
	return r.b.file.ReadAt(p, off)
}

func (r rawFile) WriteAt(p []byte, off int64) (int, error) {
	r.b.fileMu.RLock()
	defer r.b.fileMu.RUnlock()
	return r.b.file.WriteAt(p, off)
}

func (r rawFile) sync() error {
	r.b.fileMu.RLock()
	defer r.b.fileMu.RUnlock()
	return r.b.file.Sync()
}

// A Buffer holds one chunk.
type Buffer [ChunkSize]byte

var buffers = sync.Pool{New: func() any { return new(Buffer) }}

// GetBuffer lends a buffer.
func GetBuffer() *Buffer { return buffers.Get().(*Buffer) }

// PutBuffer takes back a buffer that GetBuffer lent.
func PutBuffer(b *Buffer) { buffers.Put(b) }
