package publishing

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"unicode/utf8"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/ids"
	"passalong/internal/provider/books"
	"passalong/internal/provider/describe"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/problem"
	"passalong/pricing"
)

// An Edit changes a listing without its file. A nil field stays as it is, and
// an empty one is cleared. What it sets outlasts later publications.
type Edit struct {
	Price       *pricing.Money
	Title       *string
	Authors     *[]string
	Collection  *string
	Language    *string
	Description *string
	// Cover is what [ReadCover] returned.
	Cover *[]byte
	// OnSale withdraws the item, or puts it back. Publishing its file puts it back too.
	OnSale *bool
}

// ReadCover makes a cover from a picture in a file.
func ReadCover(path string) ([]byte, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, errNotACover.With(problem.Values{"file": path})
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }() // it is only read
	return CoverOf(path, io.NewSectionReader(f, 0, info.Size()))
}

// CoverOf is ReadCover for a file that is open.
func CoverOf(name string, picture *io.SectionReader) ([]byte, error) {
	cover := describe.Thumbnail(picture)
	if cover == nil {
		return nil, errNotACover.With(problem.Values{"file": name})
	}
	return cover, nil
}

func checkText(what string, text *string, limit int) error {
	if text != nil && (len(*text) > limit || !utf8.ValidString(*text) || len(storable(*text)) > limit) {
		return fmt.Errorf("%s must be UTF-8 text of at most %d bytes", what, limit)
	}
	return nil
}

// storable replaces NUL, which PostgreSQL cannot store.
func storable(text string) string { return strings.ReplaceAll(text, "\x00", "\ufffd") }

func (e Edit) check() error {
	if e.Price != nil && (*e.Price < 0 || *e.Price > books.MaxAmount) {
		return errors.New("the price must be from 0 to a billion")
	}
	if e.Title != nil && strings.TrimSpace(*e.Title) == "" {
		return errors.New("a title cannot be empty")
	}
	if e.Language != nil {
		if _, ok := describe.Language(*e.Language); !ok {
			return fmt.Errorf("%.40q is not a language's code or name, such as en, pt-BR or Swahili", *e.Language)
		}
	}
	faults := []error{
		checkText("a title", e.Title, catalog.MaxTitle),
		checkText("a collection", e.Collection, catalog.MaxCollection),
		checkText("a description", e.Description, catalog.MaxDescription),
	}
	if e.Authors != nil {
		if len(*e.Authors) > catalog.MaxAuthors {
			return fmt.Errorf("an item can name at most %d authors", catalog.MaxAuthors)
		}
		for _, author := range *e.Authors {
			faults = append(faults, checkText("an author", &author, catalog.MaxAuthor))
		}
	}
	return cmp.Or(faults...)
}

// applyText makes every change but that of the cover.
func (e Edit) applyText(l *listing) {
	setText := func(f field, value, to *string) {
		if to != nil {
			*value, l.edited = storable(strings.TrimSpace(*to)), l.edited|f
		}
	}
	setText(titleField, &l.Title, e.Title)
	setText(collectionField, &l.Collection, e.Collection)
	setText(descriptionField, &l.Description, e.Description)
	if e.Language != nil {
		tag, _ := describe.Language(*e.Language) // check has passed it
		setText(languageField, &l.Language, &tag)
	}
	if e.Price != nil {
		l.Price, l.edited = *e.Price, l.edited|priceField
	}
	if e.OnSale != nil {
		l.Withdrawn = !*e.OnSale
	}
	if e.Authors != nil {
		l.Authors, l.edited = []string{}, l.edited|authorsField
		for _, author := range *e.Authors {
			author = storable(strings.Join(strings.Fields(author), " "))
			if author != "" && !slices.Contains(l.Authors, author) {
				l.Authors = append(l.Authors, author)
			}
		}
	}
}

func (e Edit) apply(tx *sqldb.Tx, id ids.ItemID) (Item, error) {
	l, err := loadListing(tx, id)
	if err != nil {
		return Item{}, err
	}
	e.applyText(&l)
	if e.Cover != nil {
		l.edited |= coverField
		if err := l.setCover(tx, *e.Cover); err != nil {
			return Item{}, err
		}
	}
	return l.Item, l.store(tx)
}

// changeCatalog runs change under the catalogue's lock, and signs the result.
func (p *Publisher) changeCatalog(ctx context.Context, change func(*sqldb.Tx) error) error {
	return p.db.Write(ctx, func(tx *sqldb.Tx) error {
		if _, err := lockCatalog(tx); err != nil {
			return err
		}
		if err := change(tx); err != nil {
			return err
		}
		return signCatalog(tx, p.key, 0)
	})
}

// Edit changes the listing of the item that query names.
func (p *Publisher) Edit(ctx context.Context, query string, e Edit) (item Item, err error) {
	if err := e.check(); err != nil {
		return item, problem.Usage(err)
	}
	id, err := resolve(p.db.At(ctx), query)
	if err != nil {
		return item, err
	}
	err = p.changeCatalog(ctx, func(tx *sqldb.Tx) (err error) {
		item, err = e.apply(tx, id)
		return err
	})
	return item, err
}

// EditAll makes one change to many items, all or none.
func (p *Publisher) EditAll(ctx context.Context, items []ids.ItemID, e Edit) error {
	if err := e.check(); err != nil {
		return problem.Usage(err)
	}
	return p.changeCatalog(ctx, func(tx *sqldb.Tx) (err error) {
		for i := 0; i < len(items) && err == nil; i++ {
			_, err = e.apply(tx, items[i])
		}
		return err
	})
}
