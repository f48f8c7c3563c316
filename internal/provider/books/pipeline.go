package books

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"reflect"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"

	"passalong/internal/system/sqldb"
)

// A connector makes connections to PostgreSQL that spare round trips. The start of a writing
// transaction, and the statements which sqldb lets wait, go with its next query or its commit.
type connector struct{ driver.Connector }

func (c connector) Connect(ctx context.Context) (driver.Conn, error) {
	conn, err := c.Connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	return &connection{pgxConn: conn.(*stdlib.Conn)}, nil
}

type pgxConn = stdlib.Conn

type connection struct {
	*pgxConn
	waiting   pgx.Batch
	beginning bool      // the start of the transaction is among what waits
	expected  []*result // to be sent after the next query
	ready     []*result // that have been, and are not yet asked for
	// failed ends a transaction. PostgreSQL may know nothing of it, since a batch that cannot be prepared never starts.
	failed error
}

func valuesOf(args []driver.NamedValue) []any {
	values := make([]any, len(args))
	for i, arg := range args {
		values[i] = arg.Value
	}
	return values
}

// take returns what waits, and forgets all else.
func (c *connection) take() *pgx.Batch {
	batch := c.waiting
	*c = connection{pgxConn: c.pgxConn}
	return &batch
}

// flush sends what waits, which must not include a commit.
func (c *connection) flush(ctx context.Context) error {
	if c.failed != nil {
		return c.failed
	}
	first := c.beginning
	err := c.Conn().SendBatch(ctx, c.take()).Close()
	if err != nil && first && ctx.Err() == nil && c.Conn().IsClosed() {
		err = fmt.Errorf("%w: %w", sqldb.ErrNotBegun, err)
	}
	c.failed = err
	return err
}

// PrepareContext refuses, since its statements would pass those that wait. pgx prepares each one anyway.
func (c *connection) PrepareContext(context.Context, string) (driver.Stmt, error) {
	return nil, errors.ErrUnsupported
}

func (c *connection) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	c.ready = nil
	switch sqldb.TimingOf(ctx) {
	case sqldb.BeforeNext:
		c.waiting.Queue(query, valuesOf(args)...)
	case sqldb.AfterNext:
		c.expected = append(c.expected, &result{query: query, args: valuesOf(args)})
	default:
		if err := c.flush(ctx); err != nil {
			return nil, err
		}
		return c.pgxConn.ExecContext(ctx, query, args)
	}
	return driver.ResultNoRows, nil
}

func (c *connection) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	if len(c.ready) > 0 && c.ready[0].answers(query, valuesOf(args)) {
		rows := c.ready[0]
		c.ready = c.ready[1:]
		return rows, nil
	}
	if c.ready = nil; len(c.expected) == 0 && (c.waiting.Len() == 0 || sqldb.TimingOf(ctx) == sqldb.AtOnce) {
		if err := c.flush(ctx); err != nil {
			return nil, err
		}
		return c.pgxConn.QueryContext(ctx, query, args) // its rows may be many, and are not held
	}
	results := append([]*result{{query: query, args: valuesOf(args)}}, c.expected...)
	for _, r := range results {
		c.waiting.Queue(r.query, r.args...).Query(r.read)
	}
	if err := c.flush(ctx); err != nil {
		return nil, err
	}
	c.ready = results[1:]
	return results[0], nil
}

// A result is the rows of a query that went in a batch.
type result struct {
	query   string
	args    []any
	columns []string
	rows    [][]any
}

func (r *result) answers(query string, args []any) bool {
	return r.query == query && reflect.DeepEqual(r.args, args)
}

func (r *result) read(rows pgx.Rows) (err error) {
	if err := rows.Err(); err != nil {
		return err
	}
	for _, field := range rows.FieldDescriptions() {
		r.columns = append(r.columns, field.Name)
	}
	r.rows, err = pgx.CollectRows(rows, pgx.CollectableRow.Values)
	return err
}

func (r *result) Columns() []string { return r.columns }
func (r *result) Close() error      { return nil }

func (r *result) Next(dest []driver.Value) (err error) {
	if len(r.rows) == 0 {
		return io.EOF
	}
	for i := 0; i < len(dest) && err == nil; i++ {
		dest[i], err = driver.DefaultParameterConverter.ConvertValue(r.rows[0][i])
	}
	r.rows = r.rows[1:]
	return err
}

func (c *connection) BeginTx(ctx context.Context, options driver.TxOptions) (driver.Tx, error) {
	if options.ReadOnly || c.Conn().IsClosed() {
		return c.pgxConn.BeginTx(ctx, options)
	}
	c.waiting.Queue(`BEGIN`)
	c.waiting.Queue(limitSilence)
	c.beginning = true
	return transaction{ctx: ctx, conn: c}, nil
}

type transaction struct {
	ctx  context.Context
	conn *connection
}

// Commit goes in one round trip with the statements that wait. If one of them fails, PostgreSQL skips the rest.
func (t transaction) Commit() error {
	const aborted = 'E' // a COMMIT would then report success, and roll back
	if t.conn.failed != nil || t.conn.Conn().PgConn().TxStatus() == aborted {
		return errors.Join(pgx.ErrTxCommitRollback, t.Rollback())
	}
	t.conn.waiting.Queue(`COMMIT`)
	err := t.conn.Conn().SendBatch(t.ctx, t.conn.take()).Close()
	if err != nil {
		_ = t.Rollback() // the first error says more
	}
	return err
}

// Rollback closes a connection that it cannot roll back.
func (t transaction) Rollback() error {
	const idle = 'I'
	conn := t.conn.Conn()
	if t.conn.take(); conn.IsClosed() || conn.PgConn().TxStatus() == idle {
		return nil
	}
	_, err := conn.Exec(t.ctx, `ROLLBACK`)
	if err != nil {
		_ = conn.Close(t.ctx) // the first error says more
	}
	return err
}
