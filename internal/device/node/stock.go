package node

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"passalong/cache"
	"passalong/internal/device/shelf"
	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/ids"
)

// stock returns the shelf, opening it if needed.
func (m *member) stock() (*shelf.Shelf, error) {
	m.shelfOnce.Lock()
	defer m.shelfOnce.Unlock()
	if sh := m.shelf.Load(); sh != nil {
		return sh, nil
	}
	ctx := context.Background()
	licences, err := m.wallet.Licences(ctx)
	if err != nil {
		return nil, err
	}
	kept := map[ids.Root]bool{}
	for _, l := range licences {
		kept[l.Root] = l.Kept
	}
	sh, parts, err := shelf.Open(shelf.Options{
		Store: m.store, Index: m.node.dir.index(), Config: m.cacheConfig(), Kept: kept,
		Describe: func(root ids.Root) shelf.Copy { return m.copyOf(ctx, root, 0, 0) },
		Holders:  m.holders, Changed: m.shelfChanged,
	})
	if err != nil {
		return nil, err
	}
	for _, root := range parts {
		if _, owned := kept[root]; !owned {
			m.note("deleting an unfinished copy", m.store.Remove(root))
			continue
		}
		m.mu.Lock()
		m.parts[root] = true
		m.mu.Unlock()
	}
	m.shelf.Store(sh)
	return sh, nil
}

func (m *member) holders(root ids.Root) []ids.Account {
	if h := m.host.Load(); h != nil {
		return h.Holders(root)
	}
	return nil
}

func (m *member) shelfChanged(root ids.Root, held bool) {
	m.advertise(root, held)
	m.changed()
}

// advertise adds root to the summary that neighbours see, or takes it out.
func (m *member) advertise(root ids.Root, held bool) {
	switch h := m.host.Load(); {
	case h == nil || !m.node.opts.Serve:
	case held:
		h.Hold(root)
	default:
		h.Drop(root)
	}
}

func (m *member) cacheConfig() cache.Config {
	s := m.node.Settings()
	pin, _ := m.wallet.Provider()
	cfg := cache.Config{
		Policy: s.Policy, Capacity: int64(s.CacheSize), Admission: s.Admission, ZoneHops: s.ZoneHops,
		Lambda: s.Lambda, SessionGap: time.Duration(s.SessionGap), PerByte: !pin.DownloadCost.PerItem,
	}
	if pin.DownloadCost.Amount > 0 {
		cfg.RebateRatio = float64(pin.Rebate.Amount) / float64(pin.DownloadCost.Amount)
	}
	return cfg
}

// tuned returns the shelf, brought up to date with the settings, the
// catalogue and the usual number of neighbours.
func (m *member) tuned(ctx context.Context) (*shelf.Shelf, error) {
	sh, err := m.stock()
	if err != nil {
		return nil, err
	}
	untagged, err := sh.Tune(m.cacheConfig(), m.catalog.Serial(), func() (shelf.Market, error) { return m.market(ctx) })
	for _, root := range untagged {
		if m.superseded(ctx, sh, root) {
			err = errors.Join(err, sh.Remove(root))
		}
	}
	return sh, err
}

func (m *member) market(ctx context.Context) (shelf.Market, error) {
	market := shelf.Market{Tags: map[ids.Root]float64{}}
	var total int64
	for l, err := range m.catalog.All(ctx, "") {
		if err != nil {
			return market, err
		}
		market.Tags[l.Root] = l.Popularity
		total += l.SealedSize
	}
	market.MeanSize = total / int64(max(len(market.Tags), 1))
	return market, nil
}

// superseded reports whether a copy is of an old version that nobody here needs:
// its owner keeps it until the new one has arrived.
func (m *member) superseded(ctx context.Context, sh *shelf.Shelf, root ids.Root) bool {
	if old, err := m.wallet.LicenceFor(ctx, root); err == nil {
		newest, err := m.wallet.Licence(ctx, old.Item)
		_, arrived := sh.Find(newest.Root)
		return err == nil && newest.Root != root && arrived
	}
	if e, _ := sh.Find(root); e.Kept || m.catalog.Serial() == 0 {
		return false
	}
	_, err := m.catalog.ByRoot(ctx, root)
	return errors.Is(err, catalog.ErrUnknown)
}

