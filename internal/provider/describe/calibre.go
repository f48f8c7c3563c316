package describe

import (
	"fmt"
	"io"
	"os"
	"path/filepath"

	"passalong/internal/text/epub"
)

// Calibre keeps each book in a folder of its own, with these beside it.
const (
	calibreRecord = "metadata.opf"
	calibreCover  = "cover.jpg"
)

func openRegular(path string) (*os.File, int64, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, 0, err
	}
	if !info.Mode().IsRegular() { // opening a pipe would wait for good
		return nil, 0, fmt.Errorf("%s is not a file", path)
	}
	f, err := os.Open(path)
	return f, info.Size(), err
}

// calibreRecordIn returns the record in dir, or nil if there is none.
func calibreRecordIn(dir string) []byte {
	f, _, err := openRegular(filepath.Join(dir, calibreRecord))
	if err != nil {
		return nil
	}
	defer func() { _ = f.Close() }()                      // it is only read
	data, _ := io.ReadAll(io.LimitReader(f, epub.MaxXML)) // what is cut short fails to parse
	return data
}

// A CalibreFolder is what Calibre has left in a folder.
type CalibreFolder struct {
	// IsBook says that the folder is one book's.
	IsBook bool
	// State changes when the book's record or cover does.
	State string
}

// CalibreFolderAt looks at dir.
func CalibreFolderAt(dir string) (c CalibreFolder) {
	for _, name := range []string{calibreRecord, calibreCover} {
		if info, err := os.Stat(filepath.Join(dir, name)); err == nil {
			c.IsBook = c.IsBook || name == calibreRecord && info.Mode().IsRegular()
			c.State += fmt.Sprintln(name, info.Size(), info.ModTime().UnixNano())
		}
	}
	return c
}

// Owns reports whether a file of that name in the folder is Calibre's own, and not a book.
func (c CalibreFolder) Owns(name string) bool {
	switch name {
	case calibreRecord, calibreCover:
		return c.IsBook
	case "metadata.db", "metadata.db-wal", "metadata.db-shm", "metadata_db_prefs_backup.json", "full-text-search.db", "metadata.calibre":
		return true
	}
	return false
}

func readCalibre(path string, withCover bool) (Tags, error) {
	dir := filepath.Dir(path)
	record := calibreRecordIn(dir)
	if record == nil {
		return Tags{}, nil
	}
	var doc packageDocument
	err := epub.DecodeXML(record, &doc)
	tags := doc.tags()
	if !withCover {
		return tags, err
	}
	if f, size, err := openRegular(filepath.Join(dir, calibreCover)); err == nil {
		tags.Cover = Thumbnail(io.NewSectionReader(f, 0, size))
		_ = f.Close() // it is only read
	}
	return tags, err
}
