package wallet

import (
	"cmp"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"time"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/problem"
	"passalong/ledger"
	"passalong/pricing"
)

// A Purchase is the outcome of an order.
type Purchase struct {
	Licence
	Charged pricing.Money
}

// Waiting is an order or a voucher that the provider has not answered.
type Waiting struct {
	Voucher bool          `json:"voucher"`
	Item    ids.ItemID    `json:"id,omitempty"`
	Title   string        `json:"title,omitempty"`
	Price   pricing.Money `json:"price_micros"`
	Since   time.Time     `json:"since"`
}

// A message is a row of the outbox.
type message struct {
	id, sealed     []byte
	subject, title string
	price          pricing.Money
	renewal        bool
	placed         int64
}

// outbox returns vouchers first, since orders may need their credit.
func outbox(tx *sqldb.Tx, where string, args ...any) (list []message, err error) {
	var l message
	err = tx.Get(`SELECT id, sealed, subject, title, price, renewal, placed FROM outbox WHERE `+where+` ORDER BY sealed IS NULL, rowid`, args...).
		Each(func() error { list = append(list, l); return nil }, &l.id, &l.sealed, &l.subject, &l.title, &l.price, &l.renewal, &l.placed)
	return list, err
}

// Waiting returns what goes out with the next settlement.
func (w *Wallet) Waiting(ctx context.Context) ([]Waiting, error) {
	list, err := outbox(w.db.At(ctx), `NOT renewal AND price <> ?`, cancelledPrice)
	waiting := make([]Waiting, len(list))
	for i, l := range list {
		waiting[i] = Waiting{Voucher: l.sealed != nil, Title: l.title, Price: l.price, Since: time.Unix(l.placed, 0)}
		if l.sealed == nil {
			waiting[i].Item = ids.ItemID(l.subject)
		}
	}
	return waiting, err
}

// Buy orders an item at no more than its listed price. An owner pays nothing,
// and gets the latest version if the provider is in reach.
func (w *Wallet) Buy(ctx context.Context, t client.Transport, listing catalog.Listing) (Purchase, error) {
	order := message{subject: string(listing.ID), title: listing.Title, price: listing.Price}
	owned, err := w.Licence(ctx, listing.ID)
	if order.renewal = err == nil; order.renewal {
		order.price = 0
	} else if !errors.Is(err, ErrNotOwned) {
		return Purchase{}, err
	}
	earlier, err := outbox(w.db.At(ctx), `subject = ? OR sealed IS NOT NULL`, order.subject)
	if err != nil {
		return Purchase{}, err
	}
	placed := len(earlier) > 0 && earlier[len(earlier)-1].subject == order.subject
	if l, err := w.LicenceFor(ctx, listing.Root); err == nil && !placed {
		return Purchase{Licence: l}, nil
	}
	for _, voucher := range earlier {
		// One that fails stays in the outbox, for a settlement to report.
		if voucher.sealed == nil || w.redeemQuietly(ctx, t, voucher) != nil {
			break
		}
	}
	purchase, err := w.post(ctx, t, order)
	if order.renewal && errors.Is(err, client.ErrUnreachable) {
		return Purchase{Licence: owned}, nil
	}
	return purchase, waits(err, fmt.Sprintf("the order for %q", listing.Title))
}

// Redeem adds a voucher to the balance, and returns the balance.
func (w *Wallet) Redeem(ctx context.Context, t client.Transport, code string) (pricing.Money, error) {
	voucher, err := wire.ParseVoucher(code)
	if err != nil {
		return 0, problem.Usage(errVoucherForm.Wrap(err, nil))
	}
	pin, joined := w.Provider()
	if !joined {
		return 0, ErrNotJoined
	}
	// The account is sealed in, so that whoever forwards the voucher cannot redeem it.
	sealed, err := wire.SealFor(pin.BoxKey, append([]byte(voucher), wire.Public(w.key)...))
	if err != nil {
		return 0, err
	}
	if _, err := w.post(ctx, t, message{subject: "voucher " + hex.EncodeToString(voucher.Hash()), sealed: sealed}); err != nil {
		return 0, waits(err, "the voucher")
	}
	status, err := w.Status(ctx)
	return status.Balance, err
}

func waits(err error, what string) error {
	if !errors.Is(err, client.ErrUnreachable) {
		return err
	}
	return ErrWaiting.Wrap(err, problem.Values{"what": what})
}

