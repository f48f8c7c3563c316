// Package sqldb runs one dialect of SQL on SQLite and PostgreSQL, with
// versioned schemas and errors that a user can act on.
package sqldb

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"syscall"
	"time"

	"passalong/internal/system/durable"

	_ "github.com/mattn/go-sqlite3" // the driver "sqlite3"
	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/lock"
)

// Options describe a database.
type Options struct {
	// Migrations holds goose's numbered SQL files in the folder "migrations".
	Migrations fs.FS
	// Create allows a database with no schema. Otherwise that is damage.
	Create bool
	// Rebuildable trades the last commits before a power cut for speed.
	Rebuildable bool
	// CacheKiB is the size of the writer's page cache, if SQLite's 2 MB is too small.
	CacheKiB int
	// Pooled says that each transaction may run on another of PostgreSQL's connections.
	Pooled bool
	// Damaged turns the cause of damage into the error to report.
	Damaged func(cause error) error
}

// A DB is an open database. It is safe for concurrent use.
type DB struct {
	writer, readers *sql.DB
	postgres        bool
	name            string
	options         Options
}

// OpenSQLite opens the file at path, for its owner alone, and brings its schema up to date.
func OpenSQLite(ctx context.Context, path string, o Options) (*DB, error) {
	db := &DB{name: path, options: o}
	// Only a new file is opened here: closing one would drop this process's SQLite locks on it.
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if !o.Create {
			return nil, o.Damaged(fmt.Errorf("%s is missing", path))
		}
		f, err := os.OpenFile(path, os.O_CREATE|os.O_RDWR, 0o600)
		if err == nil {
			err = f.Close()
		}
		if err != nil {
			return nil, err
		}
	}
	sync := "FULL"
	if o.Rebuildable {
		sync = "NORMAL"
	}
	dsn := "file:" + strings.NewReplacer("%", "%25", "?", "%3f", "#", "%23", "//", "/").Replace(path) +
		"?mode=rw&_busy_timeout=30000&_stmt_cache_size=64&_synchronous=" + sync
	db.writer = sql.OpenDB(flushing(fmt.Sprintf("%s&_journal_mode=WAL&_txlock=immediate&_cache_size=-%d", dsn, max(o.CacheKiB, 2000))))
	var err error
	db.writer.SetMaxOpenConns(1) // writers queue here, and not in SQLite's sleeping retries
	if db.readers, err = sql.Open("sqlite3", dsn+"&_query_only=1"); err != nil {
		return nil, errors.Join(err, db.writer.Close())
	}
	db.readers.SetMaxOpenConns(8)
	db.readers.SetMaxIdleConns(8)
	db.readers.SetConnMaxIdleTime(time.Minute)
	return db.migrated(ctx)
}

// OpenPostgres takes over a pool of connections to PostgreSQL, and brings its schema up to date.
func OpenPostgres(ctx context.Context, pool *sql.DB, name string, o Options) (*DB, error) {
	db := &DB{writer: pool, readers: pool, postgres: true, name: name, options: o}
	return db.migrated(ctx)
}

func (db *DB) migrated(ctx context.Context) (*DB, error) {
	if err := db.migrate(ctx); err != nil {
		_ = db.Close() // nothing was written
		return nil, db.explain(err)
	}
	return db, nil
}

func (db *DB) migrate(ctx context.Context) error {
	files, err := fs.Sub(db.options.Migrations, "migrations")
	if err != nil {
		return err
	}
	dialect, exists := goose.DialectSQLite3, `SELECT count(*) FROM sqlite_schema WHERE name = 'goose_db_version'`
	options := []goose.ProviderOption{goose.WithDisableGlobalRegistry(true)}
	if db.postgres {
		dialect, exists = goose.DialectPostgres, `SELECT count(to_regclass('goose_db_version'))`
	}
	if db.postgres && !db.options.Pooled { // its lock would stay on a connection that others then use
		locker, err := lock.NewPostgresSessionLocker(lock.WithLockTimeout(1, 300))
		if err != nil {
			return err
		}
		options = append(options, goose.WithSessionLocker(locker))
	}
	migrator, err := goose.NewProvider(dialect, db.writer, files, options...)
	if err != nil {
		return err
	}
	sources := migrator.ListSources()
	var version int64
	err = db.writer.QueryRowContext(ctx, exists).Scan(&version)
	if err == nil && version > 0 {
		err = db.writer.QueryRowContext(ctx, `SELECT coalesce(max(version_id), 0) FROM goose_db_version`).Scan(&version)
	}
	switch known := sources[len(sources)-1].Version; {
	case err != nil, version == known:
		return err
	case version > known:
		return durable.Newer(db.name, version, known)
	case version == 0 && !db.options.Create:
		return db.options.Damaged(fmt.Errorf("%s is empty", db.name))
	}
	_, err = migrator.Up(ctx)
	return err
}

// Close closes the database.
func (db *DB) Close() error { return errors.Join(db.readers.Close(), db.writer.Close()) }

// TryCommit returns nil if PostgreSQL takes a write, and its synchronous standby confirms it. It changes no table.
// SQLite is not tried, since a full disk must not stop what only reads.
func (db *DB) TryCommit(ctx context.Context) error {
	if !db.postgres {
		return nil
	}
	return db.Write(ctx, func(tx *Tx) error {
		// The first is refused where writes are. The second gives the commit something to wait for.
		return tx.Exec(`DELETE FROM goose_db_version WHERE false; SELECT pg_logical_emit_message(true, 'passalong', '')`)
	})
}

// Check looks through a SQLite file for damage.
func (db *DB) Check(ctx context.Context) error {
	if db.postgres {
		return nil
	}
	var verdict string
	if err := db.At(ctx).Get(`PRAGMA quick_check(1)`).Scan(&verdict); err != nil || verdict == "ok" {
		return err
	}
	return db.options.Damaged(errors.New(strings.Join(strings.Fields(verdict), " ")))
}

// explained is an error that explain has already seen.
type explained struct{ error }

func (e explained) Unwrap() error { return e.error }

// explain turns SQLite's reports of damage and of a full disk into the project's own.
func (db *DB) explain(err error) error {
	if _, done := errors.AsType[explained](err); err == nil || done {
		return err
	}
	switch {
	case isDamage(err):
		return explained{db.options.Damaged(err)}
	case isFull(err):
		return explained{durable.DiskFull(db.name, syscall.ENOSPC)}
	}
	return err
}

// SetAside renames a closed SQLite database, with its log, and returns the new name.
func SetAside(path, why string) (string, error) {
	aside := fmt.Sprintf("%s.%s-%s", path, why, time.Now().UTC().Format("20060102-150405.000"))
	for _, suffix := range []string{"-shm", "-wal", ""} {
		if err := os.Rename(path+suffix, aside+suffix); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return "", err
		}
	}
	return aside, nil
}

// Remove deletes a closed SQLite database, with its log.
func Remove(path string) error {
	for _, suffix := range []string{"-shm", "-wal", ""} {
		if err := os.Remove(path + suffix); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}
