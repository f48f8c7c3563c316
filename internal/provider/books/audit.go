package books

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"time"

	"passalong/internal/protocol/ids"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
	"passalong/ledger"
	"passalong/pricing"
)

// Audited counts what an audit found sound.
type Audited struct {
	Accounts int64 `json:"accounts"`
	Entries  int64 `json:"entries"`
	Tickets  int64 `json:"tickets"`
	Receipts int64 `json:"receipts"`
	// Recovered counts the purchases that a restore lost and of which only a licence came back. Their prices are not in the books.
	Recovered int64     `json:"recovered_purchases"`
	Recovery  *Recovery `json:"recovery,omitempty"`
}

// A check is a query that finds, by a name, what breaks it.
type check struct{ breach, query string }

// equal is a check that two columns of amounts have the same sum for each key. Each part selects a key and an amount.
func equal(breach, left, right string) check {
	return check{breach, `SELECT k FROM (SELECT * FROM (` + left + `) l UNION ALL SELECT k, -n FROM (` + right + `) r) both_sides
		GROUP BY k HAVING sum(n) <> 0`}
}

var checks = []check{
	{"rule 1: more than one ticket for a version, for", `SELECT buyer FROM tickets WHERE NOT recovered GROUP BY buyer, root HAVING count(*) > 1`},
	{"rule 1: budgets above half the price paid, for", `SELECT t.buyer FROM tickets t
		LEFT JOIN purchases p ON p.account = t.buyer AND p.item = t.item WHERE NOT t.recovered
		GROUP BY t.buyer, t.item HAVING sum(t.budget) > coalesce(max(p.granted), -1) OR max(p.granted) > max(p.paid) / 2`},
	equal("rule 1: tickets and the orders that they answer differ in number, for", `SELECT buyer AS k, 1 AS n FROM tickets WHERE NOT recovered`,
		`SELECT account AS k, 1 AS n FROM orders WHERE ticket IS NOT NULL`),
	equal("charges differ from the prices of the purchases, for", `SELECT account || ' ' || item AS k, paid AS n FROM purchases WHERE NOT recovered`,
		`SELECT account || ' ' || item AS k, -amount AS n FROM entries WHERE kind = 'purchase'`),
	equal("rule 3: the rebates paid differ from what tickets funded, in the book of", `SELECT 'rebates' AS k, funded AS n FROM tickets`,
		`SELECT book AS k, -amount AS n FROM postings WHERE book = 'rebates'`),
	equal("rule 4: a shortfall differs from the debts of", `SELECT id AS k, owed AS n FROM accounts`, `SELECT debtor AS k, owed AS n FROM debts`),
	equal("rule 4: what is due differs from the debts to", `SELECT id AS k, due AS n FROM accounts`,
		`SELECT creditor AS k, owed AS n FROM debts WHERE creditor <> ''`),
	equal("rule 4: what was collected differs from the debts of", `SELECT account AS k, amount AS n FROM entries WHERE kind IN ('oversigned', 'repayment')`,
		`SELECT debtor AS k, owed - amount AS n FROM debts`),
	{"rule 4: a debt was collected before an older one of", `SELECT debtor FROM debts GROUP BY debtor
		HAVING min(CASE WHEN owed > 0 THEN seq END) < max(CASE WHEN owed < amount THEN seq END)`},
	equal("vouchers differ from what was credited for them to", `SELECT account AS k, amount AS n FROM vouchers WHERE account IS NOT NULL`,
		`SELECT account AS k, amount AS n FROM entries WHERE kind IN ('voucher', 'duplicate')`),
	equal("rule 9: an operation is missing from the index of references of", `SELECT account AS k, 1 AS n FROM operations WHERE subject <> ''`,
		`SELECT account AS k, 1 AS n FROM entries WHERE item LIKE '#%'`),
	{"rule 9: one operation is booked twice on", `SELECT account FROM entries WHERE item LIKE '#%' GROUP BY account, item, amount HAVING count(*) > 1`},
	equal("rule 10: refunds differ from what was returned to", `SELECT account AS k, amount AS n FROM refunds`,
		`SELECT account AS k, amount AS n FROM entries WHERE kind = 'refund'`),
	equal("rule 11: what left one account differs from what reached another, in the transaction",
		`SELECT txn AS k, amount AS n FROM entries WHERE kind = 'moved' AND amount > 0`,
		`SELECT txn AS k, -amount AS n FROM entries WHERE kind = 'moved' AND amount < 0`),
	equal("rule 12: advances differ from the debts of", `SELECT account AS k, amount AS n FROM entries WHERE kind = 'advance'`,
		`SELECT debtor AS k, amount AS n FROM debts WHERE creditor = ''`),
	equal("rule 8: there is no zero sum in the transaction", `SELECT txn AS k, amount AS n FROM entries`, `SELECT txn AS k, -amount AS n FROM postings`),
	equal("licences are missing or surplus for", `SELECT id AS k, licences AS n FROM accounts`, `SELECT account AS k, 1 AS n FROM licences`),
}

