package publishing

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/ids"
	"passalong/internal/provider/books"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
	"passalong/internal/text/textfile"
	"passalong/pricing"
)

// clearMark in a cell clears its field. An empty cell leaves it alone.
const clearMark = "-"

// A column is one of the sheet of items.
type column struct {
	names []string // the first is written, and all are read
	get   func(Item, pricing.Currency) string
	set   func(e *Edit, cell string, prices books.Amounts) error // nil if it is only shown
}

func textColumn(get func(Item) string, field func(*Edit) **string, names ...string) column {
	return column{
		names: names,
		get:   func(i Item, _ pricing.Currency) string { return get(i) },
		set: func(e *Edit, cell string, _ books.Amounts) error {
			if cell == clearMark {
				cell = ""
			}
			*field(e) = &cell
			return nil
		},
	}
}

var (
	idColumn    = column{names: []string{"id", "item", "itemid"}, get: func(i Item, _ pricing.Currency) string { return string(i.ID) }}
	pathColumn  = column{names: []string{"path"}, get: func(i Item, _ pricing.Currency) string { return i.Path }}
	titleColumn = textColumn(func(i Item) string { return i.Title }, func(e *Edit) **string { return &e.Title }, "title", "name")
	priceColumn = column{
		names: []string{"price", "newprice"},
		get:   func(i Item, c pricing.Currency) string { return c.Number(i.Price) },
		set: func(e *Edit, cell string, prices books.Amounts) error {
			price, err := prices.Parse(cell)
			e.Price = &price
			return err
		},
	}
	authorsColumn = column{
		names: []string{"authors", "author"},
		get:   func(i Item, _ pricing.Currency) string { return strings.Join(i.Authors, "; ") },
		set: func(e *Edit, cell string, _ books.Amounts) error {
			e.Authors = new([]string)
			if cell != clearMark {
				*e.Authors = strings.Split(cell, ";")
			}
			return nil
		},
	}
	columns = []*column{
		&idColumn, &titleColumn, &priceColumn, &authorsColumn,
		new(textColumn(func(i Item) string { return i.Collection }, func(e *Edit) **string { return &e.Collection }, "collection")),
		new(textColumn(func(i Item) string { return i.Language }, func(e *Edit) **string { return &e.Language }, "language")),
		new(textColumn(func(i Item) string { return i.Description }, func(e *Edit) **string { return &e.Description }, "description")),
		&pathColumn,
	}
)

// numberLike matches an id that a spreadsheet would turn into a number, and round.
var numberLike = regexp.MustCompile(`^\d+(e\d+)?$`)

var nonASCII = regexp.MustCompile(`[^\x00-\x7f]`)

// WriteSheet writes every item as CSV, in the form that [Publisher.EditFromSheet] reads.
func (p *Publisher) WriteSheet(ctx context.Context, w io.Writer) error {
	settings, err := p.books.Settings(ctx)
	if err != nil {
		return err
	}
	items, err := p.Items(ctx)
	if err != nil {
		return err
	}
	records := make([][]string, 1+len(items))
	for _, c := range columns {
		records[0] = append(records[0], c.names[0])
		for i, item := range items {
			cell := plain.Cell(c.get(item.Item, settings.Currency))
			if c != &priceColumn && numberLike.MatchString(cell) {
				cell = "'" + cell
			}
			records[1+i] = append(records[1+i], cell)
		}
	}
	var sheet bytes.Buffer
	if err := csv.NewWriter(&sheet).WriteAll(records); err != nil {
		return err
	}
	if utf8.RuneCount(sheet.Bytes()) != sheet.Len() {
		// Without the mark, Excel reads it in the system's code page.
		if _, err := io.WriteString(w, "\ufeff"); err != nil {
			return err
		}
	}
	_, err = sheet.WriteTo(w)
	return err
}

// unguard undoes the apostrophe that keeps a cell as text.
func unguard(cell string) string {
	rest, guarded := strings.CutPrefix(cell, "'")
	if guarded && (plain.Cell(rest) == "'"+plain.Line(rest) || numberLike.MatchString(rest)) {
		return rest
	}
	return cell
}

// columnNamed finds a column by its heading, which may end in a remark such as "(EUR)".
func columnNamed(heading string) *column {
	heading, _, _ = strings.Cut(strings.Replace(heading, "(s)", "s", 1), "(")
	for _, c := range columns {
		if slices.Contains(c.names, textfile.Fold(heading)) {
			return c
		}
	}
	return nil
}

// A sheetReader turns the rows of a sheet into edits.
type sheetReader struct {
	currency pricing.Currency
	prices   books.Amounts
	columns  []*column // nil where the heading is unknown
	key      *column   // that names the item
	items    map[ids.ItemID]Item
	byText   map[string][]catalog.Name // by folded title, that with the extension, and path
	lines    map[ids.ItemID]int
}

func (r *sheetReader) readHeader(header []string) error {
	for _, heading := range header {
		c := columnNamed(heading)
		if c != nil && slices.Contains(r.columns, c) {
			return fmt.Errorf("two columns hold the %s", c.names[0])
		}
		r.columns = append(r.columns, c)
	}
	for _, c := range []*column{&titleColumn, &pathColumn, &idColumn} {
		if slices.Contains(r.columns, c) {
			r.key = c
		}
	}
	return nil
}

