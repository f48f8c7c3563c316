package books

import (
	"cmp"
	"context"
	"embed"
	"io/fs"
	"regexp"

	"passalong/internal/system/sqldb"
	"passalong/internal/text/problem"
)

//go:embed migrations
var migrations embed.FS

func damaged(cause error) error {
	return ErrDamaged.Wrap(cause, nil)
}

// A Location says where books are kept.
type Location struct {
	// File is the SQLite database.
	File string
	// URL, unless it is empty, names a PostgreSQL database to use instead.
	URL string
}

func (at Location) open(ctx context.Context, create bool) (*sqldb.DB, error) {
	options := sqldb.Options{Migrations: migrations, Create: create, CacheKiB: 32 << 10, Damaged: damaged}
	if at.URL == "" {
		return sqldb.OpenSQLite(ctx, at.File, options)
	}
	return openPostgres(ctx, at.URL, options)
}

// Create runs fill on a database that must hold no provider yet.
func Create(ctx context.Context, at Location, fill func(*sqldb.Tx) error) error {
	db, err := at.open(ctx, true)
	if err != nil {
		return err
	}
	return cmp.Or(db.Write(ctx, func(tx *sqldb.Tx) error {
		if err := tx.AllowPauses(); err != nil {
			return err
		}
		var id string
		if taken, err := tx.Get(`SELECT id FROM provider`).Found(&id); taken || err != nil {
			return cmp.Or(err, errDatabaseTaken.With(problem.Values{"id": id}))
		}
		return fill(tx)
	}), db.Close())
}

// tables lists every table that a migration makes.
var tables = func() (names []string) {
	files, _ := fs.Glob(migrations, "migrations/*.sql") // the pattern is valid
	creation := regexp.MustCompile(`(?m)^CREATE TABLE (\w+)`)
	for _, file := range files {
		text, _ := migrations.ReadFile(file) // it is embedded
		for _, match := range creation.FindAllSubmatch(text, -1) {
			names = append(names, string(match[1]))
		}
	}
	return names
}()

// LockAll keeps other writers off every table until the transaction ends.
func LockAll(tx *sqldb.Tx) error { return cmp.Or(tx.AllowPauses(), tx.Exclude(tables)) }

// CopyTo replaces all that another database holds with one snapshot of this one.
func (b *Books) CopyTo(ctx context.Context, to *sqldb.Tx) error {
	return b.db.Read(ctx, func(tx *sqldb.Tx) error {
		for _, table := range tables {
			if err := to.Exec(`DELETE FROM ` + table); err != nil {
				return err
			}
			if err := tx.Copy(table, to); err != nil {
				return err
			}
		}
		return nil
	})
}
