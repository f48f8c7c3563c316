// Package catalog is a device's verified copy of its provider's catalogue.
//
// The provider signs a head, which names an index by its hash, which names the
// pages and the sales by theirs. So anyone can pass a catalogue on, and a
// refresh fetches only the parts that changed.
package catalog

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync/atomic"

	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/hint"
)

//go:embed migrations
var migrations embed.FS

var errDamaged = errors.New("the copy of the catalogue is damaged")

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
	index        Hash
	items, sales int64 // on sale, and their recent sales together
}

func openHead(signed []byte) (*head, ids.Provider, error) {
	var m wire.CatalogHead
	signer, err := wire.Open(signed, &m)
	if err != nil {
		return nil, "", err
	}
	if len(m.Index) != len(Hash{}) || m.Serial <= 0 {
		return nil, "", wire.Invalid(&m, "a field is out of range")
	}
	return &head{signed: signed, serial: m.Serial, index: Hash(m.Index)}, ids.ProviderOf(signer), nil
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
			err = errDamaged
		} else {
			h.serial, h.index = opened.serial, opened.index
		}
	}
	if err != nil {
		return nil, errors.Join(err, c.db.Close())
	}
	c.head.Store(h)
	return c, nil
}

func (c *Catalog) damage(cause error) error {
	c.damaged.Store(true)
	return hint.With(fmt.Errorf("%w: %w", errDamaged, cause), "start Passalong again, and it fetches a new one")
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
	return Reply(c.head.Load().signed, call.GetCatalog(), func(hash []byte) (body []byte, err error) {
		err = c.db.At(ctx).Get(`SELECT body FROM parts WHERE hash = ?1 UNION ALL SELECT body FROM covers WHERE hash = ?1`, hash).Scan(&body)
		return body, err
	})
}

// Reply answers a query with head, and as many of the wanted parts as fit one
// message. part returns nil for one that it lacks.
func Reply(head []byte, query *wire.CatalogQuery, part func(hash []byte) ([]byte, error)) ([]byte, error) {
	reply := &wire.CatalogReply{Head: head}
	room := wire.MaxMessage - len(head) - 16
	for _, hash := range query.Want[:min(len(query.Want), Pages+1)] {
		if len(hash) != len(Hash{}) {
			continue
		}
		body, err := part(hash)
		if err != nil {
			return nil, err
		}
		if room -= len(body) + 4; room < 0 {
			break
		}
		if len(body) > 0 {
			reply.Parts = append(reply.Parts, body)
		}
	}
	return wire.Encode(reply), nil
}
