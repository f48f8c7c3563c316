package wallet

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/system/sqldb"
	"passalong/ledger"
	"passalong/pricing"
)

// A Licence is one version of a purchase, ready to open.
type Licence struct {
	ledger.Licence
	Key content.Key
	// Kept says that the purchase has not been left to the cache's policy.
	Kept bool
}

// openLicence checks a licence, and unwraps its key.
func (w *Wallet) openLicence(provider ids.Provider, signed []byte) (Licence, error) {
	l, err := ledger.OpenLicence(provider, signed)
	if err != nil {
		return Licence{}, err
	}
	key, ok := w.box.Open(l.WrappedKey)
	if !ok || len(key) != len(content.Key{}) || l.Buyer != w.account {
		return Licence{}, wire.Invalid(&wire.Licence{}, "it is for another device")
	}
	return Licence{Licence: l, Key: content.Key(key)}, nil
}

func storeLicence(tx *sqldb.Tx, l Licence) error {
	return tx.Exec(`INSERT OR IGNORE INTO licences VALUES (?, ?, ?, ?, ?)`, l.Root[:], l.Item, l.Version, l.Key[:], l.Signed)
}

// licences returns those that where selects, each item's newest first.
// Their signatures were checked when they were stored.
func (w *Wallet) licences(tx *sqldb.Tx, where string, args ...any) ([]Licence, error) {
	var list []Licence
	var l Licence
	provider := w.provider()
	err := tx.Get(`SELECT signed, key, item NOT IN released FROM licences WHERE `+where+` ORDER BY item DESC, version DESC, rowid DESC`, args...).
		Each(func() error {
			var m wire.Licence
			if _, err := wire.Peek(l.Signed, &m); err != nil || len(m.Root) != len(ids.Root{}) {
				return corrupt(errors.New("a licence cannot be read"))
			}
			l.Licence = ledger.Licence{
				Provider: provider, Buyer: w.account, Item: ids.ItemID(m.Item), Version: m.Version, Root: ids.Root(m.Root),
				Size: m.Size, SealedSize: m.SealedSize, Title: m.Title, MediaType: m.MediaType, Ext: m.Ext,
				Paid: pricing.Money(m.Paid), Bought: time.Unix(m.Bought, 0), WrappedKey: m.WrappedKey, Signed: l.Signed,
			}
			list = append(list, l)
			return nil
		}, &l.Signed, sqldb.Fixed(l.Key[:]), &l.Kept)
	return list, err
}

func first(list []Licence, err error) (Licence, error) {
	if len(list) == 0 || err != nil {
		return Licence{}, cmp.Or(err, ErrNotOwned)
	}
	return list[0], nil
}

// Versions returns the licences of an item, the newest first.
func (w *Wallet) Versions(ctx context.Context, item ids.ItemID) ([]Licence, error) {
	return w.licences(w.db.At(ctx), `item = ?`, item)
}

// Licence returns the newest licence of an item, or ErrNotOwned.
func (w *Wallet) Licence(ctx context.Context, item ids.ItemID) (Licence, error) {
	return first(w.Versions(ctx, item))
}

// LicenceFor returns the licence of one version, or ErrNotOwned.
func (w *Wallet) LicenceFor(ctx context.Context, root ids.Root) (Licence, error) {
	return first(w.licences(w.db.At(ctx), `root = ?`, root[:]))
}

// IsUpdate reports whether a listing has other bytes than any licence here. Its
// number cannot tell, since a provider uses numbers again after a restore.
func (w *Wallet) IsUpdate(ctx context.Context, listing catalog.Listing) bool {
	known, err := w.db.At(ctx).Get(`SELECT version FROM licences WHERE root = ?`, listing.Root[:]).Found(new(int64))
	return err == nil && !known
}

// Items returns the ids of the purchases.
func (w *Wallet) Items(ctx context.Context) ([]ids.ItemID, error) {
	return sqldb.Column[ids.ItemID](w.db.At(ctx).Get(`SELECT DISTINCT item FROM licences`))
}

// Licences returns the newest licence of each purchase, the latest bought first.
func (w *Wallet) Licences(ctx context.Context) ([]Licence, error) {
	list, err := w.licences(w.db.At(ctx), `true`)
	list = slices.CompactFunc(list, func(a, b Licence) bool { return a.Item == b.Item })
	slices.SortFunc(list, func(a, b Licence) int {
		return cmp.Or(b.Bought.Compare(a.Bought), cmp.Compare(a.Title, b.Title), cmp.Compare(a.Item, b.Item))
	})
	return list, err
}

// Resolve returns the newest licence of the purchase that query names, as
// catalog.Choose decides. With none, the error is catalog.ErrUnknown.
func (w *Wallet) Resolve(ctx context.Context, query string) (Licence, error) {
	return w.ResolveWith(ctx, query, func(ids.ItemID) catalog.Details { return catalog.Details{} })
}

// ResolveWith is Resolve for a caller who knows the purchases' collections and authors.
func (w *Wallet) ResolveWith(ctx context.Context, query string, details func(ids.ItemID) catalog.Details) (Licence, error) {
	if l, err := w.Licence(ctx, ids.ItemID(query)); !errors.Is(err, ErrNotOwned) {
		return l, err
	}
	list, err := w.Licences(ctx)
	if err != nil {
		return Licence{}, err
	}
	names := make([]catalog.Name, len(list))
	for i, l := range list {
		names[i] = catalog.Name{ID: l.Item, Title: l.Title, Ext: l.Ext, Details: details(l.Item)}
	}
	id, err := catalog.Choose(query, names)
	if err != nil {
		return Licence{}, err
	}
	return w.Licence(ctx, id)
}

// SetKept protects a purchase from eviction, or leaves it to the policy.
func (w *Wallet) SetKept(ctx context.Context, item ids.ItemID, kept bool) error {
	if l, err := w.Licence(ctx, item); err != nil || l.Kept == kept {
		return err
	}
	if kept {
		return w.exec(ctx, `DELETE FROM released WHERE item = ?`, item)
	}
	return w.exec(ctx, `INSERT OR IGNORE INTO released VALUES (?)`, item)
}

// Pass returns what the origin wants to see before it serves an owned version.
func (w *Wallet) Pass(ctx context.Context, root ids.Root) ([]byte, error) {
	l, err := w.LicenceFor(ctx, root)
	if err != nil {
		return nil, err
	}
	return w.pass(root, l.Signed)
}

// CarryPass is Pass for an item that the device only wants to serve.
func (w *Wallet) CarryPass(root ids.Root) ([]byte, error) { return w.pass(root, nil) }

func (w *Wallet) pass(root ids.Root, licence []byte) ([]byte, error) {
	provider, err := w.provider().Key()
	if err != nil {
		return nil, ErrNotJoined
	}
	return wire.Sign(w.key, &wire.Pass{Provider: provider, Root: root[:], Licence: licence}), nil
}
