package books

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/problem"
	"passalong/ledger"
	"passalong/pricing"
)

// A move gives one account's balance and purchases to another.
type move struct {
	from, to ids.Account
	// number counts the earlier moves between the two. So one that the operator
	// makes again after a restore is the same move, and counts once.
	number int
	amount pricing.Money
	time   time.Time
}

// tag returns the tag of one side's entry, which names the other side.
func (m move) tag(side ids.Account) tag {
	other := "to:" + m.to
	if side == m.to {
		other = "from:" + m.from
	}
	return tag(fmt.Sprintf("m%s:%s:%d:%d", shortHash(fmt.Sprint(m.from, " ", m.to, " ", m.number)), other, m.number, m.amount))
}

// move undoes move.tag.
func (g tag) move(side ids.Account) (m move, ok bool) {
	details := g.details()
	if len(details) != 4 {
		return m, false
	}
	m.from, m.to = side, ids.Account(details[1])
	if details[0] == "from" {
		m.from, m.to = m.to, m.from
	}
	_, err := fmt.Sscan(details[2]+" "+details[3], &m.number, &m.amount)
	return m, err == nil
}

// Moved is the outcome of MoveAccount.
type Moved struct {
	From      ids.Account   `json:"from"`
	To        ids.Account   `json:"to"`
	Amount    pricing.Money `json:"amount_micros"`
	Purchases int           `json:"purchases"`
	Behind    Behind        `json:"behind,omitempty"` // of the old account
}

// MoveAccount gives an account's balance, purchases and name to another, as after
// a lost phone, and freezes it. Moving it again passes on what has reached it since.
func (b *Books) MoveAccount(ctx context.Context, from, to ids.Account) (moved Moved, err error) {
	if from == to {
		return moved, problem.Usage(errors.New("an account cannot be moved to itself"))
	}
	err = b.transact(ctx, func(t *txn) error {
		for _, name := range []ids.Account{min(from, to), max(from, to)} {
			if _, err := t.joined(name); err != nil {
				return err
			}
		}
		old := t.accounts[from]
		if err := t.allowMove(old, t.accounts[to]); err != nil {
			return err
		}
		m := move{from: from, to: to, amount: old.Balance, time: t.now}
		for ; ; m.number++ {
			if earlier, err := t.operations(m.tag(to)); err != nil {
				return err
			} else if earlier == nil {
				break
			}
		}
		if _, err := t.move(m); err != nil {
			return err
		}
		purchases, err := purchasesOf(t.Tx, from)
		moved = Moved{From: from, To: to, Amount: m.amount, Purchases: len(purchases), Behind: old.behind}
		return cmp.Or(err, t.collect(t.accounts[to]))
	})
	return moved, err
}

func (t *txn) allowMove(old, next *account) error {
	if old.movedTo != next.Account {
		if err := old.requireUnmoved(); err != nil {
			return err
		}
	}
	if next.frozen {
		return errFrozen.With(problem.Values{"account": string(next.Account)})
	}
	if err := t.collect(old); err != nil {
		return err
	}
	return t.requireNoDebt(old)
}

// move books as much of a move as the books lack, and reports whether they lacked any.
func (t *txn) move(m move) (bool, error) {
	if err := t.lock(m.from, m.to); err != nil {
		return false, err
	}
	earlier, err := t.operations(m.tag(m.to))
	if err != nil {
		return false, err
	}
	rest := m.amount
	for _, op := range earlier {
		rest -= max(op.amount, 0)
	}
	if earlier != nil && rest <= 0 {
		return false, nil
	}
	old, next := t.accounts[m.from], t.accounts[m.to]
	if err := t.record(old, operation{time: m.time, kind: ledger.Moved, amount: -rest, tag: m.tag(m.from)}, betweenDevices); err != nil {
		return false, err
	}
	if err := t.record(next, operation{time: m.time, kind: ledger.Moved, amount: rest, tag: m.tag(m.to)}, betweenDevices); err != nil {
		return false, err
	}
	old.frozen, old.movedTo = true, m.to
	next.funded = next.funded || old.funded
	if next.movedTo == m.from { // a move back, which a restore had lost
		next.frozen, next.movedTo = false, ""
	}
	if err := t.passOnName(m.from, m.to); err != nil {
		return false, err
	}
	return true, t.passOnPurchases(old)
}

