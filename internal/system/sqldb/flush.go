package sqldb

import (
	"context"
	"database/sql/driver"
	"errors"

	"github.com/mattn/go-sqlite3"
)

// flushing connects to the SQLite database with this name, and makes each sync
// reach the disk. On macOS a plain one leaves the data in the drive's cache.
type flushing string

func (flushing) Driver() driver.Driver { return &sqlite3.SQLiteDriver{} }

func (f flushing) Connect(ctx context.Context) (driver.Conn, error) {
	conn, err := f.Driver().Open(string(f))
	if err != nil {
		return nil, err
	}
	if _, err := conn.(driver.ExecerContext).ExecContext(ctx, `PRAGMA fullfsync = ON`, nil); err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return conn, nil
}
