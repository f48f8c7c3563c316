package provider

import (
	"archive/tar"
	"bufio"
	"cmp"
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"passalong/internal/protocol/ids"
	"passalong/internal/system/durable"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/hint"
)

var blobName = regexp.MustCompile(`^[0-9a-f]{64}\.blob$`)

// Restored is the result of Restore.
type Restored struct {
	ID   ids.Provider `json:"id"`
	Name string       `json:"name"`
	// Previous is where the books that were replaced are kept, if there were any.
	Previous string `json:"previous"`
	// Missing counts the items whose sealed content is not in the folder.
	Missing int `json:"missing_content"`
}

func badBackup(cause error) error {
	return hint.With(fmt.Errorf("this is not a provider's backup, or it is damaged: %v", cause), //nolint:errorlint // the cause must not pass for damage to the live books
		`nothing was changed; use a file that "passalong provider backup" wrote`)
}

// Restore brings a backup into dir: a new folder, whose books then go to the
// PostgreSQL database at the URL database unless that is empty, or the same
// provider's folder. There it keeps a copy of the books that it replaces, and
// servers may go on running.
func Restore(ctx context.Context, dir string, backup io.Reader, database string) (r Restored, err error) {
	f := folder(dir)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return r, err
	}
	scratch, err := os.MkdirTemp(dir, scratchPattern)
	if err != nil {
		return r, err
	}
	defer func() { _ = durable.RemoveAll(scratch) }()
	if err := unpack(ctx, tar.NewReader(bufio.NewReader(backup)), folder(scratch)); err != nil {
		return r, err
	}
	source, err := Open(ctx, scratch)
	if err == nil {
		defer func() { _ = source.Close() }() // it is only read
		_, err = source.Audit(ctx)
	}
	if errors.Is(err, errDamaged) || errors.Is(err, ErrUnsound) {
		return r, badBackup(err)
	} else if err != nil {
		return r, err
	}
	if r.Previous, err = f.takeBooks(ctx, source, database); err != nil {
		return r, err
	}
	return r, f.takeContent(ctx, source, &r)
}

// unpack writes a backup out as a provider's folder.
func unpack(ctx context.Context, archive *tar.Reader, to folder) error {
	var format int64
	if header, err := archive.Next(); err != nil || header.Name != formatEntry {
		return badBackup(errors.New("it does not start as one does"))
	} else if _, err := fmt.Fscan(io.LimitReader(archive, 32), &format); err != nil {
		return badBackup(err)
	} else if format > backupFormat {
		return sqldb.Newer("the backup", format, backupFormat)
	}
	if err := os.Mkdir(to.content(), 0o700); err != nil {
		return err
	}
	for {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return badBackup(err)
		}
		blob, isBlob := strings.CutPrefix(header.Name, contentEntry)
		if header.Name != keyEntry && header.Name != booksEntry && (!isBlob || !blobName.MatchString(blob)) {
			return badBackup(fmt.Errorf("it holds %.80q", header.Name))
		}
		err = durable.Write(filepath.Join(string(to), header.Name), 0o600, func(w io.Writer) error {
			_, err := io.Copy(w, counted{ctx, archive, func(int64) {}})
			return err
		})
		if errors.Is(err, io.ErrUnexpectedEOF) {
			return badBackup(errors.New("it is cut short"))
		} else if err != nil {
			return err
		}
	}
	if _, err := to.readKey(); err != nil {
		return badBackup(errors.New("its key cannot be read"))
	}
	return nil
}