func unsound(format string, args ...any) error {
	return ErrUnsound.With(problem.Values{"breach": plain.Line(fmt.Sprintf(format, args...))})
}

// Audit checks one snapshot of the books against the money rules: every chain,
// every sum, and the signature and the worth of every receipt paid.
func (b *Books) Audit(ctx context.Context) (a Audited, err error) {
	if err := b.db.Check(ctx); err != nil {
		return a, err
	}
	err = b.db.Read(ctx, func(tx *sqldb.Tx) error {
		for _, l := range checks {
			var name string
			if broken, err := tx.Get(l.query + ` LIMIT 1`).Found(&name); err != nil {
				return err
			} else if broken {
				return unsound("%s %s", l.breach, name)
			}
		}
		if err := a.auditChains(tx); err != nil {
			return err
		}
		if err := a.auditReceipts(tx, b.id); err != nil {
			return err
		}
		if a.Recovery, err = readRecovery(tx); err != nil {
			return err
		}
		return tx.Get(`SELECT count(*) FROM purchases WHERE recovered`).Scan(&a.Recovered)
	})
	return a, err
}

// auditChains hashes each account's entries again, and compares the end with its row.
func (a *Audited) auditChains(tx *sqldb.Tx) error {
	ends := map[ids.Account]ledger.Chain{}
	var row account
	if err := tx.Get(`SELECT `+accountColumns+` FROM accounts`).Each(func() error {
		a.Accounts++
		if row.Chain != (ledger.Chain{Account: row.Account}) {
			ends[row.Account] = row.Chain
		}
		return nil
	}, row.fields()...); err != nil {
		return err
	}
	var chain ledger.Chain
	var name ids.Account
	var e ledger.Entry
	var unix int64
	var head [sha256.Size]byte
	err := tx.Get(`SELECT account, seq, time, kind, amount, balance, item, head FROM entries ORDER BY account, seq`).Each(func() (err error) {
		a.Entries++
		if name != chain.Account {
			chain = ledger.Chain{Account: name}
		}
		e.Time = time.Unix(unix, 0)
		if chain, err = chain.Append(e); err != nil || chain.Head != head || e.Seq > ends[name].Seq {
			return unsound("rule 8: entry %d of %s is not on its chain", e.Seq, name)
		}
		if chain == ends[name] {
			delete(ends, name)
		}
		return nil
	}, &name, &e.Seq, &unix, &e.Kind, &e.Amount, &e.Balance, &e.Item, sqldb.Fixed(head[:]))
	if err != nil {
		return err
	}
	for name := range ends {
		return unsound("rule 8: the entries of %s do not add up to its account", name)
	}
	return nil
}

