package node

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"passalong/internal/device/wallet"
	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
	"passalong/p2p"
	"passalong/pricing"
)

const (
	// refreshWait is how long a command that can do without the provider waits for its first answer.
	refreshWait     = 4 * time.Second
	quickWait       = 1500 * time.Millisecond
	waitWhenOffline = 300 * time.Millisecond
)

// An Item is a listing, with what this device knows of it.
type Item struct {
	ID         ids.ItemID    `json:"id"`
	Title      string        `json:"title"`
	Size       int64         `json:"size"`
	SealedSize int64         `json:"sealed_size"`
	Price      pricing.Money `json:"price_micros"`
	Owned      bool          `json:"owned"`
	Cached     bool          `json:"cached"`
	// Nearby says that a connected neighbour holds it.
	Nearby    bool   `json:"nearby"`
	MediaType string `json:"media_type"`
	// Ext is the file's extension with its dot, or empty. It tells one title's formats apart.
	Ext      string `json:"ext"`
	HasCover bool   `json:"-"`
}

// refresh updates the catalogue through t.
func (m *member) refresh(ctx context.Context, t client.Transport) error {
	changed, err := m.catalog.Refresh(ctx, t)
	if changed {
		m.announce()
		signal(m.resume)
		m.changed()
	}
	return err
}

// refreshNearby takes a newer catalogue from the neighbours.
func (m *member) refreshNearby(ctx context.Context, host *p2p.Host) {
	neighbours := host.Neighbours()
	slices.SortFunc(neighbours, func(a, b p2p.Neighbour) int { return cmp.Compare(b.Catalog, a.Catalog) })
	for _, n := range neighbours {
		if n.Catalog > uint64(m.catalog.Serial()) {
			m.note("taking the catalogue from "+cmp.Or(n.Name, madeUpName(n.ID)), m.refresh(ctx, &impatient{caller{host, n.ID, catalogService}, refreshWait}))
		}
	}
}

// impatient gives up on a first answer that takes longer than wait.
type impatient struct {
	client.Transport
	wait time.Duration
}

func (t *impatient) Exchange(ctx context.Context, request []byte) ([]byte, error) {
	if t.wait == 0 {
		return t.Transport.Exchange(ctx, request)
	}
	brief, cancel := context.WithTimeout(ctx, t.wait)
	defer cancel()
	answer, err := t.Transport.Exchange(brief, request)
	if err != nil && brief.Err() != nil && ctx.Err() == nil {
		return nil, errors.New("no answer in " + t.wait.String())
	}
	t.wait = 0
	return answer, err
}

// freshen updates the catalogue from whoever is in reach. fresh says that the provider answered.
func (m *member) freshen(ctx context.Context, wait time.Duration) (fresh bool, err error) {
	err = m.refresh(ctx, &impatient{m.uplink, wait})
	if errors.Is(err, client.ErrUnreachable) && m.uplink.latelyFailed() && wait > quickWait {
		// The wait may have gone on a provider that never answers; now the neighbours go first.
		if _, forwarders := m.uplink.forwarders(ctx); len(forwarders) > 0 {
			err = m.refresh(ctx, &impatient{m.uplink, wait})
		}
	}
	if !errors.Is(err, client.ErrUnreachable) {
		return err == nil, err
	}
	if host := m.host.Load(); host != nil {
		m.refreshNearby(ctx, host)
	}
	return false, ctx.Err()
}

// Refresh updates the catalogue. It reports false, and no error, if the provider is out of reach.
func (n *Node) Refresh(ctx context.Context) (bool, error) {
	return with(ctx, n, func(ctx context.Context, m *member) (bool, error) { return m.freshen(ctx, refreshWait) })
}

// A Query selects items on sale, most popular first.
type Query struct {
	Words         string
	Offset, Limit int // a Limit of 0 means all
}

// Search reads the device's copy of the catalogue.
func (n *Node) Search(ctx context.Context, q Query) ([]Item, error) {
	return with(ctx, n, func(ctx context.Context, m *member) ([]Item, error) {
		var items []Item
		if q.Limit > 0 {
			page, err := m.catalog.Search(ctx, q.Words, q.Offset, q.Limit)
			for _, l := range page {
				_, notOwned := m.wallet.Licence(ctx, l.ID)
				items = append(items, m.item(l, notOwned == nil))
			}
			return items, err
		}
		licences, err := m.wallet.Licences(ctx)
		if err != nil {
			return nil, err
		}
		owned := map[ids.ItemID]bool{}
		for _, l := range licences {
			owned[l.Item] = true
		}
		for l, err := range m.catalog.All(ctx, q.Words) {
			if err != nil {
				return nil, err
			}
			items = append(items, m.item(l, owned[l.ID]))
		}
		return items, nil
	})
}

