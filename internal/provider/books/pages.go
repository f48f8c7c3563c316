package books

import (
	"context"
	"fmt"
	"math"
	"time"

	"passalong/internal/protocol/ids"
)

// A Cursor is a place in a list. One that is empty, or that the list did not give, is its start.
type Cursor string

// A Page is a run of a list.
type Page[T any] struct {
	Rows []T
	// Next is where the list goes on. It is empty at the end.
	Next Cursor
}

// pageOf makes a page of up to size rows. A further row shows that the list goes on.
func pageOf[T any](rows []T, size int, after func(last T) Cursor) Page[T] {
	if len(rows) <= size {
		return Page[T]{Rows: rows}
	}
	return Page[T]{Rows: rows[:size], Next: after(rows[size-1])}
}

func cursorOf(values ...any) Cursor {
	text := fmt.Sprintln(values...)
	return Cursor(text[:len(text)-1])
}

// read undoes cursorOf.
func (c Cursor) read(values ...any) bool {
	_, err := fmt.Sscan(string(c), values...)
	return err == nil
}

// Entries returns a page of a period's entries, the latest first. Those of one account go by their numbers.
func (b *Books) Entries(ctx context.Context, p Period, after Cursor, size int) (Page[Line], error) {
	unix, name, seq := int64(math.MaxInt64), ids.Account(""), int64(math.MaxInt64)
	if after.read(&unix, &name, &seq) && p.Account == "" {
		p.Until = time.Time{} // the cursor is the tighter bound, and an index takes only one
	}
	where, args := p.where()
	if p.Account == "" {
		where += ` AND (e.time, e.account, e.seq) < (?, ?, ?) ORDER BY e.time DESC, e.account DESC, e.seq DESC`
		if !p.Until.IsZero() {
			unix = p.Until.Unix()
		}
		args = append(args, unix, name, seq)
	} else {
		where, args = where+` AND e.seq < ? ORDER BY e.seq DESC`, append(args, seq)
	}
	var lines []Line
	err := queryLines(b.db.At(ctx), where+` LIMIT ?`, append(args, size+1), func(l Line) error {
		lines = append(lines, l)
		return nil
	})
	return pageOf(lines, size, func(l Line) Cursor { return cursorOf(l.Time.Unix(), l.Account, l.Seq) }), err
}

// RecentBatches returns a page of the batches of vouchers, the latest first.
func (b *Books) RecentBatches(ctx context.Context, after Cursor, size int) (Page[Batch], error) {
	tx, issued, name := b.db.At(ctx), int64(math.MaxInt64), ""
	after.read(&issued, &name)
	var list []Batch
	for len(list) <= size {
		found, err := tx.Get(`SELECT issued, batch FROM vouchers WHERE (issued, batch) < (?, ?) ORDER BY issued DESC, batch DESC LIMIT 1`,
			issued, name).Found(&issued, &name)
		if err != nil {
			return Page[Batch]{}, err
		} else if !found {
			break
		}
		more, err := listBatches(tx, `issued = ? AND batch = ?`, issued, name)
		if err != nil {
			return Page[Batch]{}, err
		}
		list = append(list, more...)
	}
	return pageOf(list, size, func(b Batch) Cursor { return cursorOf(b.Issued.Unix(), b.Name) }), nil
}

// Redeemed says how many vouchers of a batch one account has used.
type Redeemed struct {
	Named
	Count int64
}

// Redeemers returns a page of the accounts that have used vouchers of a batch.
func (b *Books) Redeemers(ctx context.Context, batch string, after Cursor, size int) (Page[Redeemed], error) {
	var list []Redeemed
	var r Redeemed
	err := b.db.At(ctx).Get(`SELECT account, (SELECT name FROM accounts WHERE id = account), count(*) FROM vouchers
		WHERE batch = ? AND account IS NOT NULL AND account > ? GROUP BY account ORDER BY account LIMIT ?`, batch, string(after), size+1).
		Each(func() error { list = append(list, r); return nil }, &r.ID, &r.Name, &r.Count)
	return pageOf(list, size, func(r Redeemed) Cursor { return Cursor(r.ID) }), err
}
