package provider

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"crypto/x509"
	"embed"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/gofrs/flock"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"

	"passalong/internal/durable"
	"passalong/internal/hint"
	"passalong/internal/sqldb"
)

//go:embed migrations
var migrations embed.FS

// scratchPattern names the folders in which a backup is put together or taken apart.
const scratchPattern = ".scratch-*"

// postgresConnections is how many connections each process opens at most.
const postgresConnections = 16

var errDamaged = errors.New("the provider's books are damaged")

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
				_ = os.RemoveAll(path) // it only wastes space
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

func (f folder) readKey() (ed25519.PrivateKey, error) {
	data, err := os.ReadFile(f.key())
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
	data, err := os.ReadFile(f.databaseURL())
	if errors.Is(err, fs.ErrNotExist) {
		return "", nil
	}
	return strings.TrimSpace(string(data)), err
}

func (f folder) setDatabase(url string) error {
	if url == "" {
		return os.RemoveAll(f.databaseURL())
	}
	return durable.WriteFile(f.databaseURL(), []byte(url+"\n"), 0o600)
}

func bookOptions(create bool) sqldb.Options {
	return sqldb.Options{Migrations: migrations, Create: create, CacheKiB: 32 << 10, Damaged: func(cause error) error {
		return hint.With(fmt.Errorf("%w: %w", errDamaged, cause),
			`"passalong provider restore FILE" sets them aside and brings back a backup; devices then show their purchases and receipts again`)
	}}
}

func (f folder) openBooks(ctx context.Context, database string, create bool) (*sqldb.DB, error) {
	if database == "" {
		return sqldb.OpenSQLite(ctx, f.books(), bookOptions(create))
	}
	config, err := pgx.ParseConfig(database)
	if err != nil || !strings.HasPrefix(database, "postgres") { // the URL may hold a password, so it is not shown
		return nil, hint.Usage(errors.New("the database's URL cannot be read: write one like postgres://user:password@host/name"))
	}
	config.ConnectTimeout = cmp.Or(config.ConnectTimeout, 5*time.Second)
	pool := stdlib.OpenDB(*config)
	pool.SetMaxOpenConns(postgresConnections)
	pool.SetMaxIdleConns(postgresConnections)
	name := fmt.Sprintf("the database %q at %s:%d", config.Database, config.Host, config.Port)
	if err := pool.PingContext(ctx); err != nil {
		_ = pool.Close() // it never connected
		return nil, hint.With(fmt.Errorf("cannot reach %s: %w", name, innermost(err)), "check that PostgreSQL runs, and the URL")
	}
	return sqldb.OpenPostgres(ctx, pool, name, bookOptions(create))
}

// innermost strips the driver's account of every attempt from a failure to connect.
func innermost(err error) error {
	for {
		switch e := err.(type) { //nolint:errorlint // it walks the chain itself
		case interface{ Unwrap() []error }:
			err = e.Unwrap()[len(e.Unwrap())-1]
		case interface{ Unwrap() error }:
			if e.Unwrap() == nil {
				return err
			}
			err = e.Unwrap()
		default:
			return err
		}
	}
}

// fillBooks runs fill on books that must hold no provider yet.
func (f folder) fillBooks(ctx context.Context, database string, fill func(*sqldb.Tx) error) error {
	db, err := f.openBooks(ctx, database, true)
	if err != nil {
		return err
	}
	return cmp.Or(db.Write(ctx, func(tx *sqldb.Tx) error {
		var id string
		if taken, err := tx.Get(`SELECT id FROM provider`).Found(&id); taken || err != nil {
			return cmp.Or(err, hint.With(fmt.Errorf("the database already holds the books of the provider %s", id),
				"use an empty database; to serve that provider, use its folder or restore its backup"))
		}
		return fill(tx)
	}), db.Close())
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
