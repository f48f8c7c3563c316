// Package publishing turns an operator's files into items on sale, and keeps the signed catalogue of them.
package publishing

import (
	"crypto/ed25519"
	"io"

	"passalong/internal/protocol/wire"
	"passalong/internal/provider/books"
	"passalong/internal/provider/describe"
	"passalong/internal/provider/storage"
	"passalong/internal/system/sqldb"
)

// A Publisher is safe for concurrent use, by any number of processes.
type Publisher struct {
	// Inspect, if it is set before any use, reads PDF, audio and video files. Otherwise those are listed by their names.
	Inspect describe.Inspector

	books    *books.Books
	db       *sqldb.DB
	store    *storage.Store
	key      ed25519.PrivateKey
	box      *wire.Box
	private  Private
	browsing browsing
}

// Private names the provider's own files, which must never be sold.
type Private struct {
	Dir, KeyFile string
	// IsBackup recognises a provider's backup, which holds a key.
	IsBackup func(io.ReaderAt) bool
}

// New returns a publisher whose catalogue is in the books' database.
func New(b *books.Books, store *storage.Store, key ed25519.PrivateKey, private Private) *Publisher {
	return &Publisher{books: b, db: b.DB(), store: store, key: key, box: wire.BoxOf(key), private: private}
}

// Start writes an empty catalogue into a new provider's database.
func Start(tx *sqldb.Tx, key ed25519.PrivateKey) error {
	if err := tx.Exec(`INSERT INTO catalog VALUES (1, 0, ?)`, []byte{}); err != nil {
		return err
	}
	return signCatalog(tx, key, 0)
}

// Supersede runs replace, which puts another catalogue in the database, and
// then signs that one as newer than the one that it replaced.
func Supersede(tx *sqldb.Tx, key ed25519.PrivateKey, replace func() error) error {
	serial, err := lockCatalog(tx)
	if err != nil {
		return err
	}
	if err := replace(); err != nil {
		return err
	}
	return signCatalog(tx, key, serial)
}
