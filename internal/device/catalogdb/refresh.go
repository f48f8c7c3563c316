package catalogdb

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"slices"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/wire"
	"passalong/internal/system/sqldb"
)

// ErrNoCover reports an item with no cover, or one that is not to be had here.
var ErrNoCover = errors.New("the item has no cover")

// Refresh takes a newer catalogue from t, if it has one. An older one changes
// nothing. A refresh that is cut short goes on from where it was the next time.
func (c *Catalog) Refresh(ctx context.Context, t client.Transport) (changed bool, err error) {
	return c.RefreshUnless(ctx, t, nil)
}

// RefreshUnless is Refresh. When t has a newer catalogue, it first calls
// elsewhere, which may be nil, to get that serial from a cheaper source.
func (c *Catalog) RefreshUnless(ctx context.Context, t client.Transport, elsewhere func(serial int64)) (changed bool, err error) {
	goal, _, err := c.ask(ctx, t, nil)
	if err != nil || goal.serial <= c.Serial() {
		return false, err
	}
	if elsewhere != nil {
		elsewhere(goal.serial)
	}
	select {
	case c.updating <- struct{}{}:
		defer func() { <-c.updating }()
	case <-ctx.Done():
		return false, ctx.Err()
	}
	for goal.serial > c.Serial() {
		want, err := c.missing(ctx, goal)
		if err != nil {
			return false, err
		}
		if len(want) == 0 {
			err := c.apply(ctx, goal)
			return err == nil, err
		}
		offered, parts, err := c.ask(ctx, t, want)
		if err == nil {
			err = c.keep(ctx, "parts", parts)
		}
		switch {
		case err != nil:
			return false, err
		case offered.serial > goal.serial:
			goal = offered
		case len(parts) == 0:
			return false, client.Unreachable(wire.Invalid(&wire.CatalogHead{}, "its pages are wrong or withheld"))
		}
	}
	return false, nil
}

// News returns what the provider's news are while this copy's listings are its latest.
func (c *Catalog) News(ctx context.Context) ([]byte, error) {
	index, err := c.index(c.db.At(ctx), c.head.Load())
	if err != nil {
		return nil, err
	}
	return catalog.NewsOf(index), nil
}

// ask returns the other side's head, and those of its parts that are wanted.
func (c *Catalog) ask(ctx context.Context, t client.Transport, want [][]byte) (*head, map[catalog.Hash][]byte, error) {
	own := c.head.Load()
	answer, err := client.Send(ctx, t, &wire.Call{Kind: &wire.Call_Catalog{Catalog: &wire.CatalogQuery{Head: own.signed, Want: want}}})
	if err != nil {
		return nil, nil, err
	}
	var reply wire.CatalogReply
	if wire.Decode(answer, &reply) != nil {
		return nil, nil, client.Unreachable(wire.Invalid(&wire.CatalogHead{}, "it cannot be read"))
	}
	parts := map[catalog.Hash][]byte{}
	for _, body := range reply.Parts[:min(len(reply.Parts), len(want))] {
		hash := sha256.Sum256(body)
		if slices.ContainsFunc(want, func(w []byte) bool { return bytes.Equal(w, hash[:]) }) {
			parts[hash] = body
		}
	}
	if len(reply.Head) == 0 || bytes.Equal(reply.Head, own.signed) {
		return own, parts, nil
	}
	offered, signer, err := openHead(reply.Head)
	switch {
	case err != nil:
		return nil, nil, client.Unreachable(err)
	case signer != c.provider:
		return nil, nil, client.KeyChanged()
	}
	return offered, parts, nil
}

func (c *Catalog) keep(ctx context.Context, table string, parts map[catalog.Hash][]byte) error {
	var values []any
	for hash, body := range parts {
		values = append(values, hash[:], body)
	}
	if values == nil {
		return nil
	}
	return c.db.Write(ctx, func(tx *sqldb.Tx) error {
		return tx.Insert(`INSERT OR REPLACE INTO `+table+` (hash, body)`, "", 2, values)
	})
}

// missing returns the hashes of the parts of goal that are known to be needed and are not here.
func (c *Catalog) missing(ctx context.Context, goal *head) ([][]byte, error) {
	tx := c.db.At(ctx)
	stored, err := sqldb.Column[string](tx.Get(`SELECT hash FROM parts ORDER BY hash`))
	if err != nil {
		return nil, err
	}
	held := func(hash []byte) bool {
		_, found := slices.BinarySearch(stored, string(hash))
		return found || len(hash) == 0
	}
	if !held(goal.index[:]) {
		return [][]byte{goal.index[:]}, nil
	}
	index, err := c.index(tx, goal)
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(append(index.Pages, index.Sales), held), nil
}

// Cover returns a listing's cover, a small JPEG. If it is not here yet, and t is not nil, it is fetched and kept.
func (c *Catalog) Cover(ctx context.Context, t client.Transport, l catalog.Listing) ([]byte, error) {
	if l.Cover.IsZero() {
		return nil, ErrNoCover
	}
	var cover []byte
	if err := c.db.At(ctx).Get(`SELECT body FROM covers WHERE hash = ?`, l.Cover[:]).Scan(&cover); err != nil || sha256.Sum256(cover) == l.Cover {
		return cover, err
	}
	if t == nil {
		return nil, ErrNoCover
	}
	_, parts, err := c.ask(ctx, t, [][]byte{l.Cover[:]})
	if err != nil {
		return nil, err
	}
	if parts[l.Cover] == nil {
		return nil, ErrNoCover
	}
	return parts[l.Cover], c.keep(ctx, "covers", parts)
}