// receiptTotals are what the receipts come to for each account.
type receiptTotals struct{ earns, overSigned map[ids.Account]pricing.Money }

// auditReceipts works out from the signed receipts what each ticket and each account should have come to.
func (a *Audited) auditReceipts(tx *sqldb.Tx, provider ids.Provider) error {
	due := receiptTotals{map[ids.Account]pricing.Money{}, map[ids.Account]pricing.Money{}}
	var ticket bookedTicket
	var worth, funded pricing.Money
	closeTicket := func() error {
		if ticket.funded != min(worth, ticket.Budget) || ticket.funded != funded {
			return unsound("rule 3: ticket %s has a budget of %v and receipts worth %v, and %v was funded", ticket.ID, ticket.Budget, worth, ticket.funded)
		}
		due.overSigned[ticket.Buyer] += worth - ticket.funded
		return nil
	}
	row := bookedTicket{Ticket: ledger.Ticket{Provider: provider}}
	var route paidRoute
	var id []byte
	err := tx.Get(`SELECT t.*, r.id, coalesce(r.bytes, 0), coalesce(r.funded, 0), coalesce(r.excess, 0), r.receipt FROM tickets t
		LEFT JOIN routes r ON r.ticket = t.id ORDER BY t.id`).Each(func() error {
		if row.ID != ticket.ID {
			if err := closeTicket(); err != nil {
				return err
			}
			a.Tickets++
			ticket, worth, funded = row, 0, 0
			if cost, err := ticket.cost.MulDiv(ticket.Size, ticket.costPer); err == nil && ticket.Budget > cost && !ticket.recovered {
				return unsound("rule 1: ticket %s has a budget above the download cost", ticket.ID)
			}
		}
		if id == nil {
			return nil
		}
		a.Receipts++
		worth, funded = worth+route.funded+route.excess, funded+route.funded
		return due.add(ticket.Ticket, id, route)
	}, append(row.fields(), &id, &route.bytes, &route.funded, &route.excess, &route.receipt)...)
	if err == nil {
		err = closeTicket()
	}
	if err != nil {
		return err
	}
	return cmp.Or(
		matches(tx.Get(`SELECT id, earned + due FROM accounts`), due.earns, "rule 2: %s was paid or is due %v, and its receipts are worth %v"),
		matches(tx.Get(`SELECT debtor, `+sum("amount")+` FROM debts WHERE creditor <> '' GROUP BY debtor`), due.overSigned,
			"rule 4: %s was charged %v, and signed for %v beyond its budgets"))
}

func (due receiptTotals) add(ticket ledger.Ticket, id []byte, route paidRoute) error {
	receipt, err := ledger.OpenReceipt(route.receipt)
	var payments []ledger.Payment
	if err == nil {
		payments, err = ticket.Payments(receipt, 0, 0)
	}
	if err != nil {
		return unsound("rule 2: ticket %s has paid a %v", ticket.ID, err)
	}
	var worth pricing.Money
	for _, payment := range payments {
		worth += payment.Funded
		due.earns[payment.To] += payment.Funded
	}
	if named := routeOf(receipt); string(named[:]) != string(id) || receipt.Bytes != route.bytes || worth != route.funded+route.excess {
		return unsound("rule 2: ticket %s has paid %v for a receipt worth %v", ticket.ID, route.funded+route.excess, worth)
	}
	return nil
}

// matches checks that a query gives each account its expected amount, and leaves out none that has one.
func matches(booked sqldb.Query, expected map[ids.Account]pricing.Money, breach string) error {
	var name ids.Account
	var amount pricing.Money
	err := booked.Each(func() error {
		defer delete(expected, name)
		if amount != expected[name] {
			return unsound(breach, name, amount, expected[name])
		}
		return nil
	}, &name, &amount)
	for name, amount := range expected {
		if err == nil && amount != 0 {
			return unsound(breach, name, pricing.Money(0), amount)
		}
	}
	return err
}
