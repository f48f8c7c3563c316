package books

import (
	"bytes"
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

func refused(r *wire.Refusal) outcome { return outcome{code: r.GetCode(), message: r.GetMessage()} }

func (b *Books) order(ctx context.Context, from *caller, m *wire.Order, answer *wire.Answer) error {
	return b.transactFor(ctx, from, func(t *txn) error {
		answer.Refusal, answer.Grant = nil, nil
		earlier := t.Get(`SELECT root, ticket, charged, code, message FROM orders WHERE account = ? AND id = ?`, from.account, m.Id)
		if item := ids.ItemID(m.Item); catalog.ValidID(item) {
			if err := t.Expect(earlier, t.offerQuery(item), t.ownershipQuery(from.account, item)); err != nil {
				return err
			}
		}
		buyer, err := t.account(from.account)
		if err != nil {
			return err
		}
		var o outcome
		repeated, err := earlier.Found(&o.root, &o.ticket, &o.charged, &o.code, &o.message)
		if err == nil && !repeated {
			if o, err = b.fulfil(ctx, t, buyer, from.boxKey, m); err == nil {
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
		answer.Grant.Licence, err = t.signedLicence(buyer, o.root)
		return err
	})
}

func (t *txn) signedLicence(buyer *account, root []byte) (signed []byte, err error) {
	for _, l := range buyer.issued {
		if bytes.Equal(l.Root[:], root) {
			return l.Signed, nil
		}
	}
	err = t.Get(`SELECT signed FROM licences WHERE account = ? AND root = ?`, buyer.Account, root).Scan(&signed)
	return signed, err
}

// An offer is the latest version of an item, as a licence with no buyer yet.
type offer struct {
	ledger.Licence
	price     pricing.Money
	withdrawn bool
	sealedKey []byte
}

func (t *txn) offerQuery(item ids.ItemID) sqldb.Query {
	return t.Get(`SELECT i.id, v.version, v.root, v.size, v.sealed_size, i.title, i.media_type, i.ext, i.price, i.withdrawn, v.sealed_key
		FROM items i JOIN versions v ON v.root = i.root WHERE i.id = ?`, item)
}

func (t *txn) offer(item ids.ItemID) (o offer, found bool, err error) {
	if !catalog.ValidID(item) {
		return o, false, nil
	}
	found, err = t.offerQuery(item).
		Found(&o.Item, &o.Version, sqldb.Fixed(o.Root[:]), &o.Size, &o.SealedSize, &o.Title, &o.MediaType, &o.Ext, &o.price, &o.withdrawn, &o.sealedKey)
	return o, found, err
}

func (b *Books) fulfil(ctx context.Context, t *txn, buyer *account, boxKey []byte, m *wire.Order) (outcome, error) {
	if l, err := ledger.OpenLicence(b.id, m.Licence); err == nil && l.Buyer == buyer.Account {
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
	own, err := t.ownership(buyer, o.Item)
	if err != nil {
		return outcome{}, err
	}
	result := outcome{root: o.Root[:]}
	if own.owned {
		if licensed, err := t.licensed(buyer, o.Root); licensed || err != nil {
			return result, err // its ticket went to the order that first asked
		}
		if o.Version, err = t.licenceVersion(buyer, o); err != nil {
			return outcome{}, err
		}
	}
	if r, err := t.objection(buyer, o, own, pricing.Money(m.Price)); r != nil || err != nil {
		return refused(r), err
	}
	if !own.owned {
		if !b.canServe(ctx, o.Root) {
			return refused(refusal(client.NoContent, "the provider cannot send %.80q just now, so nothing was charged", o.Title)), nil
		}
		own.paid, result.charged = o.price, o.price
		if err := t.post(buyer, ledger.Purchase, -o.price, o.Item, salesBook); err != nil {
			return outcome{}, err
		}
	}
	o.Paid, o.Bought = own.paid, time.Unix(own.bought, 0)
	if err := b.license(t, buyer, boxKey, o); err != nil || own.inherited {
		return result, err
	}
	result.ticket, err = b.grantTicket(t, buyer, o, own)
	return result, err
}

func (b *Books) canServe(ctx context.Context, root ids.Root) bool {
	return b.CheckBlob == nil || b.CheckBlob(ctx, root) == nil
}

// ownership is an account's claim to an item.
type ownership struct {
	owned, inherited bool
	paid, granted    pricing.Money
	bought           int64
}

func (t *txn) ownershipQuery(name ids.Account, item ids.ItemID) sqldb.Query {
	return t.Get(`SELECT paid, granted, bought, false AS inherited FROM purchases WHERE account = ? AND item = ?
		UNION ALL SELECT 0, 0, bought, true FROM inherited WHERE account = ? AND item = ? ORDER BY inherited LIMIT 1`, name, item, name, item)
}

func (t *txn) ownership(a *account, item ids.ItemID) (own ownership, err error) {
	own.bought = t.now.Unix()
	own.owned, err = t.ownershipQuery(a.Account, item).Found(&own.paid, &own.granted, &own.bought, &own.inherited)
	return own, err
}

// objection returns why the buyer, who agrees to pay most, cannot have an offer.
func (t *txn) objection(buyer *account, o offer, own ownership, most pricing.Money) (*wire.Refusal, error) {
	money := t.Currency.Format
	switch {
	case buyer.movedTo != "", buyer.frozen && !own.owned:
		return buyer.frozenRefusal(), nil
	case own.owned:
		return nil, nil
	case most < 0:
		return refusal(client.PriceRaised, "the order for %.80q was cancelled", o.Title), nil
	case o.withdrawn:
		return refusal(client.Withdrawn, "%.80q is no longer on sale", o.Title), nil
	case o.price > most:
		return refusal(client.PriceRaised, "the price of %.80q has gone up from %s to %s", o.Title, money(most), money(o.price)), nil
	case buyer.owed > 0:
		shortfall, err := t.shortfall(buyer)
		return refusal(client.Shortfall, "this account owes %s", shortfall), err
	case buyer.Balance < o.price:
		return refusal(client.NoCredit, "not enough credit: %.80q costs %s, the balance is %s", o.Title, money(o.price), money(buyer.Balance)), nil
	}
	return nil, nil
}

// An openedKey is an item's key beside its sealed form.
type openedKey struct{ sealed, key []byte }

// itemKey opens an offer's key. That costs more than a signature, and a class orders one item together, so recent ones are kept.
func (b *Books) itemKey(o offer) (key []byte, ok bool) {
	recent := &b.itemKeys[o.Root[0]]
	if known := recent.Load(); known != nil && bytes.Equal(known.sealed, o.sealedKey) {
		return known.key, true
	}
	if key, ok = b.box.Open(o.sealedKey); ok {
		recent.Store(&openedKey{sealed: o.sealedKey, key: key})
	}
	return key, ok
}

// license signs and stores the licence of one version.
func (b *Books) license(t *txn, buyer *account, boxKey []byte, o offer) (err error) {
	key, ok := b.itemKey(o)
	if !ok {
		return damaged(errors.New("an item's key cannot be opened"))
	}
	o.Buyer = buyer.Account
	if o.WrappedKey, err = wire.SealFor(boxKey, key); err != nil {
		return err
	}
	licence, err := o.Sign(b.key)
	if err != nil {
		return err
	}
	return t.addLicence(buyer, licence)
}

// grantTicket signs and stores the ticket of one version, and counts its budget against the purchase.
func (b *Books) grantTicket(t *txn, buyer *account, o offer, own ownership) ([]byte, error) {
	budget := ledger.Budget(t.Rebate, o.SealedSize, own.paid, own.granted)
	if err := t.Exec(`INSERT INTO purchases VALUES (?, ?, ?, ?, ?, false) ON CONFLICT (account, item) DO UPDATE SET granted = excluded.granted`,
		buyer.Account, o.Item, own.paid, own.granted+budget, own.bought); err != nil {
		return nil, err
	}
	ticket, err := ledger.Ticket{
		ID: ledger.TicketID(wire.NewID()), Buyer: buyer.Account, Item: o.Item, Root: o.Root, Size: o.SealedSize, Budget: budget, RelayShare: t.RelayShare,
	}.Sign(b.key)
	if err != nil {
		return nil, err
	}
	return ticket.Signed, t.addTicket(ticket, false)
}

func (t *txn) licensed(buyer *account, root ids.Root) (bool, error) {
	return t.Get(`SELECT seq FROM licences WHERE account = ? AND root = ?`, buyer.Account, root[:]).Found(new(int64))
}

func (t *txn) addLicence(buyer *account, l ledger.Licence) error {
	buyer.licences, buyer.issued = buyer.licences+1, append(buyer.issued, l)
	return t.Exec(`INSERT INTO licences VALUES (?, ?, ?, ?)`, buyer.Account, l.Root[:], buyer.licences, l.Signed)
}
