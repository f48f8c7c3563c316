package books

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/binary"
	"maps"
	"slices"
	"time"

	"passalong/internal/protocol/ids"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/problem"
	"passalong/ledger"
	"passalong/pricing"
)

// A book is one of the provider's own accounts: the other side of a device's entry.
type book string

const (
	cashBook     book = "cash"     // credits, vouchers and payouts
	salesBook    book = "sales"    // prices paid and refunded
	rebatesBook  book = "rebates"  // receipts that the provider funded
	advancesBook book = "advances" // lent to accounts, and repaid
	// betweenDevices marks an entry whose other side is another device's.
	betweenDevices book = ""
)

// An account is a device's row.
type account struct {
	ledger.Chain
	joined          int64
	owed, due       pricing.Money
	licences, debts int64 // how many it has had, which numbers the next
	funded          bool
	frozen          bool
	movedTo         ids.Account
	unlicensed      bool // it has inherited items, and no licences for them yet
	behind          Behind
	run             []byte

	// What the transaction that locked it has added.
	posted []ledger.Entry
	issued []ledger.Licence
}

// follows reports whether the entries posted in one transaction are all that the account has gained since before.
func (a *account) follows(before ledger.Chain) bool {
	for _, e := range a.posted {
		var err error
		if before, err = before.Append(e); err != nil {
			return false
		}
	}
	return before == a.Chain
}

const accountColumns = `id, joined, seq, head, balance, earned, owed, due, licences, debts, funded, frozen, moved_to, unlicensed, behind, run`

func (a *account) fields() []any {
	return []any{
		&a.Account, &a.joined, &a.Seq, sqldb.Fixed(a.Head[:]), &a.Balance, &a.Earned, &a.owed, &a.due, &a.licences, &a.debts,
		&a.funded, &a.frozen, &a.movedTo, &a.unlicensed, &a.behind, &a.run,
	}
}

func (a *account) values() []any {
	return []any{
		string(a.Account), a.joined, a.Seq, a.Head[:], int64(a.Balance), int64(a.Earned), int64(a.owed), int64(a.due), a.licences, a.debts,
		a.funded, a.frozen, string(a.movedTo), a.unlicensed, string(a.behind), a.run,
	}
}

// A txn is one transaction of the books. Entries and changed accounts gather in
// it, and are written together at its end.
type txn struct {
	*sqldb.Tx
	*config
	id       int64
	now      time.Time
	operator string
	accounts map[ids.Account]*account
	entries  []any
	books    map[book]pricing.Money
	unheard  map[ids.Account]ids.Account // nil until unheardFormer has read it
}

// transact runs work in a transaction, perhaps more than once.
func (b *Books) transact(ctx context.Context, work func(*txn) error) error {
	return b.transactWith(ctx, nil, work)
}

// transactWith takes settings that were read a moment ago, if there are any, where reading them again would cost a round trip.
func (b *Books) transactWith(ctx context.Context, recent *config, work func(*txn) error) error {
	return b.db.Write(ctx, func(tx *sqldb.Tx) (err error) {
		tx.Pipeline()
		c := recent
		if c == nil || !tx.Pipelined() {
			if c, err = b.load(tx); err != nil {
				return err
			}
		}
		var id [8]byte
		_, _ = rand.Read(id[:]) // never fails; a counter would be a provider-wide row
		t := &txn{
			Tx: tx, config: c, id: int64(binary.BigEndian.Uint64(id[:])), now: b.Now(), operator: operatorOf(ctx),
			accounts: map[ids.Account]*account{}, books: map[book]pricing.Money{},
		}
		if err := work(t); err != nil {
			return err
		}
		return t.flush()
	})
}

