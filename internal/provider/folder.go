package provider

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"passalong/internal/system/durable"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/hint"
	"passalong/internal/text/textfile"
)

// scratchPattern names the folders in which a backup is put together or taken apart.
const scratchPattern = ".scratch-*"

// A folder is a provider's data. None of its names is one that a device uses.
type folder string

func (f folder) key() string         { return filepath.Join(string(f), "provider.key") }
func (f folder) books() string       { return filepath.Join(string(f), "provider.db") }
func (f folder) databaseURL() string { return filepath.Join(string(f), "database.url") }
func (f folder) content() string     { return filepath.Join(string(f), "content") }

// lock is shared by all processes on the folder, except by one that swaps the books.
func (f folder) lock(alone bool) (unlock func() error, err error) {
	lock := flock.New(filepath.Join(string(f), "provider.lock"), flock.SetPermissions(0o600), flock.SetFlag(os.O_CREATE|os.O_RDWR))
	try, busy := lock.TryRLock, hint.With(fmt.Errorf("the books in %s are being made, moved or restored", f), "try again when that is done")
	if alone {
		try, busy = lock.TryLock, hint.With(fmt.Errorf("another process is using the provider in %s", f), `stop "passalong provider serve", and try again`)
	}
	if locked, err := try(); !locked {
		return nil, cmp.Or(err, busy)
	}
	return lock.Close, nil
}

// sweep deletes what killed publications, backups and restores left behind over a day ago.
func (f folder) sweep() {
	for _, pattern := range []string{"content/seal-*.tmp", scratchPattern} {
		names, _ := fs.Glob(os.DirFS(string(f)), pattern) // the patterns are valid
		for _, name := range names {
			path := filepath.Join(string(f), name)
			if info, err := os.Stat(path); err == nil && time.Since(info.ModTime()) > 24*time.Hour {
				_ = durable.RemoveAll(path) // it only wastes space
			}
		}
	}
}

func encodeKey(key ed25519.PrivateKey) ([]byte, error) {
	der, err := x509.MarshalPKCS8PrivateKey(key)
	return pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der}), err
}

func decodeKey(data []byte) (key ed25519.PrivateKey, ok bool) {
	if block, _ := pem.Decode(data); block != nil {
		parsed, _ := x509.ParsePKCS8PrivateKey(block.Bytes) // nil is no key either
		key, ok = parsed.(ed25519.PrivateKey)
	}
	return key, ok
}

// readText reads a small file that an operator may have saved with any editor.
func readText(path string) ([]byte, error) { return textfile.ReadAll(path, nil, 64<<10) }

func (f folder) readKey() (ed25519.PrivateKey, error) {
	data, err := readText(f.key())
	if err != nil {
		return nil, err
	}
	key, ok := decodeKey(data)
	if !ok {
		return nil, hint.With(fmt.Errorf("the provider's key in %s is damaged", f.key()), `move that file aside, and run "passalong provider restore FILE"`)
	}
	return key, nil
}

func (f folder) writeKey(key ed25519.PrivateKey) error {
	data, err := encodeKey(key)
	if err != nil {
		return err
	}
	return durable.WriteFile(f.key(), data, 0o600)
}

// database returns the URL of the folder's PostgreSQL database, or "" for SQLite.
func (f folder) database() (string, error) {
	data, err := readText(f.databaseURL())
	if errors.Is(err, fs.ErrNotExist) {
		return "", nil
	}
	url := strings.TrimSpace(string(data))
	if url == "" && err == nil {
		return "", hint.With(fmt.Errorf("%s is empty", f.databaseURL()), "write the URL of the provider's PostgreSQL database in it")
	}
	return url, err
}

func (f folder) setDatabase(url string) error {
	if url == "" {
		return durable.RemoveAll(f.databaseURL())
	}
	return durable.WriteFile(f.databaseURL(), []byte(url+"\n"), 0o600)
}

// create makes a provider. The key comes last, since it is what marks a folder as one.
func (f folder) create(ctx context.Context, key ed25519.PrivateKey, database string, fill func(*sqldb.Tx) error) error {
	if err := os.MkdirAll(string(f), 0o700); err != nil {
		return err
	}
	taken := func() error {
		if _, err := os.Stat(f.key()); !errors.Is(err, fs.ErrNotExist) {
			return cmp.Or(err, hint.With(fmt.Errorf("there is already a provider in %s", f), `change it with "passalong provider config", or choose another --dir`))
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
	if err := f.fillBooks(ctx, database, fill); err != nil {
		return err
	}
	if err := f.setDatabase(database); err != nil {
		return err
	}
	return f.writeKey(key)
}
