package provider

import (
	"context"
	"errors"
	"time"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/system/sqldb"
	"passalong/ledger"
	"passalong/pricing"
)

// An outcome is how an order ended. Every repeat of the order gets the same.
type outcome struct {
	root, ticket  []byte
	charged       pricing.Money
	code, message string // of a refusal
}

func refused(r *wire.Refusal) outcome { return outcome{code: r.Code, message: r.Message} }

func (p *Provider) order(ctx context.Context, from caller, m *wire.Order, answer *wire.Answer) error {
	return p.transact(ctx, func(t *txn) error {
		answer.Refusal, answer.Grant = nil, nil
		buyer, err := t.account(from.account)
		if err != nil {
			return err
		}
		var o outcome
		repeated, err := t.Get(`SELECT root, ticket, charged, code, message FROM orders WHERE account = ? AND id = ?`, from.account, m.Id).
			Found(&o.root, &o.ticket, &o.charged, &o.code, &o.message)
		if err == nil && !repeated {
			if o, err = p.fulfil(t, buyer, from.boxKey, m); err == nil {
				err = t.Exec(`INSERT INTO orders VALUES (?, ?, ?, ?, ?, ?, ?)`, from.account, m.Id, o.root, o.ticket, o.charged, o.code, o.message)
			}
		}
		if err != nil {
			return err
		}
		if o.code != "" {
			answer.Refusal = &wire.Refusal{Code: o.code, Message: o.message}
			return nil
		}
		answer.Grant = &wire.Grant{Ticket: o.ticket, Charged: int64(o.charged)}
		return t.Get(`SELECT signed FROM licences WHERE account = ? AND root = ?`, from.account, o.root).Scan(&answer.Grant.Licence)
	})
}

// An offer is the latest version of an item, as a licence with no buyer yet.
type offer struct {
	ledger.Licence
	price     pricing.Money
	withdrawn bool
	sealedKey []byte
}

func (t *txn) offer(item ids.ItemID) (o offer, found bool, err error) {
	if !catalog.ValidID(item) {
		return o, false, nil
	}
	found, err = t.Get(`SELECT i.id, v.version, v.root, v.size, v.sealed_size, i.title, i.media_type, i.ext, i.price, i.withdrawn, v.sealed_key
		FROM items i JOIN versions v ON v.root = i.root WHERE i.id = ?`, item).
		Found(&o.Item, &o.Version, sqldb.Fixed(o.Root[:]), &o.Size, &o.SealedSize, &o.Title, &o.MediaType, &o.Ext, &o.price, &o.withdrawn, &o.sealedKey)
	return o, found, err
}

func (p *Provider) fulfil(t *txn, buyer *account, boxKey []byte, m *wire.Order) (outcome, error) {
	if l, err := ledger.OpenLicence(p.id, m.Licence); err == nil && l.Buyer == buyer.Account {
		if err := t.recoverLicence(buyer, l); err != nil {
			return outcome{}, err
		}
	}
	if err := t.collect(buyer); err != nil {
		return outcome{}, err
	}
	o, found, err := t.offer(ids.ItemID(m.Item))
	if err != nil || !found {
		return refused(refusal(client.UnknownItem, "the provider has no item %.64q", m.Item)), err
	}
	result := outcome{root: o.Root[:]}
	var granted pricing.Money
	bought := t.now.Unix()
	owned, err := t.Get(`SELECT paid, granted, bought FROM purchases WHERE account = ? AND item = ?`, buyer.Account, o.Item).Found(&o.Paid, &granted, &bought)
	if err != nil {
		return outcome{}, err
	}
	if owned {
		if licensed, err := t.licensed(buyer, o.Root); licensed || err != nil {
			return result, err // its ticket went to the order that first asked
		}
	} else {
		if r := t.objection(buyer, o, pricing.Money(m.Price)); r != nil {
			return refused(r), nil
		}
		o.Paid, result.charged = o.price, o.price
		if err := t.post(buyer, ledger.Purchase, -o.price, o.Item, salesBook); err != nil {
			return outcome{}, err
		}
	}
	budget := ledger.Budget(t.Rebate, o.SealedSize, o.Paid, granted)
	if err := t.Exec(`INSERT INTO purchases VALUES (?, ?, ?, ?, ?, false) ON CONFLICT (account, item) DO UPDATE SET granted = excluded.granted`,
		buyer.Account, o.Item, o.Paid, granted+budget, bought); err != nil {
		return outcome{}, err
	}
	o.Buyer, o.Bought = buyer.Account, time.Unix(bought, 0)
	result.ticket, err = p.issue(t, buyer, boxKey, o, budget)
	return result, err
}