// lock brings accounts into t.accounts, opening any that are new. It takes them
// in order, so that two transactions seldom deadlock.
func (t *txn) lock(names ...ids.Account) error {
	slices.Sort(names)
	names = slices.Compact(names)
	for {
		var keys, fresh []any
		for _, name := range names {
			if t.accounts[name] == nil {
				keys = append(keys, string(name))
			}
		}
		var row account
		err := t.EachIn(`SELECT `+accountColumns+` FROM accounts WHERE id`, `ORDER BY id`+t.ForUpdate(), keys, func() error {
			t.accounts[row.Account] = new(row)
			return nil
		}, row.fields()...)
		for _, name := range names {
			if t.accounts[name] == nil {
				fresh = append(fresh, (&account{Chain: ledger.Chain{Account: name}, joined: t.now.Unix()}).values()...)
			}
		}
		if err != nil || fresh == nil {
			return err
		}
		if err := t.Insert(`INSERT INTO accounts (`+accountColumns+`)`, `ON CONFLICT DO NOTHING`, len(row.fields()), fresh); err != nil {
			return err
		}
	}
}

func (t *txn) account(name ids.Account) (*account, error) {
	err := t.lock(name)
	return t.accounts[name], err
}

// joined locks an account that exists. A mistyped id is often a valid one, so an operator's action opens none.
func (t *txn) joined(name ids.Account) (*account, error) {
	if a := t.accounts[name]; a != nil {
		return a, nil
	}
	a := new(account)
	found, err := t.Get(`SELECT `+accountColumns+` FROM accounts WHERE id = ?`+t.ForUpdate(), name).Found(a.fields()...)
	if err != nil || !found {
		return nil, cmp.Or(err, ErrNoAccount.With(problem.Values{"account": string(name)}))
	}
	t.accounts[name] = a
	return a, nil
}

// post adds an entry of this moment to a locked account, and its opposite to one of the provider's books.
func (t *txn) post(a *account, kind ledger.Kind, amount pricing.Money, item ids.ItemID, other book) error {
	return t.postEntry(a, ledger.Entry{Time: t.now, Kind: kind, Amount: amount, Item: item}, other)
}

// postEntry is post for an entry that has all but its number and its balance.
func (t *txn) postEntry(a *account, e ledger.Entry, other book) (err error) {
	e.Seq = a.Seq + 1
	if e.Balance, err = a.Balance.Add(e.Amount); err != nil {
		return err
	}
	chain, err := a.Append(e)
	if err != nil {
		return err
	}
	a.Chain, a.posted = chain, append(a.posted, e)
	t.entries = append(t.entries,
		string(a.Account), e.Seq, t.id, e.Time.Unix(), string(e.Kind), int64(e.Amount), int64(e.Balance), string(e.Item), chain.Head[:])
	if other != betweenDevices {
		t.books[other], err = t.books[other].Sub(e.Amount)
	}
	return err
}

// flushEntries writes the entries so far, for a query that must see them.
func (t *txn) flushEntries() error {
	entries := t.entries
	t.entries = nil
	return t.Insert(`INSERT INTO entries`, "", 9, entries)
}

func (t *txn) flush() error {
	var accounts, postings []any
	for _, name := range slices.Sorted(maps.Keys(t.accounts)) {
		accounts = append(accounts, t.accounts[name].values()...)
	}
	for name, amount := range t.books {
		postings = append(postings, t.id, name, amount)
	}
	if err := t.flushEntries(); err != nil {
		return err
	}
	if err := t.Insert(`INSERT INTO postings`, "", 3, postings); err != nil {
		return err
	}
	return t.Insert(`INSERT INTO accounts (`+accountColumns+`)`, `ON CONFLICT (id) DO UPDATE SET
		seq = excluded.seq, head = excluded.head, balance = excluded.balance, earned = excluded.earned, owed = excluded.owed, due = excluded.due,
		licences = excluded.licences, debts = excluded.debts, funded = excluded.funded, frozen = excluded.frozen, moved_to = excluded.moved_to,
		unlicensed = excluded.unlicensed, behind = excluded.behind, run = excluded.run`, len(new(account).fields()), accounts)
}
