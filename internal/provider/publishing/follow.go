package publishing

import (
	"bytes"
	"context"
	"sync"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/wire"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/search"
)

// browsing is this process's view of the items. It follows the signed
// catalogue, and reads again only the pages whose hashes have changed.
type browsing struct {
	mu     sync.RWMutex // it orders the reading too, so that a crowd of visitors does that once
	index  []byte       // the hash of the catalogue's index
	hashes [catalog.Pages][]byte
	view   view
}

// look calls see with a view that is up to date.
func (p *Publisher) look(ctx context.Context, see func(*view)) error {
	var index []byte
	if err := p.db.At(ctx).Get(`SELECT hash FROM parts WHERE slot = ?`, indexSlot).Scan(&index); err != nil {
		return err
	}
	b := &p.browsing
	b.mu.RLock()
	if bytes.Equal(index, b.index) {
		defer b.mu.RUnlock()
		see(&b.view)
		return nil
	}
	b.mu.RUnlock()

	b.mu.Lock()
	defer b.mu.Unlock()
	if !bytes.Equal(index, b.index) { // another visitor may have followed it meanwhile
		if err := p.db.Read(ctx, b.follow); err != nil {
			return err
		}
	}
	see(&b.view)
	return nil
}

func (b *browsing) follow(tx *sqldb.Tx) error {
	var hash, body []byte
	var index wire.CatalogIndex
	if err := tx.Get(`SELECT hash, body FROM parts WHERE slot = ?`, indexSlot).Scan(&hash, &body); err != nil {
		return err
	}
	if err := wire.Decode(body, &index); err != nil {
		return err
	}
	var hashes [catalog.Pages][]byte
	copy(hashes[:], index.Pages)
	var changed []int
	for page := range hashes {
		if !bytes.Equal(hashes[page], b.hashes[page]) {
			changed = append(changed, page)
		}
	}
	taken, err := b.view.update(changed, func(page int) ([]card, error) { return readCards(tx, page) })
	for _, page := range changed[:taken] { // the next visitor goes on from where one left
		b.hashes[page] = hashes[page]
	}
	if b.index = nil; err == nil {
		b.index = hash
	}
	return err
}

func readCards(tx *sqldb.Tx, page int) (cards []card, err error) {
	var c card
	var title string
	var authors []string
	err = tx.Get(`SELECT id, title, authors, collection, withdrawn FROM items WHERE page = ?`, page).Each(func() error {
		c.key = search.Key(title, authors, c.on.collection)
		cards = append(cards, c)
		return nil
	}, &c.id, &title, authorLines{list: &authors}, &c.on.collection, &c.on.withdrawn)
	return cards, err
}
