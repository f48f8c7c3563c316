package books

import (
	"bytes"
	"context"
	"errors"
	"maps"
	"runtime"
	"slices"
	"sync"

	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/system/sqldb"
	"passalong/ledger"
	"passalong/pricing"
)

// A claim is a receipt that is being handed in.
type claim struct {
	ledger.Receipt
	route  routeID
	ticket []byte // read only if the books have lost it
	fault  error
}

// A routeID starts with its ticket's id.
type routeID [2 * wire.IDSize]byte

func routeOf(r ledger.Receipt) (id routeID) {
	copy(id[copy(id[:], r.Ticket[:]):], wire.Sum([]byte(r.Route.String())))
	return id
}

// A paidRoute is the last receipt paid on a route, and where the money came from.
type paidRoute struct {
	bytes          int64
	funded, excess pricing.Money
	receipt        []byte // only if it is new
}

// A bookedTicket is a ticket's row.
type bookedTicket struct {
	ledger.Ticket
	cost      pricing.Money
	costPer   int64
	recovered bool
	funded    pricing.Money
	nearby    int64
}

const ticketColumns = `id, buyer, item, root, size, budget, relay_share, cost, cost_per, recovered, funded, nearby`

func (k *bookedTicket) fields() []any {
	return []any{
		sqldb.Fixed(k.ID[:]), &k.Buyer, &k.Item, sqldb.Fixed(k.Root[:]), &k.Size, &k.Budget, &k.RelayShare,
		&k.cost, &k.costPer, &k.recovered, &k.funded, &k.nearby,
	}
}

func (k *bookedTicket) values() []any {
	return []any{
		k.ID[:], string(k.Buyer), string(k.Item), k.Root[:], k.Size, int64(k.Budget), int64(k.RelayShare),
		int64(k.cost), k.costPer, k.recovered, int64(k.funded), k.nearby,
	}
}

func (t *txn) addTicket(ticket ledger.Ticket, recovered bool) error {
	values := (&bookedTicket{Ticket: ticket, cost: t.DownloadCost.Amount, costPer: t.costPer(ticket.Size), recovered: recovered}).values()
	return t.Insert(`INSERT INTO tickets`, `ON CONFLICT DO NOTHING`, len(values), values)
}

// openClaims checks signatures on every core, before any row is locked.
func openClaims(from ids.Account, sent []*wire.Claim) []claim {
	claims := make([]claim, len(sent))
	workers := min(runtime.GOMAXPROCS(0), len(sent)/16+1)
	var done sync.WaitGroup
	for worker := range workers {
		done.Go(func() {
			for i := worker; i < len(sent); i += workers {
				c := &claims[i]
				if c.Receipt, c.fault = ledger.OpenReceipt(sent[i].Receipt); c.fault == nil && !c.Route.Names(from) {
					c.fault = errors.New("the receipt pays another device")
				}
				c.route, c.ticket = routeOf(c.Receipt), sent[i].Ticket
			}
		})
	}
	done.Wait()
	return claims
}

// A debit is a payment that a ticket owes.
type debit struct {
	ledger.Payment
	kind   ledger.Kind
	ticket *bookedTicket
}

// settle pays a batch of receipts in one transaction. A bad one spoils no other.
func (b *Books) settle(ctx context.Context, from *caller, sent []*wire.Claim, answer *wire.Answer) error {
	claims := openClaims(from.account, sent)
	return b.transactFor(ctx, from, func(t *txn) error {
		claims := slices.Clone(claims) // the transaction may run again
		debits, err := b.bookClaims(t, from.account, claims)
		if err != nil {
			return err
		}
		answer.Rejections = nil
		for i, c := range claims {
			if c.fault != nil {
				answer.Rejections = append(answer.Rejections, &wire.Rejection{Claim: int64(i), Message: c.fault.Error()})
			}
		}
		earned, err := t.pay(from.account, debits)
		answer.Settled = int64(earned)
		return err
	})
}

// bookClaims books each claim against its ticket and its route, and returns what that owes to whom.
func (b *Books) bookClaims(t *txn, from ids.Account, claims []claim) ([]debit, error) {
	tickets, err := b.lockTickets(t, claims)
	if err != nil {
		return nil, err
	}
	routes, err := t.paidRoutes(claims, tickets)
	if err != nil {
		return nil, err
	}
	var debits []debit
	changed, flows := map[ledger.TicketID]*bookedTicket{}, map[flow]int64{}
	for i := range claims {
		c := &claims[i]
		if c.fault != nil {
			continue
		}
		ticket, route := tickets[c.Ticket], routes[c.route]
		var payments []ledger.Payment
		if payments, c.fault = ticket.Payments(c.Receipt, route.bytes, ticket.funded); len(payments) == 0 || ticket.Budget == 0 {
			continue
		}
		kind := ledger.Rebate
		for _, payment := range payments {
			debits, kind = append(debits, debit{payment, kind, ticket}), ledger.Relay
			ticket.funded, route.funded, route.excess = ticket.funded+payment.Funded, route.funded+payment.Funded, route.excess+payment.Excess
		}
		rise := min(c.Bytes-route.bytes, ticket.Size-ticket.nearby)
		ticket.nearby += rise
		flows[flow{item: ticket.Item, source: nearby, cost: ticket.cost, costPer: ticket.costPer}] += rise
		route.bytes, route.receipt = c.Bytes, c.Signed
		routes[c.route], changed[c.Ticket] = route, ticket
	}
	if err := addTraffic(t.Tx, t.now, from, flows); err != nil {
		return nil, err
	}
	return debits, t.saveClaims(changed, routes)
}

