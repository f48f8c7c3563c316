package operators

import (
	"cmp"
	"context"
	"time"

	"passalong/internal/system/sqldb"
)

const (
	// formWait is how long a repeat waits for the outcome of the first sending.
	formWait = 25 * time.Second
	formPoll = 50 * time.Millisecond
)

// Once carries out the form with this id, unless that has been done, and returns the outcome that
// work gave then. A form that fails may be sent again. One whose server died meanwhile may not, since it may have taken effect.
func (o *Operators) Once(ctx context.Context, id string, work func() (outcome string, err error)) (outcome string, repeated bool, err error) {
	for start := time.Now(); time.Since(start) < formWait; time.Sleep(formPoll) {
		var first bool
		err := o.db.Write(ctx, func(tx *sqldb.Tx) (err error) {
			first, err = tx.Changed(`INSERT INTO forms VALUES (?, ?, '') ON CONFLICT DO NOTHING`, id, o.books.Now().Unix())
			return err
		})
		if err != nil {
			return "", false, err
		}
		if first {
			outcome, err = o.carryOut(ctx, id, work)
			return outcome, false, err
		}
		if outcome, err = o.Outcome(ctx, id); outcome != "" || err != nil {
			return outcome, true, err
		}
	}
	return "", true, errFormPending
}

func (o *Operators) carryOut(ctx context.Context, id string, work func() (string, error)) (string, error) {
	outcome, failure := work()
	err := o.db.Write(ctx, func(tx *sqldb.Tx) error {
		if failure != nil {
			return tx.Exec(`DELETE FROM forms WHERE id = ?`, id)
		}
		return tx.Exec(`UPDATE forms SET outcome = ? WHERE id = ?`, cmp.Or(outcome, " "), id)
	})
	if err != nil {
		o.books.Log.Warn("noting the outcome of a form", "error", err) // the work stands, and is not done again
	}
	return outcome, failure
}

// Outcome returns what Once has kept of a form, or "".
func (o *Operators) Outcome(ctx context.Context, id string) (outcome string, err error) {
	err = o.db.At(ctx).Get(`SELECT outcome FROM forms WHERE id = ?`, id).Scan(&outcome)
	return outcome, err
}
