package books

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"time"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/system/sqldb"
	"passalong/ledger"
	"passalong/pricing"
)

// A signedEntry is an entry with the head that it gives its chain.
type signedEntry struct {
	ledger.Entry
	head [sha256.Size]byte
}

// readPage hashes the entries of a page. ok is false unless they follow on from each other.
func readPage(name ids.Account, page *wire.Show) (entries []signedEntry, ok bool) {
	if len(page.Entries) == 0 || len(page.PreviousHead) != sha256.Size {
		return nil, false
	}
	first := page.Entries[0]
	chain := ledger.Chain{Account: name, Seq: first.Seq - 1, Head: [sha256.Size]byte(page.PreviousHead), Balance: pricing.Money(first.Balance - first.Amount)}
	for _, m := range page.Entries {
		e := ledger.Entry{
			Seq: m.Seq, Time: time.Unix(m.Time, 0), Kind: ledger.Kind(m.Kind),
			Amount: pricing.Money(m.Amount), Balance: pricing.Money(m.Balance), Item: ids.ItemID(m.Item),
		}
		var err error
		if chain, err = chain.Append(e); err != nil {
			return nil, false
		}
		entries = append(entries, signedEntry{Entry: e, head: chain.Head})
	}
	return entries, true
}

// show takes a page of a ledger that the books have lost. The provider's
// signature is on its last head, so pages come last first, and each vouches for
// the one before. Nothing is booked until they reach back to the account's
// chain, so a device cannot leave out a part.
func (b *Books) show(ctx context.Context, from *caller, page *wire.Show, answer *wire.Answer) error {
	unsigned := refusal(client.BadRequest, "the entries are not those that the provider signed")
	statement, err := ledger.OpenStatement(b.id, page.Statement)
	entries, sound := readPage(from.account, page)
	if signed := err == nil && statement.Account == from.account; !signed || !sound {
		answer.Refusal = unsigned
		return nil
	}
	return b.transactFor(ctx, from, func(t *txn) error {
		answer.Refusal, answer.Shown = nil, nil
		a, err := t.account(from.account)
		if err != nil {
			return err
		}
		if vouched, err := t.vouched(a, statement, entries[len(entries)-1].head); !vouched {
			answer.Refusal = unsigned
			return err
		}
		lost, reaches, err := t.afterFork(a, entries)
		if err != nil {
			return err
		}
		answer.Shown = &wire.Shown{Done: reaches}
		if !reaches {
			return t.Exec(`INSERT INTO shown_pages VALUES (?, ?, ?)`, a.Account, entries[0].Seq, wire.Encode(page))
		}
		answer.Shown.TakenBack, err = t.takeBackPages(a, lost)
		return err
	})
}

// vouched reports whether a page that ends with head is the last of a statement, or comes just before those that wait.
func (t *txn) vouched(a *account, statement ledger.Statement, head [sha256.Size]byte) (bool, error) {
	if head == statement.Head {
		return true, t.Exec(`DELETE FROM shown_pages WHERE account = ?`, a.Account)
	}
	next, err := t.firstWaitingPage(a)
	return bytes.Equal(next.GetPreviousHead(), head[:]), err
}

// firstWaitingPage returns nil if none waits.
func (t *txn) firstWaitingPage(a *account) (*wire.Show, error) {
	var stored []byte
	if found, err := t.Get(`SELECT page FROM shown_pages WHERE account = ? ORDER BY first_seq LIMIT 1`, a.Account).Found(&stored); !found || err != nil {
		return nil, err
	}
	page := new(wire.Show)
	if err := wire.Decode(stored, page); err != nil || len(page.Entries) == 0 {
		return nil, damaged(errors.New("a page of shown entries cannot be read"))
	}
	return page, nil
}

// afterFork returns the entries that are not on the account's chain, and whether all before them are.
func (t *txn) afterFork(a *account, entries []signedEntry) (lost []signedEntry, reaches bool, err error) {
	first := entries[0].Seq
	heads, err := sqldb.Column[[]byte](t.Get(`SELECT head FROM entries WHERE account = ? AND seq >= ? AND seq < ? ORDER BY seq`,
		a.Account, first, first+int64(len(entries))))
	shared := 0
	for shared < len(heads) && bytes.Equal(heads[shared], entries[shared].head[:]) {
		shared++
	}
	return entries[shared:], shared > 0 || first == 1, err
}

// takeBackPages books the lost entries, and then those of the pages that wait. It returns how many the books lacked.
func (t *txn) takeBackPages(a *account, lost []signedEntry) (count int64, err error) {
	for {
		for _, e := range lost {
			taken, err := t.takeBack(a, e)
			if err != nil {
				return 0, err
			} else if taken {
				count++
			}
		}
		page, err := t.firstWaitingPage(a)
		if err != nil {
			return 0, err
		} else if page == nil {
			return count, t.collect(a)
		}
		if err := t.Exec(`DELETE FROM shown_pages WHERE account = ? AND first_seq = ?`, a.Account, page.Entries[0].Seq); err != nil {
			return 0, err
		}
		lost, _ = readPage(a.Account, page) // it was sound when it was stored
	}
}
