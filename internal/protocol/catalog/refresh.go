package catalog

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"slices"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/wire"
	"passalong/internal/system/sqldb"
)

// ErrNoCover reports an item with no cover, or one that is not to be had here.
var ErrNoCover = errors.New("the item has no cover")

// Refresh takes a newer catalogue from t, if it has one. An older one changes
// nothing. A refresh that is cut short goes on from where it was the next time.
func (c *Catalog) Refresh(ctx context.Context, t client.Transport) (changed bool, err error) {
	goal, _, err := c.ask(ctx, t, nil)
	if err != nil || goal.serial <= c.Serial() {
		return false, err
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

// ask returns the other side's head, and those of its parts that are wanted.
func (c *Catalog) ask(ctx context.Context, t client.Transport, want [][]byte) (*head, map[Hash][]byte, error) {
	own := c.head.Load()
	answer, err := client.Send(ctx, t, &wire.Call{Kind: &wire.Call_Catalog{Catalog: &wire.CatalogQuery{Head: own.signed, Want: want}}})
	if err != nil {
		return nil, nil, err
	}
	var reply wire.CatalogReply
	if wire.Decode(answer, &reply) != nil {
		return nil, nil, client.Unreachable(wire.Invalid(&wire.CatalogHead{}, "it cannot be read"))
	}
	parts := map[Hash][]byte{}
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

func (c *Catalog) keep(ctx context.Context, table string, parts map[Hash][]byte) error {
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
func (c *Catalog) Cover(ctx context.Context, t client.Transport, l Listing) ([]byte, error) {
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