func isHeader(fields []string) bool {
	var keys, known int
	for _, heading := range fields {
		switch columnNamed(heading) {
		case nil:
			continue
		case &idColumn, &pathColumn, &titleColumn:
			keys++
		}
		known++
	}
	return keys > 0 && known > 1
}

func (r *sheetReader) loadItems(tx *sqldb.Tx) error {
	r.items, r.byText, r.lines = map[ids.ItemID]Item{}, map[string][]catalog.Name{}, map[ids.ItemID]int{}
	var item Item
	var ext string
	return tx.Get(itemQuery+`, i.ext FROM items i JOIN versions v ON v.root = i.root`).Each(func() error {
		r.items[item.ID] = item
		texts := []string{catalog.Fold(item.Title), catalog.Fold(item.Title + ext)}
		if r.key == &pathColumn {
			texts = []string{catalog.Fold(plain.Line(item.Path))}
		}
		for _, text := range slices.Compact(texts) {
			r.byText[text] = append(r.byText[text], catalog.Name{ID: item.ID, Title: item.Title, Ext: ext, Withdrawn: item.Withdrawn})
		}
		return nil
	}, append(item.fields(), &ext)...)
}

// find takes no start of an id, since a spreadsheet may have rounded one.
func (r *sheetReader) find(cell string) (Item, error) {
	if item, ok := r.items[ids.ItemID(strings.ToLower(cell))]; ok {
		return item, nil
	}
	if cell == "" {
		return Item{}, fmt.Errorf("the %s is empty", r.key.names[0])
	}
	names := r.byText[catalog.Fold(cell)]
	if len(names) == 1 {
		return r.items[names[0].ID], nil
	}
	id, err := choose(cell, names)
	return r.items[id], err
}

// readRow returns an edit of the cells that differ from the item's listing.
func (r *sheetReader) readRow(row textfile.Row) (item Item, e Edit, err error) {
	if item, err = r.find(unguard(row.Cell(slices.Index(r.columns, r.key)))); err != nil {
		return item, e, err
	}
	if first := r.lines[item.ID]; first != 0 {
		return item, e, fmt.Errorf("row %d is for the same item", first)
	}
	r.lines[item.ID] = row.Number
	// A column that is not read may well hold numbers of its own, but none like "000.00".
	next := slices.Index(r.columns, &priceColumn) + 1
	if next > 0 && next < len(r.columns) && (r.columns[next] != nil || strings.HasPrefix(row.Cell(next), "0")) {
		if err := r.prices.CheckWhole(row); err != nil {
			return item, e, err
		}
	}
	for i, c := range r.columns {
		cell := norm.NFC.String(unguard(row.Cell(i)))
		if c == nil || c.set == nil || c == r.key || cell == "" || plain.Line(cell) == norm.NFC.String(plain.Line(c.get(item, r.currency))) {
			continue
		}
		// A code page turns the letters that it lacks into question marks.
		now := c.get(item, r.currency)
		if !utf8.ValidString(cell) || cell == nonASCII.ReplaceAllString(plain.Line(now), "?") {
			return item, e, errCodePage.With(problem.Values{"column": c.names[0]})
		}
		if err := c.set(&e, cell, r.prices); err != nil {
			return item, e, err
		}
	}
	if e.Price != nil && *e.Price == item.Price { // a spreadsheet drops zeros
		e.Price = nil
	}
	return item, e, e.check()
}

func (r *sheetReader) namesItem(cell string) bool { return r.byText[catalog.Fold(cell)] != nil }

// Edited is the outcome of a sheet.
type Edited struct {
	Changed []Item
	// TotalRow is the number of the row that was skipped as the total of the prices, or 0.
	TotalRow int
}

// EditFromSheet makes the edits in a spreadsheet's rows, all or none.
func (p *Publisher) EditFromSheet(ctx context.Context, f *textfile.File) (done Edited, err error) {
	settings, err := p.books.Settings(ctx)
	if err != nil {
		return Edited{}, err
	}
	header, rows, err := textfile.ReadSheet(f, isHeader, catalog.MaxItems)
	if errors.Is(err, textfile.ErrNoHeader) {
		return Edited{}, errNoColumns.With(problem.Values{"file": f.Name()})
	} else if err != nil {
		return Edited{}, err
	}
	r := &sheetReader{currency: settings.Currency}
	if err := r.readHeader(header); err != nil {
		return Edited{}, fmt.Errorf("%s: %w", f.Name(), err)
	}
	r.prices = books.ReadAmounts(r.currency, header, rows, slices.Index(r.columns, &priceColumn))
	err = p.changeCatalog(ctx, func(tx *sqldb.Tx) error {
		done = Edited{}
		if err := r.loadItems(tx); err != nil {
			return err
		}
		for i, row := range rows {
			if isTotal, err := r.prices.IsTotal(i, slices.Index(r.columns, r.key), r.namesItem); err != nil {
				return badRow(f, row, err)
			} else if isTotal {
				done.TotalRow = row.Number
				break
			}
			item, e, err := r.readRow(row)
			if err != nil {
				return badRow(f, row, err)
			}
			if e == (Edit{}) {
				continue
			}
			if item, err = e.apply(tx, item.ID); err != nil {
				return err
			}
			done.Changed = append(done.Changed, item)
		}
		return nil
	})
	if err != nil {
		return Edited{}, err
	}
	return done, nil
}

func badRow(f *textfile.File, row textfile.Row, err error) error {
	return errBadRow.Wrap(err, problem.Values{"file": f.Name(), "row": strconv.Itoa(row.Number)})
}
