package publishing

import (
	"context"
	"fmt"
	"io"

	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/pack"
	"passalong/internal/provider/storage"
	"passalong/internal/system/durable"
	"passalong/internal/system/platform"
	"passalong/internal/system/sqldb"
)

// Packed is an item in a pack.
type Packed struct {
	ID         ids.ItemID `json:"id"`
	Title      string     `json:"title"`
	SealedSize int64      `json:"sealed_size"`
	// Copied says that it was not in the pack yet, or was damaged there.
	Copied bool `json:"copied"`
	root   ids.Root
}

// A Packing says what to put on a stick.
type Packing struct {
	Dir string
	// Items are added to those that the pack has. With none, all on sale are.
	Items     []string
	PieceSize int64 // 0 for pack.PieceSize
	Progress  func(done, total int64)
}

// Pack writes the signed catalogue and sealed items into a folder. Items of an
// earlier pack there stay, in their latest versions, for as long as they are on sale.
func (p *Publisher) Pack(ctx context.Context, how Packing) ([]Packed, error) {
	list, err := p.pack(ctx, how)
	if platform.IsDiskFull(err) {
		err = durable.DiskFull(how.Dir, err)
	}
	return list, err
}

func (p *Publisher) pack(ctx context.Context, how Packing) (list []Packed, err error) {
	named := map[ids.ItemID]bool{}
	for _, query := range how.Items {
		id, err := resolve(p.db.At(ctx), query)
		if err != nil {
			return nil, err
		}
		named[id] = true
	}
	if how.PieceSize == 0 {
		how.PieceSize = pack.PieceSize
	}
	w, err := pack.NewWriter(how.Dir, p.books.ID(), how.PieceSize)
	if err != nil {
		return nil, err
	}
	var head []byte
	err = p.db.Read(ctx, func(tx *sqldb.Tx) error { // the items must be those of the head
		if list, err = choosePacked(tx, named, w.Before()); err != nil {
			return err
		}
		if err := w.KeepOnly(rootsOf(list)); err != nil {
			return err
		}
		if err := packParts(tx, w, list); err != nil {
			return err
		}
		return tx.Get(`SELECT head FROM catalog`).Scan(&head)
	})
	if err != nil {
		return nil, err
	}
	var done, total int64
	for _, item := range list {
		total += item.SealedSize
	}
	for i, item := range list {
		if how.Progress != nil {
			how.Progress(done, total)
		}
		source := func(tree bool, offset, length int64) (io.ReadCloser, error) {
			return p.store.Read(ctx, item.root, item.SealedSize, storage.Range{Tree: tree, Offset: offset, Length: length})
		}
		if list[i].Copied, err = w.AddItem(ctx, pack.Item{Root: item.root, Title: item.Title}, item.SealedSize, source); err != nil {
			return nil, fmt.Errorf("packing %q: %w", item.Title, err)
		}
		done += item.SealedSize
	}
	terms, err := p.books.SignedTerms(ctx)
	if err != nil {
		return nil, err
	}
	return list, w.Finish(terms, head)
}

// choosePacked returns the named items, and those on sale that were packed before or, with none named, all of those.
func choosePacked(tx *sqldb.Tx, named map[ids.ItemID]bool, before []pack.Item) (list []Packed, err error) {
	earlier := map[ids.ItemID]bool{}
	for _, old := range before {
		var id ids.ItemID
		if err := tx.Get(`SELECT item FROM versions WHERE root = ?`, old.Root[:]).Scan(&id); err != nil {
			return nil, err
		}
		earlier[id] = true
	}
	var item Packed
	var withdrawn bool
	err = tx.Get(`SELECT i.id, i.title, v.sealed_size, i.root, i.withdrawn
		FROM items i JOIN versions v ON v.root = i.root ORDER BY i.title, i.id`).Each(func() error {
		if named[item.ID] || !withdrawn && (len(named) == 0 || earlier[item.ID]) {
			list = append(list, item)
		}
		return nil
	}, &item.ID, &item.Title, &item.SealedSize, sqldb.Fixed(item.root[:]), &withdrawn)
	return list, err
}

func rootsOf(list []Packed) (roots []ids.Root) {
	for _, item := range list {
		roots = append(roots, item.root)
	}
	return roots
}

// packParts adds the whole catalogue, and the covers of the packed items.
func packParts(tx *sqldb.Tx, w *pack.Writer, list []Packed) error {
	var body []byte
	add := func() error { return w.AddPart(body) }
	if err := tx.Get(`SELECT body FROM parts WHERE slot NOT LIKE ?`, coverSlot("%")).Each(add, &body); err != nil {
		return err
	}
	for _, item := range list {
		if err := tx.Get(`SELECT body FROM parts WHERE slot = ?`, coverSlot(item.ID)).Each(add, &body); err != nil {
			return err
		}
	}
	return nil
}
