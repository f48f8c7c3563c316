package provider_test

import (
	"context"
	"crypto/ed25519"
	"database/sql"
	"errors"
	"fmt"
	"maps"
	"testing"

	"passalong/internal/device/wallet"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/provider/books"
	"passalong/internal/testkit/testenv"
	"passalong/ledger"
	"passalong/pricing"
)

const voucherWorth = 60 * cent

type (
	purchase struct {
		buyer ids.Account
		item  ids.ItemID
	}
	version struct {
		buyer ids.Account
		root  ids.Root
	}
	route struct {
		ticket ledger.TicketID
		names  string
	}
)

// expected is what the provider's books should say. It goes back when they do.
type expected struct {
	facts    facts
	answered map[string]bool // the ids of orders and redemptions that went through
	owned    map[purchase]bool
	granted  map[purchase]pricing.Money
	issued   map[version]string // the order that got the ticket
	handedIn map[route]ledger.Receipt
	entries  map[string]string // each entry's amount and hash, by account and number
	live     map[string]bool   // the vouchers that can be redeemed
	frozen   map[ids.Account]bool
	movedTo  map[ids.Account]ids.Account
}

func cloned[M ~map[K]V, K comparable, V any](m M) M {
	clone := M{}
	maps.Copy(clone, m)
	return clone
}

func (b expected) clone() expected {
	return expected{
		facts: cloned(b.facts), answered: cloned(b.answered), owned: cloned(b.owned), granted: cloned(b.granted), issued: cloned(b.issued),
		handedIn: cloned(b.handedIn), entries: cloned(b.entries), live: cloned(b.live), frozen: cloned(b.frozen), movedTo: cloned(b.movedTo),
	}
}

// A model listens to all that reaches the provider, and works out by the money rules what must follow.
type model struct {
	expected
	t        testing.TB
	server   *server
	db       *sql.DB
	cheat    ids.Account
	requests [][]byte
	wentBack bool
	tickets  map[ledger.TicketID]ledger.Ticket
	signed   map[route]int64 // by wallets
	box      *wire.Box
	stated   map[head]facts       // what each statement stood for
	awaited  map[ids.Account]bool // not heard from since a restore
	heirs    map[ids.Account]bool
}

func newModel(t testing.TB, s *server) *model {
	return &model{
		expected: expected{}.clone(), t: t, server: s, db: s.Books(), tickets: map[ledger.TicketID]ledger.Ticket{}, signed: map[route]int64{},
		box: providerBox(t, s), stated: map[head]facts{}, awaited: map[ids.Account]bool{}, heirs: map[ids.Account]bool{},
	}
}

func (m *model) holds(ok bool, format string, args ...any) {
	if !ok {
		m.t.Fatalf(format, args...)
	}
}

// Exchange makes the model the way to the provider.
func (m *model) Exchange(ctx context.Context, request []byte) ([]byte, error) {
	reply := must(m.server.Exchange(ctx, request))(m.t)
	var call wire.Call
	var r wire.Request
	var answer wire.Answer
	testenv.Check(m.t, wire.Decode(request, &call))
	from := ids.AccountOf(must(wire.Peek(call.GetRequest(), &r))(m.t))
	must(wire.Peek(reply, &answer))(m.t)
	m.requests = append(m.requests, request)

	m.holds(len(answer.Rejections) == 0, "rule 7: a sound receipt was rejected: %v", answer.Rejections)
	for _, claim := range r.GetSettle().GetClaims() {
		receipt := must(ledger.OpenReceipt(claim.Receipt))(m.t)
		if key := (route{receipt.Ticket, receipt.Route.String()}); receipt.Bytes > m.handedIn[key].Bytes {
			m.handedIn[key] = receipt
		}
	}
	if id := string(r.GetRedeem().GetId()); id != "" && answer.Refusal == nil && !answer.Postponed && !m.answered[id] {
		m.answered[id] = true
		m.redeemed(from, r.GetRedeem())
	}
	if page := r.GetShow(); page != nil {
		m.holds(answer.Shown.GetDone(), "rule 12: a statement that the provider signed was not taken: %v", answer.Refusal)
		m.takeBack(m.stated[headOf(m.t, page.Statement)])
	}
	if id := string(r.GetOrder().GetId()); answer.Grant != nil && !m.answered[id] {
		m.answered[id] = true
		m.ordered(r.GetOrder(), answer.Grant)
		m.collected(from)
	}
	m.stated[headOf(m.t, answer.Statement)] = m.facts.of(from)
	delete(m.awaited, from)
	return reply, nil
}

