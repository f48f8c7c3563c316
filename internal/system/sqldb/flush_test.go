package sqldb

import (
	"errors"
	"path/filepath"
	"testing"
	"testing/fstest"
)

func TestWritersFlushTheDrive(t *testing.T) {
	migrations := fstest.MapFS{"migrations/001_a.sql": {Data: []byte("-- +goose Up\nCREATE TABLE a (n BIGINT);")}}
	db, err := OpenSQLite(t.Context(), filepath.Join(t.TempDir(), "a.db"), Options{Migrations: migrations, Create: true})
	if err != nil {
		t.Fatal(err)
	}
	var on bool
	err = db.Write(t.Context(), func(tx *Tx) error { return tx.Get(`PRAGMA fullfsync`).Scan(&on) })
	if err := errors.Join(err, db.Close()); err != nil || !on {
		t.Fatalf("fullfsync is %v: %v", on, err)
	}
}
