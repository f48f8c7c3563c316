// Package provider sells items, serves them from its origin, and pays rebates.
//
// All its state is in its books, on SQLite or PostgreSQL, and its folder of
// sealed content. Transactions and constraints keep the money rules, so any
// number of processes may work on one provider at once.
package provider

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"sync/atomic"
	"time"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/hint"
)

// A Provider is safe for concurrent use.
type Provider struct {
	// Now is the clock. It dates entries and turns the daily limits, and no money rule depends on it.
	Now func() time.Time
	// Log hears of failures that no caller does. Set both before any other use.
	Log *slog.Logger

	dir     folder
	unlock  func() error
	db      *sqldb.DB
	store   *content.Store
	key     ed25519.PrivateKey
	box     *wire.Box
	id      ids.Provider
	config  atomic.Pointer[config]
	metrics *metrics
}

// Init makes a provider in dir, and opens it. Its books are in the PostgreSQL
// database at the URL database, or in dir if that is empty.
func Init(ctx context.Context, dir string, s Settings, database string) (*Provider, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	_, key, err := ed25519.GenerateKey(nil)
	if err != nil {
		return nil, err
	}
	err = folder(dir).create(ctx, key, database, func(tx *sqldb.Tx) error {
		if err := tx.Exec(`INSERT INTO provider VALUES (1, ?, ?)`, ids.ProviderOf(wire.Public(key)), s.encode()); err != nil {
			return err
		}
		if err := tx.Exec(`INSERT INTO catalog VALUES (1, 0, ?)`, []byte{}); err != nil {
			return err
		}
		return signCatalog(tx, key, 0)
	})
	if err != nil {
		return nil, err
	}
	return Open(ctx, dir)
}

// Open opens the provider in dir.
func Open(ctx context.Context, dir string) (*Provider, error) {
	return open(ctx, folder(dir), false)
}

func open(ctx context.Context, dir folder, alone bool) (_ *Provider, err error) {
	p := &Provider{Now: time.Now, Log: slog.New(slog.DiscardHandler), dir: dir, metrics: newMetrics()}
	if p.key, err = dir.readKey(); errors.Is(err, os.ErrNotExist) {
		return nil, hint.With(fmt.Errorf("there is no provider in %s", dir), `make one with "passalong provider init --name NAME", or name its folder with --dir`)
	} else if err != nil {
		return nil, err
	}
	p.box, p.id = wire.BoxOf(p.key), ids.ProviderOf(wire.Public(p.key))
	if p.store, err = content.OpenStore(dir.content()); err != nil {
		return nil, err
	}
	if p.unlock, err = dir.lock(alone); err != nil {
		return nil, err
	}
	database, err := dir.database()
	if err == nil {
		p.db, err = dir.openBooks(ctx, database, false)
	}
	if err != nil {
		return nil, cmp.Or(err, p.unlock())
	}
	if _, err := p.load(p.db.At(ctx)); err != nil {
		return nil, cmp.Or(err, p.Close())
	}
	return p, nil
}

// Close closes the books.
func (p *Provider) Close() error { return errors.Join(p.db.Close(), p.unlock()) }

// ID returns the provider's id, which holds its public key.
func (p *Provider) ID() ids.Provider { return p.id }

// LinkAt returns the link that devices join by, if they reach the provider at url.
func (p *Provider) LinkAt(url string) client.Link {
	return client.Link{URL: url, Fingerprint: client.Fingerprint(p.id)}
}

// Link is LinkAt for the setting "url", or else for where a server last listened.
func (p *Provider) Link(ctx context.Context) (client.Link, error) {
	s, err := p.Settings(ctx)
	return p.LinkAt(cmp.Or(s.URL, s.ServedAt, "http://"+defaultListen)), err
}