// copyOf describes a blob to the policy.
func (m *member) copyOf(ctx context.Context, root ids.Root, size int64, hops int) shelf.Copy {
	listing, _ := m.catalog.ByRoot(ctx, root) // an unlisted item has no tag and no time to live
	licence, _ := m.wallet.LicenceFor(ctx, root)
	return shelf.Copy{Root: root, Size: size, TTL: listing.TTL, Popularity: listing.Popularity, Kept: licence.Kept, Hops: hops}
}

// identify names the item of a root as well as it can.
func (m *member) identify(ctx context.Context, root ids.Root) catalog.Listing {
	if l, err := m.wallet.LicenceFor(ctx, root); err == nil {
		return catalog.Listing{ID: l.Item, Title: l.Title, Root: root, SealedSize: l.SealedSize}
	}
	listing, _ := m.catalog.ByRoot(ctx, root)
	return listing
}

func (m *member) saveShelf() {
	if sh := m.shelf.Load(); sh != nil {
		m.note("saving the cache index", sh.Save())
	}
}

// Cached is an item in the cache.
type Cached struct {
	ID    ids.ItemID `json:"id"`
	Bytes int64      `json:"bytes"`
	Kept  bool       `json:"kept"`
	Title string     `json:"title"`
}

// Cache lists the cache: kept purchases first, then by title.
func (n *Node) Cache(ctx context.Context) ([]Cached, error) {
	return with(ctx, n, func(ctx context.Context, m *member) ([]Cached, error) {
		sh, err := m.tuned(ctx)
		if err != nil {
			return nil, err
		}
		if err := sh.Expire(); err != nil {
			return nil, err
		}
		var kept, rest []Cached
		for _, e := range sh.Entries() {
			item := m.identify(ctx, e.Root)
			if c := (Cached{item.ID, e.Size, e.Kept, item.Title}); c.Kept {
				kept = append(kept, c)
			} else {
				rest = append(rest, c)
			}
		}
		byTitle := func(a, b Cached) int { return cmp.Or(cmp.Compare(a.Title, b.Title), cmp.Compare(a.ID, b.ID)) }
		slices.SortFunc(kept, byTitle)
		slices.SortFunc(rest, byTitle)
		return append(kept, rest...), ctx.Err()
	})
}

// EmptyCache has the policy evict all that it may, by taking its room away for a moment.
func (n *Node) EmptyCache(ctx context.Context) error {
	return do(ctx, n, func(ctx context.Context, m *member) error {
		sh, err := m.stock()
		if err != nil {
			return err
		}
		defer m.changed()
		none := m.cacheConfig()
		none.Capacity = 0
		_, err = sh.Tune(none, m.catalog.Serial(), func() (shelf.Market, error) { return m.market(ctx) })
		_, again := m.tuned(ctx)
		return errors.Join(err, again)
	})
}

// Keep protects a purchase from eviction until Release, even once it is saved.
func (n *Node) Keep(ctx context.Context, item string) (Owned, error) { return n.keep(ctx, item, true) }

// Release leaves a purchase to the policy. Its licence stays.
func (n *Node) Release(ctx context.Context, item string) (Owned, error) {
	return n.keep(ctx, item, false)
}

func (n *Node) keep(ctx context.Context, item string, kept bool) (Owned, error) {
	return with(ctx, n, func(ctx context.Context, m *member) (Owned, error) {
		n.dir.makeRoom()
		defer n.dir.holdReserve()
		l, err := m.owned(ctx, item)
		if err != nil {
			return Owned{}, err
		}
		// Releasing is how space is freed, so it goes ahead even if a full disk keeps it from being recorded.
		err = cmp.Or(m.setKept(ctx, l, kept), m.marks.edit(l.Item, func(k *mark) { k.Pinned = kept }))
		l.Kept = kept
		return m.describe(l), err
	})
}
