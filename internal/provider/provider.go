// Package provider is one provider: its folder and backups, and the wiring of its parts.
//
// Package books keeps the money, publishing the catalogue, storage the sealed
// items, and server answers devices. Whatever an operator can do is one call on a [Provider].
package provider

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"errors"
	"net"
	"os"
	"path/filepath"

	"passalong/internal/protocol/client"
	"passalong/internal/provider/books"
	"passalong/internal/provider/installers"
	"passalong/internal/provider/operators"
	"passalong/internal/provider/publishing"
	"passalong/internal/provider/server"
	"passalong/internal/provider/storage"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/problem"
)

// defaultListen is where a provider serves unless told otherwise.
const defaultListen = "127.0.0.1:8470"

// A Provider is safe for concurrent use, and any number of processes may work on one at once.
type Provider struct {
	*books.Books
	*publishing.Publisher
	*server.Server
	Operators  *operators.Operators
	Installers *installers.Set

	dir    folder
	unlock func() error
	store  *storage.Store
	key    ed25519.PrivateKey
}

type (
	// An Item is the latest version of something published.
	Item = publishing.Item
	// A Publication says how to list files.
	Publication = publishing.Publication
)

// Defaults returns the settings of a new provider.
func Defaults(name string) books.Settings { return books.Defaults(name) }

// Init makes a provider in dir, and opens it. Its books are in the PostgreSQL
// database at the URL database, or in dir if that is empty.
func Init(ctx context.Context, dir string, s books.Settings, database string) (*Provider, error) {
	return InitAt(ctx, dir, s, Places{Database: database})
}

// InitAt is Init with a choice of where the sealed items go too.
func InitAt(ctx context.Context, dir string, s books.Settings, at Places) (*Provider, error) {
	if err := s.Check(); err != nil {
		return nil, err
	}
	_, key, err := ed25519.GenerateKey(nil)
	if err != nil {
		return nil, err
	}
	err = folder(dir).create(ctx, key, at, func(tx *sqldb.Tx) error {
		if err := books.Start(tx, key, s); err != nil {
			return err
		}
		return publishing.Start(tx, key)
	})
	if err != nil {
		return nil, err
	}
	return Open(ctx, dir)
}

// Exists reports whether dir holds a provider, sound or not.
func Exists(dir string) bool {
	_, err := os.Stat(folder(dir).key())
	return !errors.Is(err, os.ErrNotExist)
}

// Open opens the provider in dir.
func Open(ctx context.Context, dir string) (*Provider, error) {
	return open(ctx, folder(dir), false)
}

func open(ctx context.Context, dir folder, alone bool) (_ *Provider, err error) {
	p := &Provider{dir: dir}
	if p.key, err = dir.readKey(); errors.Is(err, os.ErrNotExist) {
		return nil, errNoProvider.With(problem.Values{"dir": string(dir)})
	} else if err != nil {
		return nil, err
	}
	content, err := dir.contentURL()
	if err == nil {
		p.store, err = storage.Open(dir.content(), content)
	}
	if err != nil {
		return nil, err
	}
	storage.HandOver(string(dir), dir.content())
	if p.unlock, err = dir.lock(alone); err != nil {
		return nil, err
	}
	database, err := dir.database()
	if err == nil {
		p.Books, err = books.Open(ctx, dir.booksAt(database), p.key)
	}
	if err != nil {
		return nil, cmp.Or(err, p.unlock())
	}
	p.CheckBlob = p.store.Check
	p.Publisher = publishing.New(p.Books, p.store, p.key, publishing.Private{Dir: string(dir), KeyFile: dir.key(), IsBackup: startsAsBackup})
	p.Server = server.New(p.Books, p.Publisher, p.store)
	p.Operators = operators.New(p.Books)
	p.Installers = installers.In(p.store)
	return p, nil
}

// Close closes the books.
func (p *Provider) Close() error {
	defer p.dir.handOver()
	return errors.Join(p.Books.Close(), p.unlock())
}

// Serve deletes old leftovers from the folder, and then answers devices on listener until ctx ends.
func (p *Provider) Serve(ctx context.Context, listener net.Listener, o server.Options) error {
	p.dir.sweep()
	return p.Server.Serve(ctx, listener, o)
}

// UploadsDir returns the folder where this server keeps files from a browser until they are published. It may not exist yet.
func (p *Provider) UploadsDir() string { return filepath.Join(p.dir.content(), "uploads") }

// LinkAt returns the link that devices join by, if they reach the provider at url.
func (p *Provider) LinkAt(url string) client.Link {
	return client.Link{URL: url, Fingerprint: client.Fingerprint(p.ID())}
}

// Link is LinkAt for the setting "url", or else for where a server last listened.
func (p *Provider) Link(ctx context.Context) (client.Link, error) {
	s, err := p.Settings(ctx)
	return p.LinkAt(cmp.Or(s.URL, s.ServedAt, "http://"+defaultListen)), err
}
