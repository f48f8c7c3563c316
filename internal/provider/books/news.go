package books

import (
	"bytes"
	"context"

	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/system/sqldb"
	"passalong/ledger"
)

// How much news one answer carries, so that it fits a message.
const (
	entriesAtOnce  = 2000
	licencesAtOnce = 300
)

// locate reads an account, and reports whether the request's statement is off its chain.
func (b *Books) locate(tx *sqldb.Tx, name ids.Account, r *wire.Request) (a account, known, wentBack bool, err error) {
	a.Account = name
	known, err = tx.Get(`SELECT `+accountColumns+` FROM accounts WHERE id = ?`, name).Found(a.fields()...)
	head := a.Head[:]
	if err == nil && r.StatementSeq > 0 && r.StatementSeq < a.Seq {
		err = tx.Get(`SELECT head FROM entries WHERE account = ? AND seq = ?`, name, r.StatementSeq).Scan(&head)
	}
	return a, known, r.StatementSeq > 0 && !bytes.Equal(head, r.StatementHead), err
}

// behindAfter returns what a request tells of whether an account's books are behind.
func behindAfter(before Behind, wentBack bool, r *wire.Request) Behind {
	switch {
	case before == Unshown, wentBack && !r.CanShow:
		return Unshown
	case wentBack, r.Showing:
		return Awaited
	}
	return ""
}

// checkIn opens the caller's account, or notes what its request tells of it. Most requests tell nothing new, and then it only reads.
func (b *Books) checkIn(ctx context.Context, from caller, r *wire.Request, answer *wire.Answer) (a account, wentBack bool, err error) {
	a, known, wentBack, err := b.locate(b.db.At(ctx), from.account, r)
	if err != nil {
		return a, false, err
	}
	newRun := len(r.Run) > 0 && !bytes.Equal(a.run, r.Run)
	if newRun {
		answer.PreviousRun = a.run // a device that does not know it has a twin
	}
	if known && !newRun && !a.unlicensed && a.behind == behindAfter(a.behind, wentBack, r) {
		return a, wentBack, nil
	}
	err = b.transact(ctx, func(t *txn) error {
		locked, err := t.account(from.account)
		if err != nil {
			return err
		}
		locked.behind = behindAfter(locked.behind, wentBack, r)
		if newRun {
			locked.run = r.Run
		}
		if locked.unlicensed && !wentBack && !r.Showing { // its lost licences come first
			return b.licenseInherited(t, locked, from.boxKey)
		}
		return nil
	})
	if err != nil && known && ctx.Err() == nil {
		b.Log.Warn("a device's check-in goes unnoted", "error", err) // a full disk must not keep a statement from it
		return a, wentBack, nil
	} else if err != nil {
		return a, false, err
	}
	a, _, wentBack, err = b.locate(b.db.At(ctx), from.account, r)
	return a, wentBack, err
}

// addNews adds the statement, and the entries and licences that the device
// lacks. They are only ever added to, so the account's row fixes what to read, with no snapshot.
func (b *Books) addNews(tx *sqldb.Tx, a account, wentBack bool, r *wire.Request, answer *wire.Answer) error {
	c, err := b.load(tx)
	if err != nil {
		return err
	}
	statement, err := ledger.Statement{Chain: a.Chain, Owed: a.owed, Due: a.due, Time: b.Now()}.Sign(b.key)
	if err != nil {
		return err
	}
	answer.Terms, answer.Statement, answer.WentBack = c.terms, statement.Signed, wentBack

	entriesAfter, licencesAfter := max(r.EntriesAfter, 0), max(r.LicencesAfter, 0)
	if wentBack {
		entriesAfter = 0
	}
	if wentBack || licencesAfter > a.licences {
		licencesAfter = 0
	}
	if entriesAfter < a.Seq {
		var e wire.Entry
		err = tx.Get(`SELECT seq, time, kind, amount, balance, item FROM entries WHERE account = ? AND seq > ? AND seq <= ? ORDER BY seq`,
			a.Account, entriesAfter, min(entriesAfter+entriesAtOnce, a.Seq)).Each(func() error {
			answer.Entries = append(answer.Entries, &wire.Entry{Seq: e.Seq, Time: e.Time, Kind: e.Kind, Amount: e.Amount, Balance: e.Balance, Item: e.Item})
			return nil
		}, &e.Seq, &e.Time, &e.Kind, &e.Amount, &e.Balance, &e.Item)
	}
	if err == nil && licencesAfter < a.licences {
		answer.Licences, err = sqldb.Column[[]byte](tx.Get(`SELECT signed FROM licences WHERE account = ? AND seq > ? AND seq <= ? ORDER BY seq`,
			a.Account, licencesAfter, min(licencesAfter+licencesAtOnce, a.licences)))
	}
	answer.LicencesThrough = licencesAfter + int64(len(answer.Licences))
	answer.MoreLicences = answer.LicencesThrough < a.licences
	return err
}
