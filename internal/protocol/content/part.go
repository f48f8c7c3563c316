package content

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"

	"passalong/internal/protocol/ids"
	"passalong/internal/system/durable"
)

// part is the state of a blob that is being filled.
type part struct {
	hasTree  bool
	have     []bool
	held     int64 // bytes
	unsynced []int

	syncing sync.Mutex // one Sync at a time
	setting sync.Mutex // one SetTree at a time
}

// openPart resumes the part of root, or starts it anew if it is of no use.
func (s *Store) openPart(root ids.Root, size int64) (*Blob, error) {
	f, err := os.OpenFile(s.path(root, false), os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	b := &Blob{store: s, root: root, size: size, file: f, users: 1, part: &part{have: make([]bool, Chunks(size))}}
	if found, trailerErr := readTrailer(f); trailerErr == nil && found == size && b.VerifyTree() == nil {
		err = b.resume()
	} else {
		err = b.start()
	}
	if err != nil {
		_ = f.Close()
		if b.part.held == 0 {
			_ = os.Remove(f.Name())
		}
		return nil, err
	}
	return b, nil
}

func (b *Blob) start() error {
	if err := b.file.Truncate(0); err != nil {
		return err
	}
	if err := writeTrailer(b.file, b.size); err != nil {
		return err
	}
	if b.size <= ChunkSize {
		return b.SetTree(bytes.NewReader(b.root[:]))
	}
	// Chunks that are paid for must be found again after a power cut.
	return durable.SyncDir(b.store.dir)
}

func (b *Blob) resume() error {
	b.part.hasTree = true
	states := make([]byte, Chunks(b.size))
	if _, err := b.file.ReadAt(states, statesAt(b.size)); err != nil {
		return err
	}
	for i, state := range states {
		if state == stateSynced || state == stateWritten && b.VerifyChunk(i) == nil {
			b.part.have[i] = true
			b.part.held += int64(ChunkLen(b.size, i))
		}
	}
	return nil
}

func (b *Blob) unfinished() *part {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.part
}

// HasTree reports whether chunks can be verified yet.
func (b *Blob) HasTree() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.part == nil || b.part.hasTree
}

// Has reports whether chunk i is there.
func (b *Blob) Has(i int) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return i >= 0 && i < Chunks(b.size) && (b.part == nil || b.part.have[i])
}

// Held returns how many sealed bytes are there.
func (b *Blob) Held() int64 {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.part == nil {
		return b.size
	}
	return b.part.held
}

// Bitmap has a bit set for each chunk that is there, the first chunk in the
// lowest bit. It is nil for a whole blob.
func (b *Blob) Bitmap() []byte {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.part == nil {
		return nil
	}
	bitmap := make([]byte, (len(b.part.have)+7)/8)
	for i, has := range b.part.have {
		if has {
			bitmap[i/8] |= 1 << (i % 8)
		}
	}
	return bitmap
}

// SetTree stores the tree that r holds. A wrong one is ErrCorrupt.
func (b *Blob) SetTree(r io.Reader) error {
	p := b.unfinished()
	if p == nil {
		return nil
	}
	p.setting.Lock()
	defer p.setting.Unlock()
	if b.HasTree() {
		return nil
	}
	if err := b.checkTree(io.TeeReader(r, io.NewOffsetWriter(rawFile{b}, b.size))); err != nil {
		return err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	p.hasTree = true
	return nil
}

func (b *Blob) checkTree(r io.Reader) error {
	root, err := rootOf(bufio.NewReader(io.LimitReader(r, TreeSize(b.size))), Chunks(b.size))
	if err == nil && root != b.root {
		err = fmt.Errorf("hash tree: %w", ErrCorrupt)
	}
	return err
}

// Put verifies data as chunk i and writes it. It reports whether the chunk was
// new. Wrong bytes are ErrCorrupt, and none of them is kept.
func (b *Blob) Put(i int, data []byte) (bool, error) {
	if i < 0 || i >= Chunks(b.size) || !b.HasTree() {
		return false, fmt.Errorf("chunk %d cannot be verified: %w", i, ErrCorrupt)
	}
	if err := b.check(i, data); err != nil || b.Has(i) {
		return false, err
	}
	if _, err := (rawFile{b}).WriteAt(data, int64(i)*ChunkSize); err != nil {
		return false, err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.part == nil || b.part.have[i] {
		return false, nil
	}
	b.part.have[i] = true
	b.part.held += int64(len(data))
	b.part.unsynced = append(b.part.unsynced, i)
	return true, nil
}

// Sync returns once every chunk that was Put before it will survive a power cut.
func (b *Blob) Sync() error {
	p := b.unfinished()
	if p == nil {
		return nil
	}
	p.syncing.Lock()
	defer p.syncing.Unlock()
	b.mu.Lock()
	batch := slices.Clone(p.unsynced)
	b.mu.Unlock()
	if len(batch) == 0 {
		return nil
	}
	slices.Sort(batch)
	if err := b.mark(batch, stateWritten); err != nil {
		return err
	}
	if err := (rawFile{b}).sync(); err != nil {
		return err
	}
	b.mu.Lock()
	p.unsynced = p.unsynced[len(batch):]
	b.mu.Unlock()
	return b.mark(batch, stateSynced)
}

// mark sets the state of the sorted chunks, a run at a time.
func (b *Blob) mark(chunks []int, state byte) error {
	for len(chunks) > 0 {
		n := 1
		for n < len(chunks) && chunks[n] == chunks[0]+n {
			n++
		}
		if _, err := (rawFile{b}).WriteAt(bytes.Repeat([]byte{state}, n), statesAt(b.size)+int64(chunks[0])); err != nil {
			return err
		}
		chunks = chunks[n:]
	}
	return nil
}

// Finish turns a part that has every chunk into a whole blob, on disk.
func (b *Blob) Finish() error {
	if b.Held() != b.size {
		return errors.New("the blob still lacks chunks")
	}
	if err := b.Sync(); err != nil {
		return err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.part == nil {
		return nil
	}
	b.fileMu.Lock()
	defer b.fileMu.Unlock()
	if err := b.file.Close(); err != nil {
		return err
	}
	name := b.store.path(b.root, true)
	if err := durable.Rename(b.store.path(b.root, false), name); err != nil {
		return err
	}
	f, err := os.Open(name)
	if err != nil {
		return err
	}
	b.file, b.part = f, nil
	return nil
}
