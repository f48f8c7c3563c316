package provider

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"passalong/internal/protocol/ids"
	"passalong/internal/provider/books"
	"passalong/internal/provider/storage"
	"passalong/internal/system/durable"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/problem"
	"passalong/internal/text/textfile"
)

// scratchPattern names the folders in which a backup is put together or taken apart.
const scratchPattern = ".scratch-*"

// A folder is a provider's data. None of its names is one that a device uses.
type folder string

func (f folder) key() string         { return filepath.Join(string(f), "provider.key") }
func (f folder) books() string       { return filepath.Join(string(f), "provider.db") }
func (f folder) databaseURL() string { return filepath.Join(string(f), "database.url") }
func (f folder) contentFile() string { return filepath.Join(string(f), "content.url") }
func (f folder) content() string     { return filepath.Join(string(f), "content") }

// lock is shared by all processes on the folder, except by one that swaps the books.
func (f folder) lock(alone bool) (unlock func() error, err error) {
	lock := flock.New(filepath.Join(string(f), "provider.lock"), flock.SetPermissions(0o600), flock.SetFlag(os.O_CREATE|os.O_RDWR))
	try, busy := lock.TryRLock, errBusy.With(problem.Values{"dir": string(f)})
	if alone {
		try, busy = lock.TryLock, errInUse.With(problem.Values{"dir": string(f)})
	}
	if locked, err := try(); !locked {
		return nil, cmp.Or(err, busy)
	}
	return lock.Close, nil
}

// sweep deletes what killed backups and restores left behind over a day ago.
func (f folder) sweep() {
	names, _ := fs.Glob(os.DirFS(string(f)), scratchPattern) // the pattern is valid
	for _, name := range names {
		path := filepath.Join(string(f), name)
		if info, err := os.Stat(path); err == nil && time.Since(info.ModTime()) > 24*time.Hour {
			_ = durable.RemoveAll(path) // it only wastes space
		}
	}
}

// handOver gives the folder's owner the files that a command under sudo has made.
func (f folder) handOver() {
	for _, file := range []string{f.key(), f.books(), f.databaseURL(), f.contentFile(), filepath.Join(string(f), "provider.lock")} {
		storage.HandOver(string(f), file)
	}
}

// booksAt locates the books in the PostgreSQL database at a URL, or in the folder if that is empty.
func (f folder) booksAt(database string) books.Location {
	return books.Location{File: f.books(), URL: database}
}

// readText reads a small file that an operator may have saved with any editor.
func readText(path string) ([]byte, error) { return textfile.ReadAll(path, nil, 64<<10) }

func (f folder) readKey() (ed25519.PrivateKey, error) {
	data, err := readText(f.key())
	if err != nil {
		return nil, err
	}
	key, ok := ids.KeyFromPEM(data)
	if !ok {
		return nil, errKeyDamaged.With(problem.Values{"file": f.key()})
	}
	return key, nil
}

func (f folder) writeKey(key ed25519.PrivateKey) error {
	return durable.WriteFile(f.key(), ids.KeyToPEM(key), 0o600)
}

// database returns the URL of the folder's PostgreSQL database, or "" for SQLite.
func (f folder) database() (string, error) { return readURL(f.databaseURL()) }

func (f folder) setDatabase(url string) error { return writeURL(f.databaseURL(), url) }

// contentURL returns the URL of the bucket that holds the sealed items, or "" for the folder.
func (f folder) contentURL() (string, error) { return readURL(f.contentFile()) }

func (f folder) setContentURL(url string) error { return writeURL(f.contentFile(), url) }

func readURL(file string) (string, error) {
	data, err := readText(file)
	if errors.Is(err, fs.ErrNotExist) {
		return "", nil
	}
	url := strings.TrimSpace(string(data))
	if url == "" && err == nil {
		return "", errEmptyURL.With(problem.Values{"file": file})
	}
	return url, err
}

func writeURL(file, url string) error {
	if url == "" {
		return durable.RemoveAll(file)
	}
	return durable.WriteFile(file, []byte(url+"\n"), 0o600)
}

// Places say where a provider keeps its books and its sealed items. Each is a URL, or empty for the provider's folder.
type Places struct{ Database, Content string }

// create makes a provider. The key comes last, since it is what marks a folder as one.
func (f folder) create(ctx context.Context, key ed25519.PrivateKey, at Places, fill func(*sqldb.Tx) error) error {
	if err := os.MkdirAll(string(f), 0o700); err != nil {
		return err
	}
	taken := func() error {
		if _, err := os.Stat(f.key()); !errors.Is(err, fs.ErrNotExist) {
			return cmp.Or(err, errExists.With(problem.Values{"dir": string(f)}))
		}
		return nil
	}
	if err := taken(); err != nil {
		return err
	}
	unlock, err := f.lock(true)
	if err != nil {
		return err
	}
	defer func() { _ = unlock() }()
	if err := taken(); err != nil {
		return err
	}
	if _, err := f.tryContent(ctx, at.Content); err != nil {
		return err
	}
	if err := books.Create(ctx, f.booksAt(at.Database), fill); err != nil {
		return err
	}
	if err := cmp.Or(f.setDatabase(at.Database), f.setContentURL(at.Content)); err != nil {
		return err
	}
	return f.writeKey(key)
}