// moves gives the accounts that have been moved to each account.
type moves map[ids.Account][]ids.Account

func readMoves(tx *sqldb.Tx) (moves, error) {
	all := moves{}
	var from, to ids.Account
	err := tx.Get(`SELECT id, moved_to FROM accounts WHERE moved_to <> '' ORDER BY id`).
		Each(func() error { all[to] = append(all[to], from); return nil }, &from, &to)
	return all, err
}

// former returns the accounts that have been moved to one, directly or through others.
func (all moves) former(name ids.Account) []ids.Account {
	list := slices.Clone(all[name])
	for i := 0; i < len(list); i++ {
		if list[i] != name { // a restore can leave moves in a ring
			list = append(list, all[list[i]]...)
		}
	}
	return list
}

// broughtByMove returns the entry of the latest move to op's account if booked is the same payment on a former account, and otherwise 0.
func (t *txn) broughtByMove(booked, op operation) (seq int64, err error) {
	all, err := readMoves(t.Tx)
	if err != nil || booked.amount != op.amount || !slices.Contains(all.former(op.account), booked.account) {
		return 0, err
	}
	err = t.Get(`SELECT seq FROM entries WHERE account = ? AND kind = ? ORDER BY seq DESC LIMIT 1`, op.account, string(ledger.Moved)).Scan(&seq)
	return seq, err
}

// passOnName gives an account's name to one that has none.
func (t *txn) passOnName(from, to ids.Account) error {
	var name string
	err := t.Get(`SELECT name FROM accounts WHERE id = ? AND (SELECT name FROM accounts WHERE id = ?) = ''`, from, to).Scan(&name)
	if err != nil || name == "" {
		return err
	}
	if err := setName(t.Tx, from, ""); err != nil {
		return err
	}
	return setName(t.Tx, to, name)
}

// passOnPurchases makes the account that old was moved to, and so on, own what old does.
func (t *txn) passOnPurchases(old *account) error {
	for changed := true; changed && old.movedTo != ""; {
		next, err := t.account(old.movedTo)
		if err != nil {
			return err
		}
		changed, err = t.Changed(`INSERT INTO inherited SELECT CAST(? AS TEXT), item, payer, bought FROM (
			SELECT item, account AS payer, bought FROM purchases WHERE account = ? UNION ALL SELECT item, payer, bought FROM inherited WHERE account = ?) owned
			WHERE payer <> ? ON CONFLICT DO NOTHING`, next.Account, old.Account, old.Account, next.Account)
		if err != nil {
			return err
		}
		next.unlicensed = next.unlicensed || changed
		old = next
	}
	return nil
}

// licenseInherited issues the licences of what an account got in a move. Only its device can say what key to seal them to.
func (b *Books) licenseInherited(t *txn, owner *account, boxKey []byte) error {
	bought := map[ids.ItemID]int64{}
	var item ids.ItemID
	var unix int64
	if err := t.Get(`SELECT item, bought FROM inherited WHERE account = ?`, owner.Account).
		Each(func() error { bought[item] = unix; return nil }, &item, &unix); err != nil {
		return err
	}
	for _, item := range slices.Sorted(maps.Keys(bought)) {
		o, found, err := t.offer(item)
		if err != nil {
			return err
		}
		if licensed, err := t.licensed(owner, o.Root); err != nil {
			return err
		} else if licensed || !found {
			continue
		}
		if o.Version, err = t.licenceVersion(owner, o); err != nil {
			return err
		}
		o.Bought = time.Unix(bought[item], 0)
		if err := b.license(t, owner, boxKey, o); err != nil {
			return err
		}
	}
	owner.unlicensed = false
	return nil
}

func (a *account) requireUnmoved() error {
	if a.movedTo == "" {
		return nil
	}
	return errMoved.With(problem.Values{"account": string(a.Account), "to": string(a.movedTo)})
}

func (a *account) frozenRefusal() *wire.Refusal {
	if a.movedTo != "" {
		return refusal(client.Frozen, "the provider has moved this account to another device")
	}
	return refusal(client.Frozen, "the provider has frozen this account")
}
