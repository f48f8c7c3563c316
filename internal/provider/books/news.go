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

// refresh reads the caller's account and the settings, and finds whether the request's statement is off the account's chain.
func (b *Books) refresh(ctx context.Context, from *caller, r *wire.Request) (known bool, err error) {
	tx, a := b.db.At(ctx), account{Chain: ledger.Chain{Account: from.account}}
	var id ids.Provider
	var settings string
	known, err = tx.Get(`SELECT p.id, p.settings, a.* FROM provider p, (SELECT `+accountColumns+` FROM accounts WHERE id = ?) a`, from.account).
		Found(append([]any{&id, &settings}, a.fields()...)...)
	if err != nil {
		return false, err
	}
	if known {
		from.config, err = b.configOf(id, settings)
	} else {
		from.config, err = b.load(tx)
	}
	head := a.Head[:]
	if err == nil && r.StatementSeq > 0 && r.StatementSeq < a.Seq {
		err = tx.Get(`SELECT head FROM entries WHERE account = ? AND seq = ?`, from.account, r.StatementSeq).Scan(&head)
	}
	from.row, from.outdated, from.wentBack = a, false, r.StatementSeq > 0 && !bytes.Equal(head, r.StatementHead)
	return known, err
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
func (b *Books) checkIn(ctx context.Context, from *caller, r *wire.Request, answer *wire.Answer) error {
	known, err := b.refresh(ctx, from, r)
	if err != nil {
		return err
	}
	a, wentBack := from.row, from.wentBack
	newRun := len(r.Run) > 0 && !bytes.Equal(a.run, r.Run)
	if newRun {
		answer.PreviousRun = a.run // a device that does not know it has a twin
	}
	if known && !newRun && !a.unlicensed && a.behind == behindAfter(a.behind, wentBack, r) {
		return nil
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
		return nil
	} else if err != nil {
		return err
	}
	_, err = b.refresh(ctx, from, r)
	return err
}

// addNews adds the statement, and the entries and licences that the device
// lacks. They are only ever added to, so the account's row fixes what to read, with no snapshot.
func (b *Books) addNews(ctx context.Context, from *caller, r *wire.Request, answer *wire.Answer) error {
	tx, a := b.db.At(ctx), &from.row
	statement, err := ledger.Statement{Chain: a.Chain, Owed: a.owed, Due: a.due, Time: b.Now()}.Sign(b.key)
	if err != nil {
		return err
	}
	answer.Terms, answer.Statement, answer.WentBack = from.config.terms, statement.Signed, from.wentBack

	entriesAfter, licencesAfter := max(r.EntriesAfter, 0), max(r.LicencesAfter, 0)
	if from.wentBack {
		entriesAfter = 0
	}
	if from.wentBack || licencesAfter > a.licences {
		licencesAfter = 0
	}
	if answer.Entries, err = a.entriesAfter(tx, entriesAfter); err != nil {
		return err
	}
	answer.Licences, err = a.licencesAfter(tx, licencesAfter)
	answer.LicencesThrough = licencesAfter + int64(len(answer.Licences))
	answer.MoreLicences = answer.LicencesThrough < a.licences
	return err
}

// entriesAfter reads the books only for entries that are older than those just posted.
func (a *account) entriesAfter(tx *sqldb.Tx, seq int64) (list []*wire.Entry, err error) {
	if seq >= a.Seq {
		return nil, nil
	}
	last := min(seq+entriesAtOnce, a.Seq)
	if older := a.Seq - int64(len(a.posted)); seq >= older {
		for _, e := range a.posted[seq-older : last-older] {
			list = append(list, &wire.Entry{
				Seq: e.Seq, Time: e.Time.Unix(), Kind: string(e.Kind), Amount: int64(e.Amount), Balance: int64(e.Balance), Item: string(e.Item),
			})
		}
		return list, nil
	}
	var e wire.Entry
	err = tx.Get(`SELECT seq, time, kind, amount, balance, item FROM entries WHERE account = ? AND seq > ? AND seq <= ? ORDER BY seq`,
		a.Account, seq, last).Each(func() error {
		list = append(list, &wire.Entry{Seq: e.Seq, Time: e.Time, Kind: e.Kind, Amount: e.Amount, Balance: e.Balance, Item: e.Item})
		return nil
	}, &e.Seq, &e.Time, &e.Kind, &e.Amount, &e.Balance, &e.Item)
	return list, err
}

// licencesAfter is entriesAfter for signed licences.
func (a *account) licencesAfter(tx *sqldb.Tx, seq int64) (list [][]byte, err error) {
	if seq >= a.licences {
		return nil, nil
	}
	last := min(seq+licencesAtOnce, a.licences)
	if older := a.licences - int64(len(a.issued)); seq >= older {
		for _, l := range a.issued[seq-older : last-older] {
			list = append(list, l.Signed)
		}
		return list, nil
	}
	return sqldb.Column[[]byte](tx.Get(`SELECT signed FROM licences WHERE account = ? AND seq > ? AND seq <= ? ORDER BY seq`, a.Account, seq, last))
}
