package books

import (
	"context"
	"database/sql/driver"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"

	"passalong/internal/system/sqldb"
)

// A connector makes connections to PostgreSQL whose writing transactions start with
// beginWrite, and that send the statements which sqldb lets wait in one round trip.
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
	waiting pgx.Batch
}

func (c *connection) flush(ctx context.Context) error {
	batch := c.waiting
	c.waiting = pgx.Batch{}
	if batch.Len() == 0 {
		return nil
	}
	return c.Conn().SendBatch(ctx, &batch).Close()
}

func (c *connection) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	if sqldb.MayWait(ctx) {
		values := make([]any, len(args))
		for i, arg := range args {
			values[i] = arg.Value
		}
		c.waiting.Queue(query, values...)
		return driver.ResultNoRows, nil
	}
	if err := c.flush(ctx); err != nil {
		return nil, err
	}
	return c.pgxConn.ExecContext(ctx, query, args)
}

func (c *connection) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	if err := c.flush(ctx); err != nil {
		return nil, err
	}
	return c.pgxConn.QueryContext(ctx, query, args)
}

func (c *connection) BeginTx(ctx context.Context, options driver.TxOptions) (driver.Tx, error) {
	if options.ReadOnly || c.Conn().IsClosed() {
		return c.pgxConn.BeginTx(ctx, options)
	}
	tx, err := c.Conn().BeginTx(ctx, pgx.TxOptions{BeginQuery: beginWrite})
	if err != nil && ctx.Err() == nil && c.Conn().IsClosed() {
		return nil, driver.ErrBadConn // nothing was done, so another connection may try
	}
	return transaction{ctx: ctx, conn: c, tx: tx}, err
}

type transaction struct {
	ctx  context.Context
	conn *connection
	tx   pgx.Tx
}

// Commit goes in one round trip with the statements that wait. If one of them fails, PostgreSQL skips the rest.
func (t transaction) Commit() error {
	if t.conn.waiting.Len() == 0 {
		return t.tx.Commit(t.ctx)
	}
	t.conn.waiting.Queue(`COMMIT`) // had the transaction failed earlier, so would the statements before this
	err := t.conn.flush(t.ctx)
	if err != nil {
		_ = t.tx.Rollback(t.ctx) // a connection that cannot is closed
	}
	return err
}

func (t transaction) Rollback() error {
	t.conn.waiting = pgx.Batch{}
	return t.tx.Rollback(t.ctx)
}