// Count returns how many items a search for words finds.
func (n *Node) Count(ctx context.Context, words string) (int, error) {
	return with(ctx, n, func(ctx context.Context, m *member) (int, error) { return m.catalog.Count(ctx, words) })
}

func (m *member) item(l catalog.Listing, owned bool) Item {
	return Item{l.ID, l.Title, l.Size, l.SealedSize, l.Price, owned, m.cached(l.Root), len(m.holders(l.Root)) > 0, l.MediaType, l.Ext, !l.Cover.IsZero()}
}

func (m *member) cached(root ids.Root) bool {
	sh, err := m.stock()
	if err != nil {
		return false
	}
	_, held := sh.Find(root)
	return held
}

// Cover returns an item's cover as a small JPEG, or catalog.ErrNoCover.
func (n *Node) Cover(ctx context.Context, id ids.ItemID) ([]byte, error) {
	return with(ctx, n, func(ctx context.Context, m *member) ([]byte, error) {
		l, err := m.catalog.ByID(ctx, id)
		if err != nil {
			return nil, err
		}
		cover, err := m.catalog.Cover(ctx, nil, l)
		if err == nil || l.Cover.IsZero() {
			return cover, err
		}
		if host := m.host.Load(); host != nil {
			if holders := host.Holders(l.Root); len(holders) > 0 {
				if cover, err := m.catalog.Cover(ctx, &impatient{caller{host, holders[0], catalogService}, quickWait}, l); err == nil {
					return cover, nil
				}
			}
		}
		if err := m.originBarred(); err != nil {
			return nil, err
		}
		return m.catalog.Cover(ctx, m.uplink, l)
	})
}

// Bought is the result of Buy.
type Bought struct {
	ID      ids.ItemID    `json:"id"`
	Charged pricing.Money `json:"charged_micros"`
	Title   string        `json:"title"`
	Balance pricing.Money `json:"balance_micros"`
}

// Buy buys an item at its present price, or at no more than most if that is
// not nil. With the provider out of reach it fails with wallet.ErrWaiting, and
// the order goes out with the next settlement.
func (n *Node) Buy(ctx context.Context, item string, most *pricing.Money) (Bought, error) {
	return with(ctx, n, func(ctx context.Context, m *member) (Bought, error) {
		defer m.changed()
		if most == nil { // otherwise the buyer has just seen the listing
			if _, err := m.freshen(ctx, refreshWait); err != nil {
				return Bought{}, err
			}
		}
		listing, err := m.catalog.Resolve(ctx, item)
		if err != nil {
			return Bought{}, err
		}
		if most != nil {
			listing.Price = min(listing.Price, *most)
		}
		purchase, err := m.order(ctx, listing)
		if errors.Is(err, wallet.ErrWaiting) {
			signal(m.due)
		}
		if refusal, ok := errors.AsType[*client.Refusal](err); ok && refusal.Code == client.PriceRaised {
			m.note("refreshing the catalogue", m.refresh(ctx, m.uplink))
		}
		if err != nil {
			return Bought{}, err
		}
		status, err := m.wallet.Status(ctx)
		return Bought{listing.ID, purchase.Charged, listing.Title, status.Balance}, err
	})
}

// order buys an item, or gets an owner the licence and the ticket of its latest version.
func (m *member) order(ctx context.Context, listing catalog.Listing) (wallet.Purchase, error) {
	purchase, err := m.wallet.Buy(ctx, m.uplink, listing)
	if err == nil {
		m.protect(purchase.Licence)
	}
	return purchase, err
}

// protect keeps a copy that was carried or relayed before it was bought. A
// shelf that is not open yet learns of that when it opens.
func (m *member) protect(l wallet.Licence) {
	if sh := m.shelf.Load(); sh != nil && l.Kept {
		m.note("keeping a purchase", sh.Keep(l.Root, true))
	}
}
