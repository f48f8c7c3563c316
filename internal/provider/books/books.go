// Package books keeps a provider's settings, accounts and sales, and answers
// the requests of devices that change them.
//
// Transactions and constraints keep the money rules, so any number of processes
// may work on the same books at once, on SQLite or PostgreSQL.
package books

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"log/slog"
	"sync/atomic"
	"time"

	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/system/sqldb"
)

// Books are safe for concurrent use.
type Books struct {
	health health

	// CheckBlob, if set, says why a version cannot be served. Then it is not sold.
	CheckBlob func(context.Context, ids.Root) error
	// Now is the clock. It dates entries and turns the daily limits, and no money rule depends on it.
	Now func() time.Time
	// Log receives failures that no caller does. Set both before any other use.
	Log *slog.Logger

	db       *sqldb.DB
	key      ed25519.PrivateKey
	box      *wire.Box
	id       ids.Provider
	config   atomic.Pointer[config]
	itemKeys [256]atomic.Pointer[openedKey] // by the first byte of the root
}

// Start writes a new provider into an empty database.
func Start(tx *sqldb.Tx, key ed25519.PrivateKey, s Settings) error {
	return tx.Exec(`INSERT INTO provider VALUES (1, ?, ?)`, ids.ProviderOf(wire.Public(key)), s.encode())
}

// Open opens the books of the provider that has key.
func Open(ctx context.Context, at Location, key ed25519.PrivateKey) (*Books, error) {
	db, err := at.open(ctx, false)
	if err != nil {
		return nil, err
	}
	b := &Books{Now: time.Now, Log: slog.New(slog.DiscardHandler), db: db, key: key, box: wire.BoxOf(key), id: ids.ProviderOf(wire.Public(key))}
	if _, err := b.load(db.At(ctx)); err != nil {
		return nil, cmp.Or(err, db.Close())
	}
	return b, nil
}

// Close closes the database.
func (b *Books) Close() error { return b.db.Close() }

// ID returns the provider's id, which holds its public key.
func (b *Books) ID() ids.Provider { return b.id }

// DB returns the database, in which the catalogue has its tables too.
func (b *Books) DB() *sqldb.DB { return b.db }
