package provider

import (
	"cmp"
	"context"
	"errors"

	"passalong/internal/provider/books"
	"passalong/internal/provider/installers"
	"passalong/internal/provider/storage"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/problem"
)

// Move copies the books in dir from SQLite to an empty PostgreSQL database,
// and uses that from then on. No other process may have the provider open. It
// returns the new name of the SQLite file, which it keeps.
func Move(ctx context.Context, dir, database string) (aside string, err error) {
	p, err := open(ctx, folder(dir), true)
	if err != nil {
		return "", err
	}
	defer func() { err = cmp.Or(err, p.Close()) }()
	if current, err := p.dir.database(); err != nil || current != "" {
		return "", cmp.Or(err, error(errMovedAlready))
	}
	if database == "" {
		return "", problem.Usage(errors.New("the database's URL is empty"))
	}
	if err := books.Create(ctx, p.dir.booksAt(database), func(tx *sqldb.Tx) error { return p.CopyTo(ctx, tx) }); err != nil {
		return "", err
	}
	if err := cmp.Or(p.dir.setDatabase(database), p.Books.Close()); err != nil {
		return "", err
	}
	return sqldb.SetAside(p.dir.books(), "moved")
}

// MovedContent is the result of MoveContent.
type MovedContent struct {
	storage.Copied
	From string `json:"from"`
	To   string `json:"to"`
}

// MoveContent copies the sealed items and the installers to the store at url, or to the provider's folder if that is
// empty, and uses it from then on. The old store stays in use until all are verified, so this can be
// cut and run again, and nothing is deleted from it. No other process may have the provider open.
func MoveContent(ctx context.Context, dir, url string, progress func(done, total int)) (moved MovedContent, err error) {
	p, err := open(ctx, folder(dir), true)
	if err != nil {
		return moved, err
	}
	defer func() { err = cmp.Or(err, p.Close()) }()
	next, err := p.dir.tryContent(ctx, url)
	if err != nil {
		return moved, err
	}
	moved.From, moved.To = p.store.String(), next.String()
	if moved.Copied, err = p.store.CopyTo(ctx, next, storage.CopyOptions{Recheck: true, Progress: progress}); err != nil {
		return moved, err
	}
	if err := p.Installers.CopyTo(ctx, installers.In(next)); err != nil {
		return moved, err
	}
	return moved, p.dir.setContentURL(url)
}

func (f folder) tryContent(ctx context.Context, url string) (*storage.Store, error) {
	store, err := storage.Open(f.content(), url)
	if err != nil {
		return nil, err
	}
	return store, store.Try(ctx)
}
