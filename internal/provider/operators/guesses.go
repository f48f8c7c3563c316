package operators

import (
	"context"
	"time"

	"passalong/internal/system/sqldb"
)

const (
	freeGuesses = 5
	// After those, the gap between one source's guesses doubles from firstGap to longestGap.
	firstGap, longestGap = time.Second, 4 * time.Second
	// longestWait is how far ahead a turn is given out.
	longestWait = 20 * time.Second
	forgetAfter = 15 * time.Minute
)

// awaitTurn counts a guess as wrong, and waits until its source may make it. Guesses are
// delayed and not refused, so whoever shares an address with a guesser still gets a turn.
func (o *Operators) awaitTurn(ctx context.Context, source string) error {
	var wait time.Duration
	err := o.db.Write(ctx, func(tx *sqldb.Tx) error {
		now := o.books.Now()
		if err := tx.Exec(`DELETE FROM guesses WHERE next_try < ?`, now.Add(-forgetAfter).UnixMilli()); err != nil {
			return err
		}
		var wrong, next int64
		err := tx.Get(`INSERT INTO guesses VALUES (?, 1, 0) ON CONFLICT (source) DO UPDATE SET wrong = guesses.wrong + 1 RETURNING wrong, next_try`,
			source).Scan(&wrong, &next)
		if err != nil {
			return err
		}
		// A turn that is further off than any was given out means that the clock has been set back.
		if wait = time.UnixMilli(next).Sub(now); wait < 0 || wait > 2*longestWait {
			wait = 0
		} else if wait > longestWait {
			return ErrTooManyGuesses
		}
		var gap time.Duration
		if wrong >= freeGuesses {
			gap = min(firstGap<<min(wrong-freeGuesses, 8), longestGap)
		}
		return tx.Exec(`UPDATE guesses SET next_try = ? WHERE source = ?`, now.Add(wait+gap).UnixMilli(), source)
	})
	if err != nil {
		return err
	}
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(wait):
		return nil
	}
}

// verify checks a password in its source's turn.
func (o *Operators) verify(ctx context.Context, source, hash, password string) error {
	if err := o.awaitTurn(ctx, source); err != nil {
		return err
	}
	if !matches(hash, password) {
		return ErrWrongPassword
	}
	return o.db.Write(ctx, func(tx *sqldb.Tx) error {
		return tx.Exec(`UPDATE guesses SET wrong = wrong - 1 WHERE source = ?`, source)
	})
}