// takeBooks makes the folder's books those of source, and returns where the previous ones are.
func (f folder) takeBooks(ctx context.Context, source *Provider, database string) (previous string, err error) {
	current, err := f.database()
	if err != nil {
		return "", err
	}
	key, err := f.readKey()
	_, noBooks := os.Stat(f.books())
	switch fresh := current == "" && noBooks != nil; {
	case errors.Is(err, fs.ErrNotExist) && fresh:
		return "", f.create(ctx, source.key, database, func(tx *sqldb.Tx) error { return copyBooks(ctx, source.db, tx) })
	case database != "" && database != current:
		return "", hint.Usage(hint.With(fmt.Errorf("%s already says where its books are", f), "leave out --database, or restore into a new folder"))
	case errors.Is(err, fs.ErrNotExist):
		if err := f.adoptKey(ctx, source.key); err != nil {
			return "", err
		}
	case err != nil:
		return "", err
	case !key.Equal(source.key):
		return "", hint.With(fmt.Errorf("%s holds another provider than the backup's", f), "restore into a new folder, with --dir")
	}
	if previous, err = f.replaceBooks(ctx, source); !errors.Is(err, errDamaged) {
		return previous, err
	}
	unlock, err := f.lock(true)
	if err != nil {
		return "", err
	}
	defer func() { _ = unlock() }()
	if current == "" && noBooks == nil {
		if previous, err = sqldb.SetAside(f.books(), "damaged"); err != nil {
			return "", err
		}
	}
	return previous, f.fillBooks(ctx, current, func(tx *sqldb.Tx) error { return copyBooks(ctx, source.db, tx) })
}

// adoptKey gives a folder that has lost its key the backup's, unless its books are another provider's.
func (f folder) adoptKey(ctx context.Context, key ed25519.PrivateKey) error {
	if err := f.writeKey(key); err != nil {
		return err
	}
	p, err := Open(ctx, string(f))
	if err == nil {
		return p.Close()
	} else if errors.Is(err, errDamaged) {
		return nil
	}
	return cmp.Or(err, os.Remove(f.key()))
}

// replaceBooks swaps sound books for those of source in one transaction, after a backup of them.
func (f folder) replaceBooks(ctx context.Context, source *Provider) (previous string, err error) {
	p, err := Open(ctx, string(f))
	if err != nil {
		return "", err
	}
	defer func() { err = cmp.Or(err, p.Close()) }()
	if err := p.db.Check(ctx); err != nil {
		return "", err
	}
	previous = filepath.Join(string(f), "before-restore-"+time.Now().UTC().Format("20060102-150405.000")+".tar")
	return previous, p.db.Write(ctx, func(tx *sqldb.Tx) error {
		if err := tx.Exclude(tables); err != nil {
			return err
		}
		serial, err := lockCatalog(tx)
		if err == nil {
			err = p.Backup(ctx, previous, false)
		}
		if err == nil {
			err = copyBooks(ctx, source.db, tx)
		}
		if err != nil {
			return err
		}
		return signCatalog(tx, p.key, serial)
	})
}

// takeContent moves the backup's blobs in, and counts the items that have none.
func (f folder) takeContent(ctx context.Context, source *Provider, r *Restored) error {
	settings, err := source.Settings(ctx)
	if err != nil {
		return err
	}
	r.ID, r.Name = source.id, settings.Name
	if err := os.MkdirAll(f.content(), 0o700); err != nil {
		return err
	}
	blobs, err := os.ReadDir(source.dir.content())
	for _, blob := range blobs {
		if err == nil {
			err = moveFile(filepath.Join(source.dir.content(), blob.Name()), filepath.Join(f.content(), blob.Name()))
		}
	}
	if err != nil {
		return err
	}
	var root ids.Root
	return source.db.At(ctx).Get(`SELECT root FROM items`).Each(func() error {
		if _, err := os.Stat(filepath.Join(f.content(), root.String()+".blob")); errors.Is(err, fs.ErrNotExist) {
			r.Missing++
		}
		return nil
	}, sqldb.Fixed(root[:]))
}

// moveFile copies where it cannot rename, since the content folder may be another disk.
func moveFile(from, to string) error {
	if durable.Rename(from, to) == nil {
		return nil
	}
	f, err := os.Open(from)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // it is only read
	return durable.Write(to, 0o600, func(w io.Writer) error {
		_, err := io.Copy(w, f)
		return err
	})
}
