package provider

import (
	"cmp"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"golang.org/x/sync/errgroup"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/hint"
	"passalong/internal/text/plain"
	"passalong/pricing"
)

// Files are sealed and listed a batch at a time, so that an interrupted run keeps its work.
const (
	batchFiles = 256
	batchBytes = 256 << 20
	sealers    = 4
	idLength   = 12
)

// A Publication says how to list files.
type Publication struct {
	Price pricing.Money
	// Title, for one file, overrides an EPUB's own title and the file's name.
	Title string
	// TTL is how long devices may cache the items, or 0 for no limit.
	TTL time.Duration
	// Replace names the item that the one file is a new version of, whatever its path.
	Replace string
	// Progress, if set, hears how many bytes of all the files have been read.
	Progress func(done, total int64)
}

// Published is an item as a publication left it.
type Published struct {
	Item
	// Sealed says that its bytes were new.
	Sealed bool `json:"new_version"`
}

func (pub Publication) check(files int) error {
	switch {
	case pub.Price < 0 || pub.Price > maxAmount:
		return errors.New("the price must be from 0 to a billion")
	case pub.TTL < 0:
		return errors.New("the time to live cannot be negative")
	case len(pub.Title) > catalog.MaxTitle || !utf8.ValidString(pub.Title):
		return fmt.Errorf("a title must be UTF-8 text of at most %d bytes", catalog.MaxTitle)
	case files > 1 && (pub.Title != "" || pub.Replace != ""):
		return hint.With(fmt.Errorf("--title and --replace are for one file, and here are %d", files), "publish them one at a time")
	}
	return nil
}

// Publish seals and lists the files at paths, and those in the folders there.
// New bytes at a known path are a new version; the same bytes only update the listing.
func (p *Provider) Publish(ctx context.Context, pub Publication, paths ...string) (published []Published, err error) {
	sources, err := p.dir.findSources(paths)
	if err != nil {
		return nil, err
	}
	if err := pub.check(len(sources)); err != nil {
		return nil, hint.Usage(err)
	}
	var replace ids.ItemID
	if pub.Replace != "" {
		if replace, err = resolve(p.db.At(ctx), pub.Replace); err != nil {
			return nil, err
		}
	}
	read := progressOf(sources, pub.Progress)
	nextSigning := time.Now().Add(5 * time.Second)
	for len(sources) > 0 && err == nil {
		n, size := 0, int64(0)
		for ; n < min(len(sources), batchFiles) && size < batchBytes; n++ {
			size += sources[n].size
		}
		var batch []Published
		batch, err = p.publishBatch(ctx, pub, replace, sources[:n], read)
		published, sources = append(published, batch...), sources[n:]
		// Signing reads every stale page, so in a long run it gets a tenth of the time at most.
		if start := time.Now(); len(published) > 0 && (err != nil || len(sources) == 0 || start.After(nextSigning)) {
			err = cmp.Or(err, p.db.Write(context.WithoutCancel(ctx), func(tx *sqldb.Tx) error { return signCatalog(tx, p.key, 0) }))
			nextSigning = time.Now().Add(max(5*time.Second, 10*time.Since(start)))
		}
	}
	if err != nil && len(published) > 0 {
		err = hint.With(fmt.Errorf("after publishing %d files: %w", len(published), err), cmp.Or(hint.Of(err), "run it again, and it seals only what is new"))
	}
	return published, err
}

// progressOf returns a function that counts bytes read, from any goroutine.
func progressOf(sources []source, report func(done, total int64)) func(n int64) {
	var mu sync.Mutex
	var done, total int64
	for _, s := range sources {
		total += s.size
	}
	return func(n int64) {
		mu.Lock()
		defer mu.Unlock()
		if done = min(done+n, total); report != nil {
			report(done, total)
		}
	}
}