func (m *model) redeemed(by ids.Account, request *wire.Redeem) {
	opened, _ := m.box.Open(request.SealedVoucher)
	code := string(opened[:len(opened)-ed25519.PublicKeySize])
	m.holds(m.live[code], "a voucher was redeemed twice, or once it was cancelled")
	m.holds(!m.frozen[by], "rule 11: a frozen account redeemed a voucher")
	m.live[code] = false
	m.facts[fmt.Sprint("use ", code, " ", len(m.requests))] = fact{account: by, amount: voucherWorth, voucher: code, at: m.server.Now()}
	m.collected(by)
}

// charged reports whether the books have a sale, even one for nothing, which an answer does not tell.
func (m *model) charged(p purchase) (yes bool) {
	testenv.Check(m.t, m.db.QueryRow(`SELECT count(*) > 0 FROM entries WHERE kind = 'purchase' AND account = $1 AND item = $2`, string(p.buyer), string(p.item)).Scan(&yes))
	return yes
}

func (m *model) ordered(order *wire.Order, grant *wire.Grant) {
	l := must(ledger.OpenLicence(m.server.ID(), grant.Licence))(m.t)
	p, v := purchase{l.Buyer, l.Item}, version{l.Buyer, l.Root}
	owned := m.owned[p] || m.facts.has(saleKey(p))
	m.holds(grant.Charged <= order.Price && (!owned || grant.Charged == 0), "a buyer pays more than the price: %d", grant.Charged)
	m.owned[p] = true
	if grant.Charged > 0 || !m.facts.has(saleKey(p)) && m.charged(p) {
		m.facts[saleKey(p)] = fact{account: l.Buyer, amount: -pricing.Money(grant.Charged), sale: true}
		m.spent(l.Buyer)
	}
	if grant.Ticket == nil {
		m.holds(m.issued[v] != "" || m.wentBack || m.heirs[l.Buyer], "rule 1: a new version came with no ticket")
		return
	}
	m.holds(m.issued[v] == "", "rule 1: a second order got a ticket for one version")
	ticket := must(ledger.OpenTicket(m.server.ID(), grant.Ticket))(m.t)
	terms := must(m.server.Settings(m.t.Context()))(m.t)
	want := terms.Rebate.Amount
	if !terms.Rebate.PerItem {
		want = want * pricing.Money(l.SealedSize) / 1e9
	}
	want = min(want, l.Paid/2-m.granted[p])
	if m.facts.has(refundKey(p)) {
		want = 0 // rule 10
	}
	m.holds(ticket.Budget == want || m.wentBack && ticket.Budget == 0, "rule 1: a budget of %v, not %v", ticket.Budget, want)
	m.holds(ledger.Window(ticket.Size) == 256<<10, "rule 5: a window of %d for a small item", ledger.Window(ticket.Size))
	m.issued[v], m.tickets[ticket.ID] = string(order.Id), ticket
	m.granted[p] += ticket.Budget
}

// signs checks what a wallet did when asked to sign for n more bytes, and reports whether it signed.
func (m *model) signs(ticket ledger.Ticket, on ledger.Route, n int64, receipt ledger.Receipt, err error) bool {
	left, key := ticket.Size, route{ticket.ID, on.String()}
	for r, bytes := range m.signed {
		if r.ticket == ticket.ID {
			left -= bytes
		}
	}
	if left == 0 || ticket.Budget == 0 {
		m.holds(errors.Is(err, wallet.ErrNothingToSign), "rules 4 and 6: with %d bytes left and a budget of %v, a wallet answers %v", left, ticket.Budget, err)
		return false
	}
	m.signed[key] += min(n, left)
	m.holds(err == nil && receipt.Bytes == m.signed[key], "rule 4: a receipt for %d bytes, not %d (%v)", receipt.Bytes, m.signed[key], err)
	return true
}

func (m *model) restoredDevice(d *device) {
	for _, ticket := range m.tickets {
		_, _, err := d.Ticket(m.t.Context(), ticket.Root)
		m.holds(errors.Is(err, wallet.ErrNoTicket), "rule 7: a restored device has a ticket")
	}
	m.holds(len(must(d.Waiting(m.t.Context()))(m.t)) == 0, "rule 7: a restored device has an order")
}

func (m *model) accounts() map[ids.Account]books.Account {
	accounts := map[ids.Account]books.Account{}
	for _, a := range must(m.server.Accounts(m.t.Context()))(m.t) {
		accounts[a.ID] = a
	}
	return accounts
}

