package publishing

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"fmt"

	"google.golang.org/protobuf/proto"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/provider/books"
	"passalong/internal/system/sqldb"
	"passalong/pricing"
)

const (
	indexSlot = "index"
	salesSlot = "sales"
)

func pageSlot(page int) string         { return fmt.Sprintf("page/%d", page) }
func coverSlot(item ids.ItemID) string { return "cover/" + string(item) }

// putPart stores a part of the catalogue, and returns its hash. An empty part has none.
func putPart(tx *sqldb.Tx, slot string, body []byte) ([]byte, error) {
	if len(body) == 0 {
		return nil, tx.Exec(`DELETE FROM parts WHERE slot = ?`, slot)
	}
	hash := wire.Sum(body)
	return hash, tx.Exec(`INSERT INTO parts VALUES (?, ?, ?)
		ON CONFLICT (slot) DO UPDATE SET hash = excluded.hash, body = excluded.body WHERE parts.hash <> excluded.hash`, slot, hash, body)
}

// lockCatalog lets one transaction at a time change items. Purchases and settlements never take it.
func lockCatalog(tx *sqldb.Tx) (serial int64, err error) {
	err = tx.Get(`SELECT serial FROM catalog` + tx.ForUpdate()).Scan(&serial)
	return serial, err
}

func markStale(tx *sqldb.Tx, item ids.ItemID) error {
	return tx.Exec(`INSERT INTO stale_pages VALUES (?) ON CONFLICT DO NOTHING`, catalog.PageOf(item))
}

// signCatalog brings the stale pages up to date. If anything has changed, or
// the serial is not above the number to beat, it signs a new head.
func signCatalog(tx *sqldb.Tx, key ed25519.PrivateKey, beat int64) error {
	serial, err := lockCatalog(tx)
	if err != nil {
		return err
	}
	var before []byte
	index := &wire.CatalogIndex{Pages: make([][]byte, catalog.Pages)}
	if found, err := tx.Get(`SELECT body FROM parts WHERE slot = ?`, indexSlot).Found(&before); err != nil {
		return err
	} else if found {
		if err := wire.Decode(before, index); err != nil || len(index.Pages) != catalog.Pages {
			return books.ErrDamaged.Wrap(wire.Invalid(&wire.CatalogHead{}, "its index cannot be read"), nil)
		}
	}
	stale, err := sqldb.Column[int](tx.Get(`DELETE FROM stale_pages RETURNING page`))
	if err != nil {
		return err
	}
	for _, page := range stale {
		if index.Pages[page], err = buildPage(tx, page); err != nil {
			return err
		}
	}
	index.Sales = nil
	if err := tx.Get(`SELECT hash FROM parts WHERE slot = ?`, salesSlot).Scan(&index.Sales); err != nil {
		return err
	}
	after := wire.Encode(index)
	if bytes.Equal(before, after) && serial > beat {
		return nil
	}
	hash, err := putPart(tx, indexSlot, after)
	if err != nil {
		return err
	}
	serial = max(serial, beat) + 1
	return tx.Exec(`UPDATE catalog SET serial = ?, head = ?`, serial, wire.Sign(key, &wire.CatalogHead{Serial: serial, Index: hash}))
}

func buildPage(tx *sqldb.Tx, number int) (hash []byte, err error) {
	var page wire.CatalogPage
	var l wire.Listing
	err = tx.Get(`SELECT i.id, v.version, i.title, i.media_type, i.ext, v.size, v.sealed_size, i.root, i.price, i.ttl, i.withdrawn, i.cover,
		i.authors, i.collection, i.language, i.description
		FROM items i JOIN versions v ON v.root = i.root WHERE i.page = ? ORDER BY i.id`, number).Each(func() error {
		page.Listings = append(page.Listings, proto.CloneOf(&l))
		return nil
	}, &l.Id, &l.Version, &l.Title, &l.MediaType, &l.Ext, &l.Size, &l.SealedSize, &l.Root, &l.Price, &l.Ttl, &l.Withdrawn, &l.Cover,
		authorLines{list: &l.Authors}, &l.Collection, &l.Language, &l.Description)
	if err != nil {
		return nil, err
	}
	return putPart(tx, pageSlot(number), encodePage(&page))
}

