package provider_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"pgregory.net/rapid"

	"passalong/internal/protocol/ids"
	"passalong/internal/provider/books"
	"passalong/internal/testkit/testenv"
	"passalong/ledger"
	"passalong/pricing"
)

// These are the steps of TestMoneyRules that an operator takes.

// A backup is a file, with what the model expected when it was made.
type backup struct {
	path string
	expected
}

// cash is a credit or a payout, with no reference or with one of a few.
func (m *machine) cash(t *rapid.T) {
	account := m.devices[m.who(t)].Account()
	amount := rapid.SampledFrom([]pricing.Money{-dollar, -10 * cent, 10 * cent, dollar}).Draw(t, "amount")
	reference := rapid.SampledFrom([]string{"", "", "a", "b"}).Draw(t, "reference")
	if m.lastPayment.Reference != "" && rapid.IntRange(0, 3).Draw(t, "repeated") == 0 {
		account, amount, reference = m.lastPayment.Account, m.lastPayment.Amount, m.lastPayment.Reference
	}
	m.lastPayment = books.Payment{Account: account, Amount: amount, Reference: reference}
	m.payments++
	key := fmt.Sprint("paid #", m.payments)
	if reference != "" {
		key = fmt.Sprint("paid ", reference, " ", account, " ", amount)
	}
	p := books.Payment{Kind: ledger.Credit, Account: account, Amount: max(amount, -amount), Reference: reference, Note: key}
	if amount < 0 {
		p.Kind = ledger.Payout
	}
	taken, inherited := false, false
	for other, x := range m.facts {
		if reference != "" && strings.HasPrefix(other, "paid "+reference+" ") && !m.facts.has(undoKey(other)) {
			taken, inherited = true, inherited || x.amount == amount && m.leadsTo(x.account, account)
		}
	}
	booked, err := m.server.Book(m.ctx, p)
	switch {
	case m.facts.has(key), inherited:
		m.holds(err == nil && booked.Repeated, "rule 9: a reference that is given again answers %+v, %v", booked, err)
	case taken, m.movedTo[account] != "":
		m.holds(err != nil, "rules 9 and 11: a reference is booked for a second payment, or a moved account is paid")
	case amount > 0 || err == nil:
		testenv.Check(m.t, err)
		m.facts[key] = fact{account: account, amount: amount}
		m.holds(booked.Behind != "" || !m.awaited[account], "rule 12: there is no warning for an account that has not checked in")
		if amount < 0 {
			m.spent(account)
		}
		m.collected(account)
	case !m.frozen[account]:
		m.collected(account)
	}
}

// reverse draws an entry of any kind. Only one that cash made, and so has its key as its note, can be undone.
func (m *machine) reverse(t *rapid.T) {
	h := must(m.server.History(m.ctx, m.devices[m.who(t)].Account()))(m.t)
	h.Entries = slices.DeleteFunc(h.Entries, func(l books.Line) bool { return l.Note == "" && (l.Kind == ledger.Credit || l.Kind == ledger.Payout) })
	if len(h.Entries) == 0 {
		t.Skip("no entries")
	}
	noted := slices.DeleteFunc(slices.Clone(h.Entries), func(l books.Line) bool { return !strings.HasPrefix(l.Note, "paid ") })
	line := rapid.SampledFrom(slices.Concat(noted, noted, h.Entries[len(h.Entries)-1:])).Draw(t, "entry")
	_, err := m.server.Reverse(m.ctx, h.ID, line.Seq, "")
	allowed := strings.HasPrefix(line.Note, "paid ") && !m.facts.has(undoKey(line.Note)) && line.Amount <= h.Balance
	m.holds(allowed == (err == nil), "rule 9: reversing %+v answers %v", line, err)
	if allowed {
		m.facts[undoKey(line.Note)] = fact{account: h.ID, amount: -line.Amount}
		_, err = m.server.Reverse(m.ctx, h.ID, line.Seq, "")
		m.holds(err != nil, "rule 9: an entry was reversed twice")
	}
}

func (m *machine) refund(t *rapid.T) {
	m.refundOf(m.devices[m.who(t)].Account(), rapid.SampledFrom(m.items).Draw(t, "item"))
}

func (m *machine) refundOf(account ids.Account, item ids.ItemID) {
	booked, bought, err := m.server.Refund(m.ctx, account, string(item), "")
	if err != nil {
		own := purchase{account, item}
		m.holds(m.facts[saleKey(own)].amount == 0 || m.facts.has(refundKey(own)) || m.movedTo[account] != "", "rule 10: a refund is refused: %v", err)
		return
	}
	p := purchase{bought.Payer, item}
	m.holds(p.buyer == account || m.heirs[account], "rule 10: an account got the refund of another's purchase")
	m.holds(!m.facts.has(refundKey(p)), "rule 10: a purchase was refunded twice")
	m.holds(booked.Amount == -m.facts[saleKey(p)].amount, "rule 10: a refund of %v", booked.Amount)
	m.facts[refundKey(p)] = fact{account: account, amount: booked.Amount, sale: true}
	m.collected(account)
}

