package wallet

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/wire"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/plain"
	"passalong/pricing"
)

// A Settlement is what one call of Settle did.
type Settlement struct {
	Settled, Pending, Balance pricing.Money
	// Bought has the waiting orders that went through.
	Bought []Purchase
	// Refused has the provider's reasons for turning down orders, vouchers and receipts.
	Refused []error
	// WentBack says that the provider has lost entries which it had stated.
	WentBack bool
}

// Settle hands in receipts, sends what is waiting, and fetches a statement.
// With an error, the result still says what was done before it.
func (w *Wallet) Settle(ctx context.Context, t client.Transport) (Settlement, error) {
	var s Settlement
	err := w.settle(ctx, t, &s)
	status, statusErr := w.Status(ctx)
	s.Pending, s.Balance = status.Pending, status.Balance
	return s, cmp.Or(err, statusErr)
}

func (w *Wallet) settle(ctx context.Context, t client.Transport, s *Settlement) error {
	for _, step := range []func(context.Context, client.Transport, *Settlement) error{w.handIn, w.remind, w.emptyOutbox, w.remind} {
		if err := step(ctx, t, s); err != nil {
			return err
		}
	}
	return nil
}

// handIn sends the unsettled receipts, and at least one request.
func (w *Wallet) handIn(ctx context.Context, t client.Transport, s *Settlement) error {
	type row struct{ id, bytes, worth int64 }
	for after := int64(0); ; {
		var rows []row
		var claims []*wire.Claim
		var r row
		var ticket, receipt []byte
		err := w.db.At(ctx).Get(`SELECT rowid, bytes, worth, signed_ticket, receipt FROM claims WHERE rowid IN (
			SELECT rowid FROM claims INDEXED BY claims_unsettled WHERE bytes > settled_bytes AND rowid > ? ORDER BY rowid LIMIT ?) ORDER BY rowid`,
			after, wire.MaxClaims).Each(func() error {
			rows, claims = append(rows, r), append(claims, &wire.Claim{Ticket: ticket, Receipt: receipt})
			return nil
		}, &r.id, &r.bytes, &r.worth, &ticket, &receipt)
		if err != nil {
			return err
		}
		request := &wire.Request{}
		if claims != nil {
			request.Operation = &wire.Request_Settle{Settle: &wire.Settle{Claims: claims}}
		}
		answer, more, err := w.exchange(ctx, t, request, func(tx *sqldb.Tx, answer *wire.Answer) error {
			for _, r := range rows {
				if err := tx.Exec(`UPDATE claims SET settled_bytes = ?2, settled_worth = ?3 WHERE rowid = ?1 AND settled_bytes < ?2 AND ?4`,
					r.id, r.bytes, r.worth, answer.Refusal == nil); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
		if answer.Refusal != nil {
			return client.Refused(client.Code(answer.Refusal.Code), answer.Refusal.Message)
		}
		s.Settled += pricing.Money(answer.Settled)
		for _, rejection := range answer.Rejections {
			s.Refused = append(s.Refused, fmt.Errorf("the provider will not pay a receipt: %s", plain.Cut(plain.Line(rejection.Message), 200)))
		}
		if len(rows) == wire.MaxClaims {
			after = r.id
		} else if more {
			return w.catchUp(ctx, t)
		} else {
			return nil
		}
	}
}

func (w *Wallet) emptyOutbox(ctx context.Context, t client.Transport, s *Settlement) error {
	waiting, err := outbox(w.db.At(ctx), `true`)
	if err != nil {
		return err
	}
	more := false
	for _, l := range waiting {
		var purchase Purchase
		purchase, more, err = w.send(ctx, t, l)
		if _, refused := errors.AsType[*client.Refusal](err); refused {
			if l.price != cancelledPrice {
				s.Refused = append(s.Refused, err)
			}
		} else if err != nil {
			return err
		} else if l.sealed == nil && !l.renewal {
			s.Bought = append(s.Bought, purchase)
		}
	}
	if more {
		return w.catchUp(ctx, t)
	}
	return nil
}

// Unsettled reports whether Settle has anything to send.
func (w *Wallet) Unsettled(ctx context.Context) (news bool, err error) {
	err = w.db.At(ctx).Get(`SELECT EXISTS (SELECT 1 FROM claims WHERE bytes > settled_bytes) OR EXISTS (SELECT 1 FROM outbox)
		OR EXISTS (SELECT 1 FROM membership WHERE must_present)`).Scan(&news)
	return news, err
}
