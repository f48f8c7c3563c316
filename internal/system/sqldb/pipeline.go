package sqldb

import (
	"context"
	"errors"
)

// ErrNotBegun is a driver's word that a connection was lost before its transaction had done anything.
var ErrNotBegun = errors.New("the connection to the database was lost")

// A Timing tells PostgreSQL's driver when it may send a statement.
type Timing int

// The timings.
const (
	AtOnce     Timing = iota
	BeforeNext        // with the next query or the commit; a query takes along what waits
	AfterNext         // with the next query, and after it; see [Tx.Expect]
)

type timingKey struct{}

func timed(ctx context.Context, timing Timing) context.Context {
	return context.WithValue(ctx, timingKey{}, timing)
}

// TimingOf returns the timing of the statement that ctx came with.
func TimingOf(ctx context.Context) Timing {
	timing, _ := ctx.Value(timingKey{}).(Timing)
	return timing
}

// Pipelined reports whether Pipeline has taken effect. SQLite has no round trips to spare.
func (tx *Tx) Pipelined() bool { return tx.piped }

// Pipeline lets PostgreSQL's driver hold each later Exec of a transaction until its next
// query or its commit, which then reports any failure. Nothing outside it may wait for one to run.
func (tx *Tx) Pipeline() {
	if tx.db.postgres {
		tx.ctx, tx.piped = timed(tx.ctx, BeforeNext), true
	}
}

// Expect says which queries will probably follow the next one, so that a pipeline can run them all in one round trip.
// Their rows are used only while they are asked for in that order, with no other statement between. They run
// either way, so they must change no row, they take their locks, and the query that they follow reports their failure.
func (tx *Tx) Expect(queries ...Query) error {
	if !tx.piped {
		return nil
	}
	for _, q := range queries {
		text, args := tx.bind(q.text, q.args)
		if _, err := tx.on.ExecContext(timed(tx.ctx, AfterNext), text, args...); err != nil {
			return tx.db.explain(err)
		}
	}
	return nil
}