// post stores a message and sends it. If one on the subject is waiting, that goes in its place.
func (w *Wallet) post(ctx context.Context, t client.Transport, l message) (Purchase, error) {
	if _, joined := w.Provider(); !joined {
		return Purchase{}, ErrNotJoined
	}
	var stored []message
	var fresh bool
	err := w.db.Write(ctx, func(tx *sqldb.Tx) (err error) {
		fresh, err = tx.Changed(`INSERT OR IGNORE INTO outbox VALUES (?, ?, ?, ?, ?, ?, ?)`,
			wire.NewID(), l.subject, l.title, l.price, l.sealed, l.renewal, time.Now().Unix())
		if err == nil && !fresh { // the buyer may have cancelled it, and now wants it after all
			err = tx.Exec(`UPDATE outbox SET price = ? WHERE subject = ? AND price = ?`, l.price, l.subject, cancelledPrice)
		}
		if err == nil {
			stored, err = outbox(tx, `subject = ?`, l.subject)
		}
		return err
	})
	if err != nil {
		return Purchase{}, err
	}
	purchase, more, err := w.send(ctx, t, stored[0])
	refusal, refused := errors.AsType[*client.Refusal](err)
	switch {
	case refused && !fresh && l.sealed == nil && refusal.Code != client.BadRequest:
		return w.post(ctx, t, l) // the price or the balance may have changed since that order
	case fresh && errors.Is(err, client.ErrKeyChanged):
		// The user is told that it failed, so it must not go through later.
		return Purchase{}, cmp.Or(w.exec(ctx, `DELETE FROM outbox WHERE id = ?`, stored[0].id), err)
	case more:
		_ = w.catchUp(ctx, t) // the outcome stands; the rest can come with the next answer
	}
	return purchase, err
}

func (l message) redemption() *wire.Request {
	return &wire.Request{Operation: &wire.Request_Redeem{Redeem: &wire.Redeem{Id: l.id, SealedVoucher: l.sealed}}}
}

func (w *Wallet) redeemQuietly(ctx context.Context, t client.Transport, l message) error {
	_, _, err := w.deliver(ctx, t, l.redemption(), func(tx *sqldb.Tx, answer *wire.Answer) error {
		return tx.Exec(`DELETE FROM outbox WHERE id = ? AND ?`, l.id, answer.Refusal == nil)
	})
	return err
}

// send delivers a message, which leaves the outbox in the commit that stores its answer.
func (w *Wallet) send(ctx context.Context, t client.Transport, l message) (purchase Purchase, more bool, err error) {
	request := l.redemption()
	if l.sealed == nil {
		owned, err := w.Licence(ctx, ids.ItemID(l.subject))
		if err != nil && !errors.Is(err, ErrNotOwned) {
			return purchase, false, err
		}
		request.Operation = &wire.Request_Order{Order: &wire.Order{Id: l.id, Item: l.subject, Price: int64(l.price), Licence: owned.Signed}}
	}
	answer, more, err := w.deliver(ctx, t, request, func(tx *sqldb.Tx, answer *wire.Answer) (err error) {
		if l.sealed == nil && answer.Refusal == nil {
			if purchase, err = w.takeGrant(tx, l, answer.Grant); err != nil {
				return err
			}
		}
		return tx.Exec(`DELETE FROM outbox WHERE id = ?`, l.id)
	})
	if err == nil && answer.Refusal != nil {
		err = client.Refused(client.Code(answer.Refusal.Code), answer.Refusal.Message)
	}
	return purchase, more, err
}

func (w *Wallet) takeGrant(tx *sqldb.Tx, order message, grant *wire.Grant) (Purchase, error) {
	l, err := w.openLicence(w.provider(), grant.GetLicence())
	if err != nil {
		return Purchase{}, err
	}
	if string(l.Item) != order.subject {
		return Purchase{}, wire.Invalid(&wire.Licence{}, "it is for another item")
	}
	if err := storeLicence(tx, l); err != nil {
		return Purchase{}, err
	}
	if grant.Ticket != nil {
		ticket, err := ledger.OpenTicket(l.Provider, grant.Ticket)
		if err != nil {
			return Purchase{}, err
		}
		if ticket.Buyer != w.account || ticket.Root != l.Root {
			return Purchase{}, wire.Invalid(&wire.Ticket{}, "it is for another purchase")
		}
		if err := tx.Exec(`INSERT OR IGNORE INTO tickets (id, root, size, signed) VALUES (?, ?, ?, ?)`,
			ticket.ID[:], ticket.Root[:], ticket.Size, ticket.Signed); err != nil {
			return Purchase{}, err
		}
	}
	l, err = first(w.licences(tx, `root = ?`, l.Root[:]))
	return Purchase{l, pricing.Money(grant.Charged)}, err
}
