// Package inventory knows which whole items a device holds. It opens the shelf
// when that is first needed, and tells it what the books and the catalogue say.
package inventory

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"sync"
	"sync/atomic"

	"passalong/internal/device/catalogdb"
	"passalong/internal/device/network"
	"passalong/internal/device/settings"
	"passalong/internal/device/shelf"
	"passalong/internal/device/tasks"
	"passalong/internal/device/wallet"
	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
)

// Config is what an inventory works with.
type Config struct {
	Tasks    *tasks.Group
	Wallet   *wallet.Wallet
	Catalog  *catalogdb.Catalog
	Store    *content.Store
	Network  *network.Network
	Index    string // the file of the policy's state
	Settings func() settings.Settings
	// Room, if set, gives the part of the setting's cache size that is this provider's.
	Room func() int64
	// Incomplete is told of each purchase that is here only in part, or whose kept copy was lost.
	Incomplete func(ids.Root)
	// Changed is told when what is held or kept changes.
	Changed func()
}

// An Inventory is safe for concurrent use.
type Inventory struct {
	cfg     Config
	opening sync.Mutex // the shelf is opened once
	shelf   atomic.Pointer[shelf.Shelf]
}

// New reads nothing yet.
func New(cfg Config) *Inventory { return &Inventory{cfg: cfg} }

// Shelf returns the shelf, and opens it if needed.
func (v *Inventory) Shelf() (*shelf.Shelf, error) {
	if sh := v.shelf.Load(); sh != nil {
		return sh, nil
	}
	v.opening.Lock()
	defer v.opening.Unlock()
	if sh := v.shelf.Load(); sh != nil {
		return sh, nil
	}
	ctx := context.Background()
	licences, err := v.cfg.Wallet.Licences(ctx)
	if err != nil {
		return nil, err
	}
	kept := map[ids.Root]bool{}
	for _, l := range licences {
		kept[l.Root] = l.Kept
	}
	sh, parts, err := shelf.Open(shelf.Options{
		Store:    v.cfg.Store,
		Index:    v.cfg.Index,
		Config:   v.cacheConfig(),
		Kept:     kept,
		Describe: func(root ids.Root) shelf.Copy { return v.copyOf(ctx, root, 0, 0) },
		Holders:  v.cfg.Network.Holders,
		Changed: func(root ids.Root, held bool) {
			v.cfg.Network.Advertise(root, held)
			v.cfg.Changed()
		},
	})
	if err != nil {
		return nil, err
	}
	for _, root := range parts {
		if _, owned := kept[root]; owned {
			v.cfg.Incomplete(root)
		} else {
			v.cfg.Tasks.Warn("deleting an unfinished copy", v.cfg.Store.Remove(root))
		}
	}
	v.shelf.Store(sh)
	return sh, nil
}

// Room returns how many bytes may be cached.
func (v *Inventory) Room() int64 {
	if v.cfg.Room != nil {
		return v.cfg.Room()
	}
	return int64(v.cfg.Settings().CacheSize)
}

// Opened returns the shelf, or nil if nothing has needed it yet. It is open
// once the network has started.
func (v *Inventory) Opened() *shelf.Shelf { return v.shelf.Load() }

// Save writes down what the policy has learnt.
func (v *Inventory) Save() {
	if sh := v.Opened(); sh != nil {
		v.cfg.Tasks.Warn("saving the cache index", sh.Save())
	}
}

// Has reports whether a fresh whole copy is here.
func (v *Inventory) Has(root ids.Root) bool {
	sh, err := v.Shelf()
	if err != nil {
		return false
	}
	_, held := sh.Find(root)
	return held
}

// Open returns a fresh whole copy, or nil.
func (v *Inventory) Open(root ids.Root) *content.Blob {
	if !v.Has(root) {
		return nil
	}
	blob, err := v.cfg.Store.Open(root)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, content.ErrCorrupt) {
		v.Discard(root, err)
	}
	return blob
}

// Add offers a whole blob to the policy, in place of older versions of its item.
// hops is how far away its holder was, or 0 for the origin.
func (v *Inventory) Add(root ids.Root, size int64, hops int) error {
	ctx := context.Background()
	sh, err := v.Tuned(ctx)
	if sh == nil {
		return err
	}
	if licence, notOwned := v.cfg.Wallet.LicenceFor(ctx, root); notOwned == nil {
		versions, listErr := v.cfg.Wallet.Versions(ctx, licence.Item)
		err = errors.Join(err, listErr)
		for _, old := range versions {
			if old.Version < licence.Version {
				err = errors.Join(err, sh.Remove(old.Root))
			}
		}
	}
	_, offerErr := sh.Offer(v.copyOf(ctx, root, size, hops))
	return errors.Join(err, offerErr)
}

// Discard drops a damaged or vanished copy. A kept purchase is fetched again.
func (v *Inventory) Discard(root ids.Root, why error) {
	v.cfg.Tasks.Warn("dropping a damaged copy", why)
	sh, err := v.Shelf()
	if err != nil {
		v.cfg.Tasks.Warn("deleting it", err)
		return
	}
	entry, _ := sh.Find(root)
	v.cfg.Tasks.Warn("deleting it", errors.Join(v.cfg.Store.Destroy(root), sh.Remove(root)))
	if entry.Kept {
		v.cfg.Incomplete(root)
	}
}

// Protect keeps a copy that was carried or relayed before it was bought. A
// shelf that is not open yet learns of that when it opens.
func (v *Inventory) Protect(l wallet.Licence) {
	if sh := v.Opened(); sh != nil && l.Kept {
		v.cfg.Tasks.Warn("keeping a purchase", sh.Keep(l.Root, true))
	}
}

// SetKept protects every version of a purchase from eviction, or leaves them to the policy.
func (v *Inventory) SetKept(ctx context.Context, item ids.ItemID, kept bool) error {
	defer v.cfg.Changed()
	sh, err := v.Tuned(ctx)
	if err != nil {
		return err
	}
	versions, err := v.cfg.Wallet.Versions(ctx, item)
	for _, version := range versions {
		err = cmp.Or(err, sh.Keep(version.Root, kept))
	}
	return cmp.Or(err, v.cfg.Wallet.SetKept(ctx, item, kept))
}
