package provider

import (
	"archive/tar"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"passalong/internal/protocol/ids"
	"passalong/internal/provider/books"
	"passalong/internal/provider/installers"
	"passalong/internal/provider/storage"
	"passalong/internal/system/durable"
	"passalong/internal/system/sqldb"
)

// A backup is a tar file of these, in order, and then perhaps of blobs and installers.
const (
	formatEntry     = "passalong-provider-backup" // holds the number of the format
	keyEntry        = "provider.key"
	booksEntry      = "provider.db" // SQLite, whichever database it came from
	contentEntry    = "content/"
	installersEntry = contentEntry + installers.Dir + "/"
)

// The formats of a backup. The second is written only if there are installers to hold.
const plainFormat, installersFormat = 1, 2

// Backup writes the key, the catalogue and the books as of one moment, and the
// sealed items and the installers too if asked. Only the owner can read the file.
func (p *Provider) Backup(ctx context.Context, path string, withContent bool) error {
	err := p.saveBackup(ctx, path, withContent)
	if err == nil {
		p.NoteChore(ctx, books.BackupChore, nil)
	}
	return err
}

// SendBackup is Backup to a writer, which gets nothing until the books have been copied.
func (p *Provider) SendBackup(ctx context.Context, w io.Writer, withContent bool) error {
	err := p.writeBackup(ctx, w, withContent)
	if err == nil {
		p.NoteChore(context.WithoutCancel(ctx), books.BackupChore, nil)
	}
	return err
}

func (p *Provider) saveBackup(ctx context.Context, path string, withContent bool) error {
	return durable.Write(path, 0o600, func(w io.Writer) error { return p.writeBackup(ctx, w, withContent) })
}

func (p *Provider) writeBackup(ctx context.Context, w io.Writer, withContent bool) error {
	scratch, err := os.MkdirTemp(string(p.dir), scratchPattern)
	if err != nil {
		return err
	}
	defer func() { _ = durable.RemoveAll(scratch) }()
	if err := books.Create(ctx, folder(scratch).booksAt(""), func(tx *sqldb.Tx) error { return p.CopyTo(ctx, tx) }); err != nil {
		return err
	}
	var apps []installers.Installer
	if withContent {
		if apps, err = p.Installers.List(ctx, ""); err != nil {
			return err
		}
	}
	format := plainFormat
	if len(apps) > 0 {
		format = installersFormat
	}
	archive := tar.NewWriter(w)
	err = cmp.Or(p.addBytes(ctx, archive, formatEntry, fmt.Appendln(nil, format)), p.addBytes(ctx, archive, keyEntry, ids.KeyToPEM(p.key)))
	if err == nil {
		err = p.addFile(ctx, archive, booksEntry, folder(scratch).books())
	}
	if err == nil && withContent {
		err = p.addContent(ctx, archive)
	}
	for i := 0; i < len(apps) && err == nil; i++ {
		err = p.addInstaller(ctx, archive, apps[i].Name)
	}
	return cmp.Or(err, archive.Close())
}

func (p *Provider) add(ctx context.Context, archive *tar.Writer, name string, r io.Reader, size int64) error {
	if err := archive.WriteHeader(&tar.Header{Name: name, Size: size, Mode: 0o600, ModTime: p.Now()}); err != nil {
		return err
	}
	_, err := io.Copy(archive, cancellable{ctx: ctx, r: r})
	return err
}

func (p *Provider) addBytes(ctx context.Context, archive *tar.Writer, name string, data []byte) error {
	return p.add(ctx, archive, name, bytes.NewReader(data), int64(len(data)))
}

func (p *Provider) addFile(ctx context.Context, archive *tar.Writer, name, path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // it is only read
	info, err := f.Stat()
	if err != nil {
		return err
	}
	return p.add(ctx, archive, name, f, info.Size())
}

func (p *Provider) addContent(ctx context.Context, archive *tar.Writer) error {
	roots, err := p.store.List(ctx)
	if err != nil {
		return err
	}
	for _, root := range roots {
		blob, size, err := p.store.Export(ctx, root)
		if errors.Is(err, storage.ErrMissing) {
			continue // an audit names it, and it must not cost the rest their backup
		} else if err != nil {
			return err
		}
		if err := cmp.Or(p.add(ctx, archive, contentEntry+storage.FileName(root), blob, size), blob.Close()); err != nil {
			return err
		}
	}
	return nil
}

func (p *Provider) addInstaller(ctx context.Context, archive *tar.Writer, name string) error {
	body, file, err := p.Installers.Open(ctx, name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil // it was removed meanwhile
	} else if err != nil {
		return err
	}
	return cmp.Or(p.add(ctx, archive, installersEntry+name, body, file.Size), body.Close())
}

// A cancellable reader stops with its context.
type cancellable struct {
	ctx context.Context
	r   io.Reader
}

func (c cancellable) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	return n, cmp.Or(c.ctx.Err(), err)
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