// maxPage leaves room for the head in the message that carries a page.
const maxPage = wire.MaxMessage - 4096

// encodePage leaves out details where a very large catalogue's page would not reach a device.
func encodePage(page *wire.CatalogPage) []byte {
	for _, shorten := range []func(*wire.Listing){
		func(l *wire.Listing) { l.Description = "" },
		func(l *wire.Listing) { l.Authors, l.Collection = nil, "" },
	} {
		if proto.Size(page) > maxPage {
			for _, l := range page.Listings {
				shorten(l)
			}
		}
	}
	return wire.Encode(page)
}

// Retag brings the catalogue's popularity tags up to date, and returns how many recent sales they rest on.
func (p *Publisher) Retag(ctx context.Context) (total int64, err error) {
	var sales wire.CatalogSales
	var item string
	var count int64
	now := p.books.Now()
	err = p.db.At(ctx).Get(`SELECT item, count(*) FROM (SELECT item FROM purchases WHERE bought > ? AND bought <= ? ORDER BY bought DESC LIMIT ?) recent
		GROUP BY item ORDER BY 2 DESC, 1 LIMIT ?`, now.Add(-pricing.TagWindow).Unix(), now.Add(pricing.TagWindow).Unix(),
		pricing.TagSales, catalog.MaxSellers).Each(func() error {
		sales.Items, sales.Counts, total = append(sales.Items, item), append(sales.Counts, count), total+count
		return nil
	}, &item, &count)
	if err != nil {
		return 0, err
	}
	return total, p.db.Write(ctx, func(tx *sqldb.Tx) error {
		if _, err := lockCatalog(tx); err != nil {
			return err
		}
		if _, err := putPart(tx, salesSlot, wire.Encode(&sales)); err != nil {
			return err
		}
		return signCatalog(tx, p.key, 0)
	})
}

// AnswerCatalog answers a device's query for the catalogue.
func (p *Publisher) AnswerCatalog(ctx context.Context, query *wire.CatalogQuery) ([]byte, error) {
	reply, beat, err := p.readCatalog(ctx, query)
	if err != nil || beat == 0 {
		return reply, err
	}
	// The device has a catalogue from before a restore, and would refuse this one as older.
	if err := p.db.Write(ctx, func(tx *sqldb.Tx) error { return signCatalog(tx, p.key, beat) }); err != nil {
		return nil, err
	}
	reply, _, err = p.readCatalog(ctx, query)
	return reply, err
}

// readCatalog also returns the serial of the asker's head, if this provider signed it and has no later one.
func (p *Publisher) readCatalog(ctx context.Context, query *wire.CatalogQuery) (reply []byte, beat int64, err error) {
	read := func(tx *sqldb.Tx) error {
		var serial int64
		var head []byte
		if err := tx.Get(`SELECT serial, head FROM catalog`).Scan(&serial, &head); err != nil {
			return err
		}
		var theirs wire.CatalogHead
		if !bytes.Equal(head, query.Head) && wire.OpenFrom(p.books.ID(), query.Head, &theirs) == nil && theirs.Serial >= serial {
			beat = theirs.Serial
		}
		reply, err = catalog.Reply(head, query, func(hash []byte) (body []byte, err error) {
			err = tx.Get(`SELECT body FROM parts WHERE hash = ? LIMIT 1`, hash).Scan(&body)
			return body, err
		})
		return err
	}
	if len(query.Want) == 0 {
		err = read(p.db.At(ctx))
	} else {
		err = p.db.Read(ctx, read) // the parts must be those of the head
	}
	return reply, beat, err
}
