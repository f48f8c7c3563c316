package provider

import (
	"context"
	"crypto/rand"
	"encoding/binary"
	"maps"
	"slices"
	"time"

	"passalong/internal/protocol/ids"
	"passalong/internal/system/sqldb"
	"passalong/ledger"
	"passalong/pricing"
)

// A book is one of the provider's own accounts: the other side of a device's entry.
type book string

const (
	cashBook    book = "cash"    // credits, vouchers and payouts
	salesBook   book = "sales"   // prices paid
	rebatesBook book = "rebates" // receipts that the provider funded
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
}

const accountColumns = `id, joined, seq, head, balance, earned, owed, due, licences, debts, funded`

func (a *account) fields() []any {
	return []any{&a.Account, &a.joined, &a.Seq, sqldb.Fixed(a.Head[:]), &a.Balance, &a.Earned, &a.owed, &a.due, &a.licences, &a.debts, &a.funded}
}

func (a *account) values() []any {
	return []any{string(a.Account), a.joined, a.Seq, a.Head[:], int64(a.Balance), int64(a.Earned), int64(a.owed), int64(a.due), a.licences, a.debts, a.funded}
}

// A txn is one transaction of the books. Entries and changed accounts gather in
// it, and are written together at its end.
type txn struct {
	*sqldb.Tx
	*config
	id       int64
	now      time.Time
	accounts map[ids.Account]*account
	entries  []any
	books    map[book]pricing.Money
}

// transact runs work in a transaction, perhaps more than once.
func (p *Provider) transact(ctx context.Context, work func(*txn) error) error {
	return p.db.Write(ctx, func(tx *sqldb.Tx) error {
		c, err := p.load(tx)
		if err != nil {
			return err
		}
		var id [8]byte
		_, _ = rand.Read(id[:]) // never fails; a counter would be a provider-wide row
		t := &txn{Tx: tx, config: c, id: int64(binary.BigEndian.Uint64(id[:])), now: p.Now(), accounts: map[ids.Account]*account{}, books: map[book]pricing.Money{}}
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
		if err := t.Insert(`INSERT INTO accounts`, `ON CONFLICT DO NOTHING`, len(row.fields()), fresh); err != nil {
			return err
		}
	}
}

func (t *txn) account(name ids.Account) (*account, error) {
	err := t.lock(name)
	return t.accounts[name], err
}

// post adds an entry to a locked account, and its opposite to one of the provider's books.
func (t *txn) post(a *account, kind ledger.Kind, amount pricing.Money, item ids.ItemID, other book) error {
	balance, err := a.Balance.Add(amount)
	if err != nil {
		return err
	}
	chain, err := a.Append(ledger.Entry{Seq: a.Seq + 1, Time: t.now, Kind: kind, Amount: amount, Balance: balance, Item: item})
	if err != nil {
		return err
	}
	a.Chain = chain
	t.entries = append(t.entries, string(a.Account), chain.Seq, t.id, t.now.Unix(), string(kind), int64(amount), int64(balance), string(item), chain.Head[:])
	if other != betweenDevices {
		t.books[other], err = t.books[other].Sub(amount)
	}
	return err
}

func (t *txn) flush() error {
	var accounts, postings []any
	for _, name := range slices.Sorted(maps.Keys(t.accounts)) {
		accounts = append(accounts, t.accounts[name].values()...)
	}
	for name, amount := range t.books {
		postings = append(postings, t.id, name, amount)
	}
	if err := t.Insert(`INSERT INTO entries`, "", 9, t.entries); err != nil {
		return err
	}
	if err := t.Insert(`INSERT INTO postings`, "", 3, postings); err != nil {
		return err
	}
	return t.Insert(`INSERT INTO accounts`, `ON CONFLICT (id) DO UPDATE SET seq = excluded.seq, head = excluded.head, balance = excluded.balance, earned = excluded.earned,
		owed = excluded.owed, due = excluded.due, licences = excluded.licences, debts = excluded.debts, funded = excluded.funded`, len(new(account).fields()), accounts)
}
