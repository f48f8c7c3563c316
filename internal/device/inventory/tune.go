package inventory

import (
	"context"
	"errors"
	"time"

	"passalong/cache"
	"passalong/internal/device/catalogdb"
	"passalong/internal/device/shelf"
	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/ids"
)

func (v *Inventory) cacheConfig() cache.Config {
	s := v.cfg.Settings()
	pin, _ := v.cfg.Wallet.Provider()
	cfg := cache.Config{
		Policy: s.Policy, Capacity: v.Room(), Admission: s.Admission, ZoneHops: s.ZoneHops,
		Lambda: s.Lambda, SessionGap: time.Duration(s.SessionGap), PerByte: !pin.DownloadCost.PerItem,
	}
	if pin.DownloadCost.Amount > 0 {
		cfg.RebateRatio = float64(pin.Rebate.Amount) / float64(pin.DownloadCost.Amount)
	}
	return cfg
}

// Tuned returns the shelf, brought up to date with the settings, the
// catalogue and the usual number of neighbours.
func (v *Inventory) Tuned(ctx context.Context) (*shelf.Shelf, error) {
	sh, err := v.Shelf()
	if err != nil {
		return nil, err
	}
	untagged, err := v.tune(ctx, sh, v.cacheConfig())
	for _, root := range untagged {
		if v.superseded(ctx, sh, root) {
			err = errors.Join(err, sh.Remove(root))
		}
	}
	return sh, err
}

func (v *Inventory) tune(ctx context.Context, sh *shelf.Shelf, cfg cache.Config) (untagged []ids.Root, err error) {
	return sh.Tune(cfg, v.cfg.Catalog.Serial(), func() (shelf.Market, error) {
		market := shelf.Market{Tags: map[ids.Root]float64{}}
		var total int64
		for l, err := range v.cfg.Catalog.All(ctx, catalogdb.Selection{}) {
			if err != nil {
				return market, err
			}
			market.Tags[l.Root] = l.Popularity
			total += l.SealedSize
		}
		market.MeanSize = total / int64(max(len(market.Tags), 1))
		return market, nil
	})
}

// Empty has the policy evict all that it may, by taking its room away for a moment.
func (v *Inventory) Empty(ctx context.Context) error {
	sh, err := v.Shelf()
	if err != nil {
		return err
	}
	defer v.cfg.Changed()
	none := v.cacheConfig()
	none.Capacity = 0
	_, err = v.tune(ctx, sh, none)
	_, again := v.Tuned(ctx)
	return errors.Join(err, again)
}

// superseded reports whether a copy is of an old version that nobody here needs:
// its owner keeps it until the new one has arrived.
func (v *Inventory) superseded(ctx context.Context, sh *shelf.Shelf, root ids.Root) bool {
	if old, err := v.cfg.Wallet.LicenceFor(ctx, root); err == nil {
		newest, err := v.cfg.Wallet.Licence(ctx, old.Item)
		_, arrived := sh.Find(newest.Root)
		return err == nil && newest.Root != root && arrived
	}
	if e, _ := sh.Find(root); e.Kept || v.cfg.Catalog.Serial() == 0 {
		return false
	}
	_, err := v.cfg.Catalog.ByRoot(ctx, root)
	return errors.Is(err, catalog.ErrUnknown)
}

// copyOf describes a blob to the policy.
func (v *Inventory) copyOf(ctx context.Context, root ids.Root, size int64, hops int) shelf.Copy {
	listing, _ := v.cfg.Catalog.ByRoot(ctx, root) // an unlisted item has no tag and no time to live
	licence, _ := v.cfg.Wallet.LicenceFor(ctx, root)
	return shelf.Copy{Root: root, Size: size, TTL: listing.TTL, Popularity: listing.Popularity, Kept: licence.Kept, Hops: hops}
}
