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
	"passalong/internal/provider/installers"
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

// Restore brings the backup at path into dir: a new folder, whose books and sealed items
// then go where at says, or the same provider's folder. There it keeps a copy of the books
// that it replaces, and servers may go on running.
func Restore(ctx context.Context, dir, path string, at Places) (r Restored, err error) {
	backup, err := os.Open(path)
	if err != nil {
		return r, err
	}
	defer func() { _ = backup.Close() }() // it is only read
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
	return r, f.takeContent(ctx, source, path, &r)
}

// unpack writes a backup out as a provider's folder.
func unpack(ctx context.Context, archive *tar.Reader, to folder) error {
	var format int64
	if header, err := archive.Next(); err != nil || header.Name != formatEntry {
		return badBackup(errors.New("it does not start as one does"))
	} else if _, err := fmt.Fscan(io.LimitReader(archive, 32), &format); err != nil {
		return badBackup(err)
	} else if format > installersFormat {
		return durable.Newer("the backup", format, installersFormat)
	}
	if err := os.MkdirAll(filepath.Join(to.content(), installers.Dir), 0o700); err != nil {
		return err
	}
	for {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return badBackup(err)
		}
		if !isEntry(header.Name) {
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

// isEntry reports whether a backup may hold a file of this name.
func isEntry(entry string) bool {
	if name, ok := strings.CutPrefix(entry, installersEntry); ok {
		return installers.IsName(name)
	}
	if name, ok := strings.CutPrefix(entry, contentEntry); ok {
		_, isBlob := storage.ParseFileName(name)
		return isBlob
	}
	return entry == keyEntry || entry == booksEntry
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

// takeContent brings in the content of the backup at path, or that beside it, and counts the items that have none.
func (f folder) takeContent(ctx context.Context, source *Provider, path string, r *Restored) (err error) {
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
	if err := p.takeInstallers(ctx, source.Installers); err != nil {
		return err
	}
	if r.Missing, err = p.MissingContent(ctx); err != nil {
		return err
	}
	mirror, err := p.mirrorBeside(path)
	if mirror == nil || err != nil {
		return err
	}
	if err := p.takeInstallers(ctx, p.installersIn(mirror)); r.Missing == 0 || err != nil {
		return err
	}
	if _, err = mirror.CopyTo(ctx, p.store, storage.CopyOptions{}); err == nil {
		r.Missing, err = p.MissingContent(ctx)
	}
	return err
}

// takeInstallers copies in a backup's installers only if there are none here, which would be newer.
func (p *Provider) takeInstallers(ctx context.Context, saved *installers.Set) error {
	if list, err := saved.List(ctx, ""); len(list) == 0 {
		return err
	}
	if list, err := p.Installers.List(ctx, ""); len(list) > 0 || err != nil {
		return err
	}
	return saved.CopyTo(ctx, p.Installers)
}