// freeze mostly thaws, so that trade goes on.
func (m *machine) freeze(t *rapid.T) {
	chosen := rapid.IntRange(0, 2*len(m.devices)).Draw(t, "frozen")
	for i, d := range m.devices {
		testenv.Check(m.t, m.server.Freeze(m.ctx, d.Account(), i == chosen))
		m.frozen[d.Account()] = i == chosen
		if i != chosen {
			m.movedTo[d.Account()] = ""
		}
	}
}

func (m *machine) move(t *rapid.T) {
	pair := rapid.Permutation([]int{0, 1, 2, 3}).Draw(t, "pair")
	from, to := m.devices[pair[0]].Account(), m.devices[pair[1]].Account()
	before := m.accounts()[from]
	moved, err := m.server.MoveAccount(m.ctx, from, to)
	allowed := !m.frozen[to] && before.Owed <= before.Balance && (m.movedTo[from] == "" || m.movedTo[from] == to)
	m.holds(allowed == (err == nil), "rule 11: a move answers %v", err)
	if !allowed {
		return
	}
	m.holds(moved.Amount == before.Balance-before.Owed, "rule 11: %v of %v was moved", moved.Amount, before.Balance)
	number := 0
	for m.facts.has(fmt.Sprint("move ", from, to, number)) {
		number++
	}
	m.facts[fmt.Sprint("move ", from, to, number)] = fact{account: to, from: from, amount: moved.Amount, at: time.Now()}
	m.heirs[to] = true
	m.moved(from, to)
	for _, item := range m.items {
		if m.facts.has(saleKey(purchase{from, item})) {
			m.owned[purchase{to, item}] = true
		}
	}
}

// voucher draws one of the latest.
func (m *machine) voucher(t *rapid.T) string {
	return rapid.SampledFrom(m.codes[max(len(m.codes)-2, 0):]).Draw(t, "voucher")
}

func (m *machine) cancelVoucher(t *rapid.T) {
	if m.codes == nil {
		t.Skip("no voucher")
	}
	code := strings.ReplaceAll(m.voucher(t), "-", "")
	cancelled, _ := m.server.CancelVouchers(m.ctx, code) // a refusal cancels none
	m.holds(m.live[code] == (cancelled.Count == 1), "cancelling a voucher answers %+v", cancelled)
	m.live[code] = false
}

// providerBackup also issues a voucher, which can then be used on both sides of a restore.
func (m *machine) providerBackup(*rapid.T) {
	m.issue()
	m.backups = append(m.backups, backup{path: backUp(m.t, m.server, false), expected: m.clone()})
}

func (m *machine) issue() {
	code := m.server.Voucher(voucherWorth)
	m.codes = append(m.codes, code)
	m.live[strings.ReplaceAll(code, "-", "")] = true
}

// providerRestore goes to any backup, even one from books that an earlier restore left behind.
func (m *machine) providerRestore(t *rapid.T) {
	if m.backups == nil {
		t.Skip("no backup")
	}
	m.restoreTo(t, m.backups[rapid.IntRange(0, len(m.backups)-1).Draw(t, "backup")])
}

// repeatAcrossRestore uses one voucher and gives one refund on both sides of a restore, which random steps seldom do.
func (m *machine) repeatAcrossRestore(t *rapid.T) {
	m.providerBackup(t)
	code, order := m.codes[len(m.codes)-1], rapid.Permutation([]int{0, 1, 2, 3}).Draw(t, "devices")
	first, second, buyer := m.devices[order[0]], m.devices[order[1]], m.devices[order[2]]
	m.refundOf(buyer.Account(), m.items[0])
	m.refundOf(buyer.Account(), m.items[0])
	must(buyer.Settle(m.ctx, m))(m.t)
	_, err := first.Redeem(m.ctx, m, code)
	m.tolerate(err)

	m.restoreTo(t, m.backups[len(m.backups)-1])
	m.refundOf(buyer.Account(), m.items[0])
	_, err = second.Redeem(m.ctx, m, code)
	m.tolerate(err)
}

func (m *machine) restoreTo(t *rapid.T, b backup) {
	for i, d := range m.devices {
		if rapid.Bool().Draw(t, "checks in first") {
			must(d.Settle(m.ctx, m))(m.t)
		}
		m.held[i] = cloned(m.held[i])
		maps.Copy(m.held[i], m.stated[statementOf(m.t, d)])
		m.awaited[d.Account()] = true
	}
	must(restore(m.t, m.server.Dir, b.path, ""))(m.t)
	m.expected, m.wentBack = b.clone(), true
}
