package platform

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"
)

// A Document is a file that the user picked in a phone's dialog. Another app
// stores it, and may hand over a pipe in place of the file.
type Document struct {
	Name  string // as the user sees it
	Store DocumentStore
}

// A DocumentStore is the other app's side of one Document.
type DocumentStore interface {
	// Open returns the contents. Call release after closing them: its error is the other app's.
	Open(write bool) (contents *os.File, release func() error, err error)
	Remove() error
}

// Read calls use with the document's contents.
func (d *Document) Read(use func(io.Reader) error) error {
	file, release, err := d.Store.Open(false)
	if err != nil {
		return err
	}
	return errors.Join(use(file), file.Close(), release())
}

// A DocumentDraft is a document that is being written.
type DocumentDraft struct {
	document *Document
	file     *os.File // nil once closed
	release  func() error
	isPipe   bool
	written  int64
}

// Begin empties the document, for writing.
func (d *Document) Begin() (*DocumentDraft, error) {
	file, release, err := d.Store.Open(true)
	if err != nil {
		return nil, err
	}
	draft := &DocumentDraft{document: d, file: file, release: release}
	info, err := file.Stat()
	if err == nil {
		draft.isPipe = !info.Mode().IsRegular()
		if info.Size() > 0 { // from Android 10, opening to write may leave the old contents
			err = file.Truncate(0)
		}
	}
	if err != nil {
		return nil, errors.Join(err, draft.Close())
	}
	return draft, nil
}

func (d *DocumentDraft) Write(p []byte) (int, error) {
	n, err := d.file.Write(p)
	d.written += int64(n)
	return n, err
}

// Commit closes the draft. It returns nil only if all that was written is stored.
func (d *DocumentDraft) Commit(ctx context.Context) error {
	if !d.isPipe {
		return errors.Join(d.file.Sync(), d.Close())
	}
	if err := d.Close(); err != nil {
		return err
	}
	// A pipe takes bytes that its reader may then fail to store, or may still be storing.
	var err error
	for wait := 50 * time.Millisecond; wait < 3*time.Second; wait *= 3 {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(wait):
		}
		if err = d.document.Read(d.checkLength); err == nil {
			break
		}
	}
	return err
}

func (d *DocumentDraft) checkLength(contents io.Reader) error {
	stored, err := io.Copy(io.Discard, contents)
	if err == nil && stored != d.written {
		return fmt.Errorf("%d of its %d bytes were stored", stored, d.written)
	}
	return err
}

// Close lets go of the draft, and may be called again.
func (d *DocumentDraft) Close() error {
	file := d.file
	if file == nil {
		return nil
	}
	d.file = nil
	return errors.Join(file.Close(), d.release())
}