func (m *model) spent(account ids.Account) {
	m.holds(m.accounts()[account].Owed == 0, "rule 4: an account with a shortfall spent money")
	m.holds(!m.frozen[account], "rule 11: a frozen account spent money")
}

func (m *model) collected(account ids.Account) {
	a := m.accounts()[account]
	m.holds(a.Owed == 0 || a.Balance == 0, "rule 4: %v stays owed beside a balance of %v", a.Owed, a.Balance)
}

// worth returns what the receipts handed in come to for each account, and on each ticket.
func (m *model) worth() (earned map[ids.Account]pricing.Money, spent map[ledger.TicketID]pricing.Money) {
	earned, spent = map[ids.Account]pricing.Money{}, map[ledger.TicketID]pricing.Money{}
	for _, r := range m.handedIn {
		ticket := m.tickets[r.Ticket]
		whole, share := ticket.Budget*pricing.Money(r.Bytes)/pricing.Money(ticket.Size), pricing.Money(ticket.RelayShare)
		holder := whole
		for _, relay := range r.Route.Relays {
			each := whole * share / (10_000 * pricing.Money(len(r.Route.Relays)))
			holder = whole * (10_000 - share) / 10_000
			earned[relay] += each
			spent[r.Ticket] += each
		}
		earned[r.Route.Holder] += holder
		spent[r.Ticket] += holder
	}
	return earned, spent
}

func (m *model) check() map[ids.Account]books.Account {
	ctx, accounts := m.t.Context(), m.accounts()
	terms := must(m.server.Settings(ctx))(m.t)
	m.holds(terms.Rebate.Amount < terms.DownloadCost.Amount && terms.Rebate.PerItem == terms.DownloadCost.PerItem, "rule 1: rates of %v and %v", terms.DownloadCost, terms.Rebate)

	earned, spent := m.worth()
	net, sales := m.facts.net()
	var funded pricing.Money
	for id, worth := range spent {
		ticket := m.tickets[id]
		m.holds(worth <= ticket.Budget || ticket.Buyer == m.cheat, "rule 4: an honest buyer's receipts are worth more than the budget")
		funded += min(worth, ticket.Budget)
		net[ticket.Buyer] -= max(worth-ticket.Budget, 0)
	}
	for id, a := range accounts {
		m.holds(a.Earned+a.Due == earned[id], "rule 2: %v is paid or due for receipts worth %v", a.Earned+a.Due, earned[id])
	}
	report := must(m.server.Report(ctx))(m.t)
	m.holds(report.Rebates == funded, "rule 3: the provider funded %v, not %v", report.Rebates, funded)
	m.holds(report.Sales == sales, "rules 10 and 12: sales of %v, not %v", report.Sales, sales)
	var posted pricing.Money
	testenv.Check(m.t, m.db.QueryRow(`SELECT CAST(coalesce(sum(amount), 0) AS BIGINT) FROM postings WHERE book = 'sales'`).Scan(&posted))
	m.holds(posted == sales, "rules 8 and 10: the book of sales has %v, not %v", posted, sales)
	for id, a := range accounts {
		m.holds(a.Balance+a.Due-a.Owed == net[id]+earned[id], "rule 4: an account is worth %v, not %v", a.Balance+a.Due-a.Owed, net[id]+earned[id])
		m.holds(a.Frozen == m.frozen[id] && a.MovedTo == m.movedTo[id], "rule 11: frozen is %v, and the account was moved to %q", a.Frozen, a.MovedTo)
	}
	m.checkEntries()
	m.server.MustAudit()
	return accounts
}

func (m *model) checkEntries() {
	rows := must(m.db.Query(`SELECT account || ' ' || seq, txn, amount, head FROM entries UNION ALL SELECT '', txn, amount, NULL FROM postings`))(m.t)
	defer rows.Close()
	entries, sums := map[string]string{}, map[int64]int64{}
	for rows.Next() {
		var name string
		var txn, amount int64
		var head []byte
		testenv.Check(m.t, rows.Scan(&name, &txn, &amount, &head))
		if sums[txn] += amount; name != "" {
			entries[name] = fmt.Sprintf("%d %x", amount, head)
		}
	}
	testenv.Check(m.t, rows.Err())
	for txn, sum := range sums {
		m.holds(sum == 0, "rule 8: transaction %d sums to %d", txn, sum)
	}
	for name, was := range m.entries {
		m.holds(entries[name] == was, "rule 8: entry %s has changed", name)
	}
	m.entries = entries
}