func (p *Provider) publishBatch(ctx context.Context, pub Publication, replace ids.ItemID, sources []source, read func(int64)) (published []Published, err error) {
	drafts := make([]draft, len(sources))
	group, sealing := errgroup.WithContext(ctx)
	group.SetLimit(sealers)
	for i, s := range sources {
		group.Go(func() (err error) {
			drafts[i], err = p.prepare(sealing, s, replace, read)
			return err
		})
	}
	uncertain := false // a commit that fails may still have happened
	if err = group.Wait(); err == nil {
		err = p.db.Write(ctx, func(tx *sqldb.Tx) (err error) {
			published, err = p.list(tx, pub, replace, drafts)
			uncertain = err == nil
			return err
		})
	}
	if err == nil {
		return published, nil
	}
	for _, d := range drafts {
		if d.sealedKey != nil && !uncertain {
			_ = p.store.Remove(d.Root) // nothing lists it
		}
	}
	return nil, err
}

// list stores a batch's versions and listings.
func (p *Provider) list(tx *sqldb.Tx, pub Publication, replace ids.ItemID, drafts []draft) ([]Published, error) {
	if _, err := lockCatalog(tx); err != nil {
		return nil, err
	}
	var published []Published
	for _, d := range drafts {
		item := Item{Size: d.Size, SealedSize: d.SealedSize, Price: pub.Price, Root: d.Root, Path: d.name}
		item.Title = plain.Cut(strings.ReplaceAll(cmp.Or(pub.Title, d.Title), "\x00", "\ufffd"), catalog.MaxTitle) // PostgreSQL stores no NUL
		var err error
		if item.ID, err = p.idFor(tx, d.name, replace); err != nil {
			return nil, err
		}
		if d.sealedKey != nil {
			err = tx.Get(`INSERT INTO versions VALUES (?, ?, (SELECT coalesce(max(version), 0) + 1 FROM versions WHERE item = ?), ?, ?, ?, ?) RETURNING version`,
				d.Root[:], item.ID, item.ID, d.Size, d.SealedSize, d.sealedKey, d.digest).Scan(&item.Version)
		} else { // another run may have added a version meanwhile, and then that one stays
			err = tx.Get(`SELECT v.version, v.root, v.size, v.sealed_size FROM items i JOIN versions v ON v.root = i.root WHERE i.id = ?`, item.ID).
				Scan(&item.Version, sqldb.Fixed(item.Root[:]), &item.Size, &item.SealedSize)
		}
		if err == nil {
			err = storeItem(tx, item, d, pub.TTL)
		}
		if err != nil {
			return nil, err
		}
		published = append(published, Published{item, d.sealedKey != nil})
	}
	var count int
	if err := tx.Get(`SELECT count(*) FROM items`).Scan(&count); err != nil || count > catalog.MaxItems {
		return nil, cmp.Or(err, errTooManyItems)
	}
	return published, nil
}

func storeItem(tx *sqldb.Tx, item Item, d draft, ttl time.Duration) error {
	cover, err := putPart(tx, coverSlot(item.ID), d.Cover)
	if err != nil {
		return err
	}
	if err := markStale(tx, item.ID); err != nil {
		return err
	}
	return tx.Exec(`INSERT INTO items VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, false, ?) ON CONFLICT (id) DO UPDATE SET path = excluded.path, root = excluded.root,
		title = excluded.title, media_type = excluded.media_type, ext = excluded.ext, price = excluded.price, ttl = excluded.ttl, withdrawn = false, cover = excluded.cover`,
		item.ID, []byte(item.Path), catalog.PageOf(item.ID), item.Root[:], item.Title, d.MediaType, d.Ext, item.Price, int64(ttl), cover)
}

// idFor returns the id of the item at a path. A new one follows from the path,
// so that an item which is lost in a restore and published again keeps its owners.
func (p *Provider) idFor(tx *sqldb.Tx, name string, replace ids.ItemID) (id ids.ItemID, err error) {
	known, err := tx.Get(`SELECT id FROM items WHERE path = ?`, []byte(name)).Found(&id)
	if known && replace != "" && id != replace {
		return "", hint.With(fmt.Errorf("%q is the path of the item %s, not of %s", name, id, replace), "rename the file, or leave out --replace")
	}
	if id = cmp.Or(id, replace); id != "" || err != nil {
		return id, err
	}
	for attempt := 0; ; attempt++ {
		id = ids.ItemID(hex.EncodeToString(wire.Sum(fmt.Appendf(nil, "%s %d %s", p.id, attempt, name)))[:idLength])
		if taken, err := tx.Get(`SELECT page FROM items WHERE id = ?`, id).Found(new(int64)); !taken || err != nil {
			return id, err
		}
	}
}
