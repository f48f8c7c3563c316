package provider

import (
	"archive/tar"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"passalong/internal/system/durable"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/hint"
)

// A backup is a tar file of these, in order, and then perhaps of blobs.
const (
	formatEntry  = "passalong-provider-backup" // holds the number of the format
	keyEntry     = "provider.key"
	booksEntry   = "provider.db" // SQLite, whichever database it came from
	contentEntry = "content/"
	backupFormat = 1
)

var tables = []string{
	"provider", "catalog", "parts", "stale_pages", "items", "versions", "accounts", "entries", "postings", "vouchers",
	"orders", "purchases", "licences", "tickets", "routes", "debts", "downloads", "allowances",
}

// copyBooks replaces all that to holds with one snapshot of from.
func copyBooks(ctx context.Context, from *sqldb.DB, to *sqldb.Tx) error {
	return from.Read(ctx, func(tx *sqldb.Tx) error {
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

// Backup writes the key, the catalogue and the books as of one moment, and the
// sealed content too if asked. Only the owner can read the file.
func (p *Provider) Backup(ctx context.Context, path string, withContent bool) error {
	key, err := encodeKey(p.key)
	if err != nil {
		return err
	}
	scratch, err := os.MkdirTemp(string(p.dir), scratchPattern)
	if err != nil {
		return err
	}
	defer func() { _ = durable.RemoveAll(scratch) }()
	if err := folder(scratch).fillBooks(ctx, "", func(tx *sqldb.Tx) error { return copyBooks(ctx, p.db, tx) }); err != nil {
		return err
	}
	return durable.Write(path, 0o600, func(w io.Writer) error {
		archive := tar.NewWriter(w)
		err := cmp.Or(p.addBytes(archive, formatEntry, fmt.Appendln(nil, backupFormat)), p.addBytes(archive, keyEntry, key))
		if err == nil {
			err = p.addFile(ctx, archive, booksEntry, folder(scratch).books())
		}
		if err == nil && withContent {
			err = p.addContent(ctx, archive)
		}
		return cmp.Or(err, archive.Close())
	})
}

func (p *Provider) addBytes(archive *tar.Writer, name string, data []byte) error {
	if err := archive.WriteHeader(&tar.Header{Name: name, Size: int64(len(data)), Mode: 0o600, ModTime: p.Now()}); err != nil {
		return err
	}
	_, err := archive.Write(data)
	return err
}

func (p *Provider) addFile(ctx context.Context, archive *tar.Writer, name, path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // it is only read
	info, err := f.Stat()
	if err == nil {
		err = archive.WriteHeader(&tar.Header{Name: name, Size: info.Size(), Mode: 0o600, ModTime: info.ModTime()})
	}
	if err == nil {
		_, err = io.Copy(archive, counted{ctx, f, func(int64) {}})
	}
	return err
}

func (p *Provider) addContent(ctx context.Context, archive *tar.Writer) error {
	entries, err := os.ReadDir(p.dir.content())
	for _, entry := range entries {
		if err == nil && blobName.MatchString(entry.Name()) {
			err = p.addFile(ctx, archive, contentEntry+entry.Name(), filepath.Join(p.dir.content(), entry.Name()))
		}
	}
	return err
}

// Move copies the books in dir from SQLite to an empty PostgreSQL database,
// and uses that from then on. No other process may have the provider open. It
// returns the new name of the SQLite file, which it keeps.
func Move(ctx context.Context, dir, database string) (aside string, err error) {
	p, err := open(ctx, folder(dir), true)
	if err != nil {
		return "", err
	}
	defer func() { err = cmp.Or(err, p.Close()) }()
	if current, err := p.dir.database(); err != nil || current != "" {
		return "", cmp.Or(err, hint.With(errors.New("the books are in PostgreSQL already"), `to change databases, make a backup and restore it into a new folder with "--database"`))
	}
	if database == "" {
		return "", hint.Usage(errors.New("the database's URL is empty"))
	}
	if err := p.dir.fillBooks(ctx, database, func(tx *sqldb.Tx) error { return copyBooks(ctx, p.db, tx) }); err != nil {
		return "", err
	}
	if err := cmp.Or(p.dir.setDatabase(database), p.db.Close()); err != nil {
		return "", err
	}
	return sqldb.SetAside(p.dir.books(), "moved")
}

// IsBackup reports whether the file at path starts as a backup does.
func IsBackup(path string) bool {
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = f.Close() }() // it is only read
	return startsAsBackup(f)
}

func startsAsBackup(r io.ReaderAt) bool {
	header, err := tar.NewReader(io.NewSectionReader(r, 0, 4096)).Next()
	return err == nil && header.Name == formatEntry
}
