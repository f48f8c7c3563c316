// Package wallet is a device's books: its licences, the receipts that it has
// signed and earned, and its copy of its account's ledger.
//
// Every change is on disk before the call returns, and every request to the
// provider is safe to send again.
package wallet

import (
	"context"
	"crypto/ed25519"
	"embed"
	"errors"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"

	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/problem"
)

//go:embed migrations
var migrations embed.FS

const booksFile = "books.db"

var (
	// ErrCorrupt reports damaged books. See [Recover].
	ErrCorrupt = problem.Define("device.books-damaged", "the books are damaged: {cause}")
	// ErrNotOwned reports an item or a version with no licence.
	ErrNotOwned = errors.New("the item is not owned")
	// ErrNoTicket reports a version with no ticket, as after a restore. Holders serve it as a courtesy.
	ErrNoTicket = errors.New("there is no ticket for the item")
	// ErrNothingToSign reports a ticket with no budget, or no bytes left.
	ErrNothingToSign = errors.New("the ticket has no bytes left to sign for")
	// ErrWaiting reports an order or a voucher that is stored, and goes out with the next settlement.
	ErrWaiting = problem.Define("device.waiting", "{what} is waiting: {cause}")
	// ErrNotJoined reports that there is no provider yet.
	ErrNotJoined = problem.Define("device.not-joined", "this device has not joined a provider")

	errNotWaiting    = problem.Define("device.not-waiting", "no order for {item:q} is waiting")
	errVoucherForm   = problem.Define("device.voucher-form", "{cause}")
	errOtherKey      = problem.Define("device.other-key", "the books in {dir} are those of {account:q}, not of this device's key")
	errBackupDamaged = problem.Define("device.backup-damaged", "the backup is damaged: {cause}")
	errOtherBackup   = problem.Define("device.other-backup", "the backup is of another account or another provider")
)

func corrupt(cause error) error {
	if errors.Is(cause, ErrCorrupt) {
		return cause
	}
	return ErrCorrupt.Wrap(cause, nil)
}

// A Wallet is safe for concurrent use.
type Wallet struct {
	db      *sqldb.DB
	dir     string
	key     ed25519.PrivateKey
	box     *wire.Box
	account ids.Account
	pin     atomic.Pointer[Pin]
	pinning sync.Mutex

	reminding chan struct{} // held while a provider that went back is shown what it lost
	run       []byte
	runStored atomic.Bool
}

func openBooks(ctx context.Context, path string, create bool) (*sqldb.DB, error) {
	return sqldb.OpenSQLite(ctx, path, sqldb.Options{Migrations: migrations, Create: create, Damaged: corrupt})
}

// Open opens the books in dir, of the device that has key. Books that vanish
// after a join are ErrCorrupt, never a fresh start.
func Open(dir string, key ed25519.PrivateKey) (*Wallet, error) {
	ctx := context.Background()
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	_, noPin := os.Stat(filepath.Join(dir, pinFile))
	db, err := openBooks(ctx, filepath.Join(dir, booksFile), noPin != nil)
	if err != nil {
		return nil, err
	}
	w := &Wallet{
		db: db, dir: dir, key: key, box: wire.BoxOf(key), account: ids.AccountOf(wire.Public(key)),
		reminding: make(chan struct{}, 1), run: wire.NewID(),
	}
	if err := w.loadPin(ctx); err != nil {
		_ = db.Close() // the first failure says it all
		return nil, err
	}
	return w, nil
}

// Close closes the books.
func (w *Wallet) Close() error { return w.db.Close() }

// Account returns the device's account.
func (w *Wallet) Account() ids.Account { return w.account }

func (w *Wallet) exec(ctx context.Context, query string, args ...any) error {
	return w.db.Write(ctx, func(tx *sqldb.Tx) error { return tx.Exec(query, args...) })
}
