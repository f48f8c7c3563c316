// Package catalogdb is a device's verified, searchable copy of its provider's catalogue.
package catalogdb

import (
	"context"
	"embed"
	"errors"
	"os"
	"path/filepath"
	"sync/atomic"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/problem"
)

//go:embed migrations
var migrations embed.FS

var errDamaged = problem.Define("catalog.damaged", "the copy of the catalogue is damaged: {cause}")

// A Catalog is safe for concurrent use.
type Catalog struct {
	db       *sqldb.DB
	path     string
	provider ids.Provider
	head     atomic.Pointer[head]
	updating chan struct{} // held while parts are fetched and applied
	damaged  atomic.Bool
}

type head struct {
	signed       []byte
	serial       int64
	index        catalog.Hash
	items, sales int64                          // on sale, and their recent sales together
	groups       atomic.Pointer[catalog.Groups] // nil until they are first asked for
	keys         atomic.Pointer[keys]           // likewise
	searched     atomic.Bool
}

func openHead(signed []byte) (*head, ids.Provider, error) {
	var m wire.CatalogHead
	signer, err := wire.Open(signed, &m)
	if err != nil {
		return nil, "", err
	}
	if len(m.Index) != len(catalog.Hash{}) || m.Serial <= 0 {
		return nil, "", wire.Invalid(&m, "a field is out of range")
	}
	return &head{signed: signed, serial: m.Serial, index: catalog.Hash(m.Index)}, ids.ProviderOf(signer), nil
}

// Open opens the copy at path. One that is damaged, or another provider's, starts again empty.
func Open(path string, provider ids.Provider) (*Catalog, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return nil, err
	}
	c, err := open(path, provider)
	if errors.Is(err, errDamaged) {
		if err = sqldb.Remove(path); err == nil {
			return open(path, provider)
		}
	}
	return c, err
}

func open(path string, provider ids.Provider) (_ *Catalog, err error) {
	ctx := context.Background()
	c := &Catalog{path: path, provider: provider, updating: make(chan struct{}, 1)}
	c.db, err = sqldb.OpenSQLite(ctx, path, sqldb.Options{Migrations: migrations, Create: true, Rebuildable: true, CacheKiB: 8000, Damaged: c.damage})
	if err != nil {
		return nil, err
	}
	h := &head{}
	found, err := c.db.At(ctx).Get(`SELECT signed, items, sales FROM head`).Found(&h.signed, &h.items, &h.sales)
	if found {
		if opened, signer, bad := openHead(h.signed); bad != nil || signer != provider {
			err = errDamaged.Wrap(errors.New("its head is not this provider's"), nil)
		} else {
			h.serial, h.index = opened.serial, opened.index
		}
	}
	if err == nil {
		err = c.reread(ctx, h)
	}
	if err != nil {
		return nil, errors.Join(err, c.db.Close())
	}
	c.head.Store(h)
	return c, nil
}

func (c *Catalog) damage(cause error) error {
	c.damaged.Store(true)
	return errDamaged.Wrap(cause, nil)
}

// Close closes the copy, and deletes one that turned out damaged.
func (c *Catalog) Close() error {
	err := c.db.Close()
	if c.damaged.Load() {
		return sqldb.Remove(c.path)
	}
	return err
}

// Serial returns the number of the catalogue, which only rises. It is 0 before the first refresh.
func (c *Catalog) Serial() int64 { return c.head.Load().serial }

// Exchange answers a neighbour's query as the provider would, so a Catalog is a client.Transport.
func (c *Catalog) Exchange(ctx context.Context, request []byte) ([]byte, error) {
	var call wire.Call
	if err := wire.Decode(request, &call); err != nil {
		return nil, err
	}
	if call.GetCatalog() == nil {
		return nil, errors.New("a neighbour answers only for the catalogue")
	}
	return catalog.Reply(c.head.Load().signed, call.GetCatalog(), func(hash []byte) (body []byte, err error) {
		err = c.db.At(ctx).Get(`SELECT body FROM parts WHERE hash = ?1 UNION ALL SELECT body FROM covers WHERE hash = ?1`, hash).Scan(&body)
		return body, err
	})
}
