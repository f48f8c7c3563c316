package sqldb

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// A Tx runs statements, which mark their arguments with "?".
type Tx struct {
	db    *DB
	ctx   context.Context
	piped bool
	on    interface {
		ExecContext(context.Context, string, ...any) (sql.Result, error)
		QueryContext(context.Context, string, ...any) (*sql.Rows, error)
	}
}

// Write runs change in one transaction, and returns once that is on disk. PostgreSQL may
// break a deadlock by undoing it, or the connection may prove dead, and then change runs again.
func (db *DB) Write(ctx context.Context, change func(*Tx) error) error {
	mostAttempts := 9 + db.writer.Stats().MaxOpenConnections // every one of them may be dead
	for attempt := 1; ; attempt++ {
		err := db.transact(ctx, db.writer, nil, change)
		var coded interface{ SQLState() string }
		undone := errors.As(err, &coded) && (coded.SQLState() == "40P01" || coded.SQLState() == "40001")
		if attempt == mostAttempts || !undone && !errors.Is(err, ErrNotBegun) {
			return err
		}
	}
}

// Read runs look on one snapshot of the database.
func (db *DB) Read(ctx context.Context, look func(*Tx) error) error {
	return db.transact(ctx, db.readers, &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true}, look)
}

// At returns a Tx for reading, each of whose queries sees the latest commit.
// On SQLite they run to their end, since watching ctx would cost more than most of them do.
func (db *DB) At(ctx context.Context) *Tx {
	if !db.postgres {
		ctx = context.WithoutCancel(ctx)
	}
	return &Tx{db: db, ctx: ctx, on: db.readers}
}

func (db *DB) transact(ctx context.Context, pool *sql.DB, options *sql.TxOptions, run func(*Tx) error) error {
	tx, err := pool.BeginTx(ctx, options)
	if err != nil {
		return db.explain(err)
	}
	defer tx.Rollback() //nolint:errcheck // it follows a commit, or a failure that is reported
	statements := ctx
	if !db.postgres {
		statements = context.WithoutCancel(ctx) // watching costs SQLite dearly, and ctx still ends the transaction
	}
	if err = run(&Tx{db: db, ctx: statements, on: tx}); err == nil {
		err = tx.Commit()
	}
	if errors.Is(err, sql.ErrTxDone) && ctx.Err() != nil {
		return ctx.Err()
	}
	return db.explain(err)
}

// AllowPauses lets a transaction wait for other work, where PostgreSQL would otherwise take its client for gone.
func (tx *Tx) AllowPauses() error {
	if !tx.db.postgres {
		return nil
	}
	return tx.Exec(`SET LOCAL idle_in_transaction_session_timeout = 0`)
}

// ForUpdate returns the clause that keeps other writers off the selected rows
// until the transaction ends. SQLite has one writer at a time, and needs none.
func (tx *Tx) ForUpdate() string {
	if tx.db.postgres {
		return " FOR UPDATE"
	}
	return ""
}

// bind numbers the arguments for PostgreSQL, and reduces them to plain values.
func (tx *Tx) bind(query string, args []any) (string, []any) {
	if !tx.db.postgres {
		return query, args
	}
	var numbered strings.Builder
	plain := slices.Clone(args)
	for i, arg := range args {
		before, after, _ := strings.Cut(query, "?")
		numbered.WriteString(before + "$" + strconv.Itoa(i+1))
		query = after
		if value, err := driver.DefaultParameterConverter.ConvertValue(arg); err == nil {
			plain[i] = value
		}
		if b, isBytes := plain[i].([]byte); isBytes && tx.piped {
			plain[i] = slices.Clone(b) // the caller may change them before they are sent
		}
	}
	return numbered.String() + query, plain
}

// Exec runs a statement.
func (tx *Tx) Exec(query string, args ...any) error {
	query, args = tx.bind(query, args)
	_, err := tx.on.ExecContext(tx.ctx, query, args...)
	return tx.db.explain(err)
}

// Changed runs a statement and reports whether it changed a row.
func (tx *Tx) Changed(query string, args ...any) (bool, error) {
	query, args = tx.bind(query, args)
	result, err := tx.on.ExecContext(timed(tx.ctx, AtOnce), query, args...)
	if err != nil {
		return false, tx.db.explain(err)
	}
	n, err := result.RowsAffected()
	return n > 0, err
}

// A Query is a statement that runs when its rows are asked for.
type Query struct {
	tx   *Tx
	text string
	args []any
}

// Get returns a query.
func (tx *Tx) Get(query string, args ...any) Query { return Query{tx, query, args} }

// Each scans every row into dest, and calls visit after each. On PostgreSQL,
// visit must not use the same transaction.
func (q Query) Each(visit func() error, dest ...any) error {
	text, args := q.tx.bind(q.text, q.args)
	rows, err := q.tx.on.QueryContext(q.tx.ctx, text, args...)
	if err != nil {
		return q.tx.db.explain(err)
	}
	defer rows.Close()
	for rows.Next() {
		if err := rows.Scan(dest...); err != nil {
			if q.tx.ctx.Err() != nil || rows.Err() != nil {
				return q.tx.db.explain(err)
			}
			return explained{q.tx.db.options.Damaged(err)}
		}
		if err := visit(); err != nil {
			return err
		}
	}
	return q.tx.db.explain(rows.Err())
}

// Found scans the query's one row into dest, and reports whether there was one.
func (q Query) Found(dest ...any) (found bool, err error) {
	err = q.Each(func() error { found = true; return nil }, dest...)
	return found, err
}

// Scan is Found for a caller that leaves dest as it was when there is no row.
func (q Query) Scan(dest ...any) error {
	_, err := q.Found(dest...)
	return err
}

// Column returns the values of a query with one column.
func Column[T any](q Query) (list []T, err error) {
	var value T
	err = q.Each(func() error { list = append(list, value); return nil }, &value)
	return list, err
}

const largestBatch = 250

// batches splits n rows into runs of a few fixed lengths, so that few statements are ever prepared.
func batches(n int, run func(from, to int) error) error {
	from := 0
	for _, size := range []int{largestBatch, 16, 1} {
		for ; n-from >= size; from += size {
			if err := run(from, from+size); err != nil {
				return err
			}
		}
	}
	return nil
}

func marks(n int) string { return "(?" + strings.Repeat(",?", n-1) + ")" }

// Insert runs "head VALUES … tail" over values, which hold rows of width columns one after another.
func (tx *Tx) Insert(head, tail string, width int, values []any) error {
	row := marks(width)
	return batches(len(values)/width, func(from, to int) error {
		return tx.Exec(head+" VALUES "+row+strings.Repeat(","+row, to-from-1)+" "+tail, values[from*width:to*width]...)
	})
}

// EachIn runs "head IN (keys) tail" as Query.Each does, taking the keys in order, some at a time.
func (tx *Tx) EachIn(head, tail string, keys []any, visit func() error, dest ...any) error {
	return batches(len(keys), func(from, to int) error {
		return tx.Get(head+" IN "+marks(to-from)+" "+tail, keys[from:to]...).Each(visit, dest...)
	})
}

// Fixed scans a column of exactly len(f) bytes into f.
type Fixed []byte

// Scan implements sql.Scanner.
func (f Fixed) Scan(value any) error {
	b, ok := value.([]byte)
	if !ok || len(b) != len(f) {
		return fmt.Errorf("expected %d bytes", len(f))
	}
	copy(f, b)
	return nil
}
