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
	"strings"
	"time"

	"passalong/internal/protocol/ids"
	"passalong/internal/provider/books"
	"passalong/internal/provider/publishing"
	"passalong/internal/provider/storage"
	"passalong/internal/system/durable"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/problem"
)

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
	return errBadBackup.With(problem.Values{"reason": cause.Error()}) // not wrapped: it must not pass for damage to the live books
}

// Restore brings a backup into dir: a new folder, whose books and sealed items then
// go where at says, or the same provider's folder. There it keeps a copy of the books
// that it replaces, and servers may go on running.
func Restore(ctx context.Context, dir string, backup io.Reader, at Places) (r Restored, err error) {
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
	if errors.Is(err, books.ErrDamaged) || errors.Is(err, books.ErrUnsound) {
		return r, badBackup(err)
	} else if err != nil {
		return r, err
	}
	if r.Previous, err = f.takeBooks(ctx, source, at); err != nil {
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
		return durable.Newer("the backup", format, backupFormat)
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
		name, inContent := strings.CutPrefix(header.Name, contentEntry)
		_, isBlob := storage.ParseFileName(name)
		if header.Name != keyEntry && header.Name != booksEntry && (!inContent || !isBlob) {
			return badBackup(fmt.Errorf("it holds %.80q", header.Name))
		}
		err = durable.Write(filepath.Join(string(to), header.Name), 0o600, func(w io.Writer) error {
			_, err := io.Copy(w, cancellable{ctx: ctx, r: archive})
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
func (f folder) takeBooks(ctx context.Context, source *Provider, at Places) (previous string, err error) {
	current, err := f.database()
	if err != nil {
		return "", err
	}
	content, err := f.contentURL()
	if err != nil {
		return "", err
	}
	key, err := f.readKey()
	_, noBooks := os.Stat(f.books())
	switch fresh := current == "" && noBooks != nil; {
	case errors.Is(err, fs.ErrNotExist) && fresh:
		return "", f.create(ctx, source.key, Places{Database: at.Database, Content: cmp.Or(at.Content, content)}, func(tx *sqldb.Tx) error { return source.restoreTo(ctx, tx) })
	case at.Database != "" && at.Database != current, at.Content != "" && at.Content != content:
		return "", problem.Usage(errDatabaseChosen.With(problem.Values{"dir": string(f)}))
	case errors.Is(err, fs.ErrNotExist):
		if err := f.adoptKey(ctx, source.key); err != nil {
			return "", err
		}
	case err != nil:
		return "", err
	case !key.Equal(source.key):
		return "", errOtherProvider.With(problem.Values{"dir": string(f)})
	}
	if previous, err = f.replaceBooks(ctx, source); !errors.Is(err, books.ErrDamaged) {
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
	return previous, books.Create(ctx, f.booksAt(current), func(tx *sqldb.Tx) error { return source.restoreTo(ctx, tx) })
}

// restoreTo puts this provider's books in another database, as books that may be behind.
func (p *Provider) restoreTo(ctx context.Context, tx *sqldb.Tx) error {
	if err := p.CopyTo(ctx, tx); err != nil {
		return err
	}
	return books.MarkRestored(tx, p.Now())
}

// adoptKey gives a folder that has lost its key the backup's, unless its books are another provider's.
func (f folder) adoptKey(ctx context.Context, key ed25519.PrivateKey) error {
	if err := f.writeKey(key); err != nil {
		return err
	}
	p, err := Open(ctx, string(f))
	if err == nil {
		return p.Close()
	} else if errors.Is(err, books.ErrDamaged) {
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
	if err := p.DB().Check(ctx); err != nil {
		return "", err
	}
	previous = filepath.Join(string(f), "before-restore-"+time.Now().UTC().Format("20060102-150405.000")+".tar")
	return previous, p.DB().Write(ctx, func(tx *sqldb.Tx) error {
		if err := books.LockAll(tx); err != nil {
			return err
		}
		if err := p.saveBackup(ctx, previous, false); err != nil {
			return err
		}
		return publishing.Supersede(tx, p.key, func() error { return source.restoreTo(ctx, tx) })
	})
}

// takeContent moves the backup's blobs in, and counts the items that have none.
func (f folder) takeContent(ctx context.Context, source *Provider, r *Restored) (err error) {
	p, err := Open(ctx, string(f))
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, p.Close()) }()
	settings, err := p.Settings(ctx)
	if err != nil {
		return err
	}
	r.ID, r.Name = p.ID(), settings.Name
	if _, err := source.store.CopyTo(ctx, p.store, storage.CopyOptions{Take: true, Recheck: true}); err != nil {
		return err
	}
	r.Missing, err = p.MissingContent(ctx)
	return err
}