// objection returns why the buyer, who agrees to pay most, cannot buy an offer.
func (t *txn) objection(buyer *account, o offer, most pricing.Money) *wire.Refusal {
	money := t.Currency.Format
	switch {
	case o.withdrawn:
		return refusal(client.Withdrawn, "%.80q is no longer on sale", o.Title)
	case o.price > most:
		return refusal(client.PriceRaised, "the price of %.80q has gone up from %s to %s", o.Title, money(most), money(o.price))
	case buyer.owed > 0:
		return refusal(client.Shortfall, "this account owes %s for receipts that it signed beyond their budget", money(buyer.owed))
	case buyer.Balance < o.price:
		return refusal(client.NoCredit, "not enough credit: %.80q costs %s, the balance is %s", o.Title, money(o.price), money(buyer.Balance))
	}
	return nil
}

// issue stores the licence and the ticket of one version, and returns the ticket.
func (p *Provider) issue(t *txn, buyer *account, boxKey []byte, o offer, budget pricing.Money) ([]byte, error) {
	key, ok := p.box.Open(o.sealedKey)
	if !ok {
		return nil, damaged(errors.New("an item's key cannot be opened"))
	}
	var err error
	if o.WrappedKey, err = wire.SealFor(boxKey, key); err != nil {
		return nil, err
	}
	licence, err := o.Sign(p.key)
	if err != nil {
		return nil, err
	}
	ticket, err := ledger.Ticket{
		ID: ledger.TicketID(wire.NewID()), Buyer: buyer.Account, Item: o.Item, Root: o.Root, Size: o.SealedSize, Budget: budget, RelayShare: t.RelayShare,
	}.Sign(p.key)
	if err != nil {
		return nil, err
	}
	if err := t.addLicence(buyer, licence); err != nil {
		return nil, err
	}
	return ticket.Signed, t.addTicket(ticket, false)
}

func (t *txn) licensed(buyer *account, root ids.Root) (bool, error) {
	return t.Get(`SELECT seq FROM licences WHERE account = ? AND root = ?`, buyer.Account, root[:]).Found(new(int64))
}

func (t *txn) addLicence(buyer *account, l ledger.Licence) error {
	buyer.licences++
	return t.Exec(`INSERT INTO licences VALUES (?, ?, ?, ?)`, buyer.Account, l.Root[:], buyer.licences, l.Signed)
}

// present takes back the licences that the books lost in a restore.
func (p *Provider) present(ctx context.Context, from caller, signed [][]byte) error {
	var licences []ledger.Licence
	for _, s := range signed {
		if l, err := ledger.OpenLicence(p.id, s); err == nil && l.Buyer == from.account {
			licences = append(licences, l)
		}
	}
	return p.transact(ctx, func(t *txn) error {
		buyer, err := t.account(from.account)
		for i := 0; i < len(licences) && err == nil; i++ {
			err = t.recoverLicence(buyer, licences[i])
		}
		return err
	})
}

// recoverLicence books a licence that the provider signed and has no record of.
// Its budgets are unknown, so they count as used up.
func (t *txn) recoverLicence(buyer *account, l ledger.Licence) error {
	if known, err := t.licensed(buyer, l.Root); known || err != nil {
		return err
	}
	if err := t.Exec(`INSERT INTO purchases VALUES (?, ?, ?, ?, ?, true) ON CONFLICT (account, item) DO UPDATE SET granted = purchases.paid / 2`,
		buyer.Account, l.Item, l.Paid, l.Paid/2, l.Bought.Unix()); err != nil {
		return err
	}
	return t.addLicence(buyer, l)
}
