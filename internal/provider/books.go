package provider

import (
	"cmp"
	"context"
	"embed"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"

	"passalong/internal/system/sqldb"
	"passalong/internal/text/hint"
)

//go:embed migrations
var migrations embed.FS

// postgresConnections is how many connections each process opens at most.
const postgresConnections = 16

var errDamaged = errors.New("the provider's books are damaged")

func damaged(cause error) error {
	return hint.With(fmt.Errorf("%w: %w", errDamaged, cause),
		`"passalong provider restore FILE" sets them aside and brings back a backup; devices then show their purchases and receipts again`)
}

func (f folder) openBooks(ctx context.Context, database string, create bool) (*sqldb.DB, error) {
	options := sqldb.Options{Migrations: migrations, Create: create, CacheKiB: 32 << 10, Damaged: damaged}
	if database == "" {
		return sqldb.OpenSQLite(ctx, f.books(), options)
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
	return sqldb.OpenPostgres(ctx, pool, name, options)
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