// lockTickets returns the ticket of every claim that has no fault.
func (b *Books) lockTickets(t *txn, claims []claim) (map[ledger.TicketID]*bookedTicket, error) {
	tickets := map[ledger.TicketID]*bookedTicket{}
	load := func(wanted ...ledger.TicketID) error {
		slices.SortFunc(wanted, func(a, b ledger.TicketID) int { return bytes.Compare(a[:], b[:]) })
		keys := make([]any, len(wanted))
		for i := range wanted {
			keys[i] = wanted[i][:]
		}
		row := bookedTicket{Ticket: ledger.Ticket{Provider: b.id}}
		return t.EachIn(`SELECT `+ticketColumns+` FROM tickets WHERE id`, `ORDER BY id`+t.ForUpdate(), keys, func() error {
			tickets[row.ID] = new(row)
			return nil
		}, row.fields()...)
	}
	var wanted []ledger.TicketID
	for _, c := range claims {
		if c.fault == nil {
			wanted = append(wanted, c.Ticket)
		}
	}
	if err := load(wanted...); err != nil {
		return nil, err
	}
	for i := range claims {
		c := &claims[i]
		if c.fault != nil || tickets[c.Ticket] != nil {
			continue
		}
		// A ticket that a restore lost is still the provider's promise.
		var ticket ledger.Ticket
		if ticket, c.fault = ledger.OpenTicket(b.id, c.ticket); c.fault == nil {
			c.fault = ticket.Covers(c.Receipt)
		}
		if c.fault == nil {
			if err := errors.Join(t.addTicket(ticket, true), load(ticket.ID)); err != nil {
				return nil, err
			}
		}
	}
	return tickets, nil
}

func (t *txn) paidRoutes(claims []claim, tickets map[ledger.TicketID]*bookedTicket) (map[routeID]paidRoute, error) {
	var keys []any
	for i, c := range claims {
		if c.fault == nil && tickets[c.Ticket].nearby > 0 { // otherwise the ticket has paid no route yet
			keys = append(keys, claims[i].route[:])
		}
	}
	routes := make(map[routeID]paidRoute, len(claims))
	var id routeID
	var route paidRoute
	return routes, t.EachIn(`SELECT id, bytes, funded, excess FROM routes WHERE id`, "", keys, func() error {
		routes[id] = route
		return nil
	}, sqldb.Fixed(id[:]), &route.bytes, &route.funded, &route.excess)
}

func (t *txn) saveClaims(tickets map[ledger.TicketID]*bookedTicket, routes map[routeID]paidRoute) error {
	var values []any
	for ticket := range maps.Values(tickets) {
		values = append(values, ticket.values()...)
	}
	if err := t.Insert(`INSERT INTO tickets`, `ON CONFLICT (id) DO UPDATE SET funded = excluded.funded, nearby = excluded.nearby`,
		len(new(bookedTicket).fields()), values); err != nil {
		return err
	}
	values = values[:0]
	for id, r := range routes {
		if r.receipt != nil {
			values = append(values, id[:], id[:wire.IDSize], r.bytes, int64(r.funded), int64(r.excess), r.receipt)
		}
	}
	return t.Insert(`INSERT INTO routes`, `ON CONFLICT (id)
		DO UPDATE SET bytes = excluded.bytes, funded = excluded.funded, excess = excluded.excess, receipt = excluded.receipt`, 6, values)
}

// pay makes the payments, and returns how much of them reached the caller.
func (t *txn) pay(caller ids.Account, debits []debit) (pricing.Money, error) {
	if len(debits) == 0 {
		return 0, nil
	}
	names := []ids.Account{caller}
	for _, d := range debits {
		if names = append(names, d.To); d.Excess > 0 {
			names = append(names, d.ticket.Buyer)
		}
	}
	if err := t.lock(names...); err != nil {
		return 0, err
	}
	before := t.accounts[caller].Earned
	for _, d := range debits {
		if d.Funded > 0 {
			if err := t.post(t.accounts[d.To], d.kind, d.Funded, d.ticket.Item, rebatesBook); err != nil {
				return 0, err
			}
		}
		if d.Excess > 0 {
			if err := t.charge(t.accounts[d.ticket.Buyer], t.accounts[d.To], d.kind, d.ticket.Item, d.Excess); err != nil {
				return 0, err
			}
		}
	}
	return t.accounts[caller].Earned - before, nil
}
