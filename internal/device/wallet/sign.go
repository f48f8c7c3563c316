package wallet

import (
	"context"
	"fmt"

	"passalong/internal/protocol/ids"
	"passalong/internal/system/sqldb"
	"passalong/ledger"
	"passalong/pricing"
)

// Ticket returns the ticket for a version and the bytes left to sign for, or ErrNoTicket.
func (w *Wallet) Ticket(ctx context.Context, root ids.Root) (ticket ledger.Ticket, left int64, err error) {
	var signed []byte
	var used int64
	if found, err := w.db.At(ctx).Get(`SELECT signed, used FROM tickets WHERE root = ?`, root[:]).Found(&signed, &used); err != nil {
		return ticket, 0, err
	} else if !found {
		return ticket, 0, ErrNoTicket
	}
	if ticket, err = ledger.OpenTicket(w.provider(), signed); err != nil {
		return ticket, 0, corrupt(err)
	}
	return ticket, ticket.Left(used), nil
}

// Latest returns the last receipt signed on a route, or else one for no bytes,
// which shows a holder that the buyer is there.
func (w *Wallet) Latest(ctx context.Context, ticket ledger.Ticket, route ledger.Route) (ledger.Receipt, error) {
	r := ledger.Receipt{Provider: ticket.Provider, Ticket: ticket.ID, Buyer: ticket.Buyer, Route: route}
	found, err := w.db.At(ctx).Get(`SELECT bytes, signed FROM receipts WHERE ticket = ? AND route = ?`, ticket.ID[:], route.String()).Found(&r.Bytes, &r.Signed)
	if found || err != nil {
		return r, err
	}
	return ticket.SignReceipt(w.key, route, 0)
}

// Sign adds n bytes to the receipt of a route, or as many as the ticket has
// left. It returns once the receipt is on disk, with the bytes still left.
func (w *Wallet) Sign(ctx context.Context, ticket ledger.Ticket, route ledger.Route, n int64) (receipt ledger.Receipt, left int64, err error) {
	if n < 0 {
		return receipt, 0, fmt.Errorf("cannot sign for %d bytes", n)
	}
	err = w.db.Write(ctx, func(tx *sqldb.Tx) error {
		var used, before int64
		found, err := tx.Get(`SELECT used, coalesce((SELECT bytes FROM receipts WHERE ticket = ?1 AND route = ?2), 0) FROM tickets WHERE id = ?1`,
			ticket.ID[:], route.String()).Found(&used, &before)
		switch left = ticket.Left(used); {
		case err != nil:
			return err
		case !found:
			return ErrNoTicket
		case left == 0:
			return ErrNothingToSign
		}
		n = min(n, left)
		left -= n
		if receipt, err = ticket.SignReceipt(w.key, route, before+n); err != nil {
			return err
		}
		worth, _, err := ticket.Shares(receipt.Bytes, len(route.Relays))
		if err != nil {
			return err
		}
		if err := tx.Exec(`UPDATE tickets SET used = used + ? WHERE id = ?`, n, ticket.ID[:]); err != nil {
			return err
		}
		return tx.Exec(`INSERT INTO receipts VALUES (?, ?, ?, ?, ?, 0, ?)
			ON CONFLICT DO UPDATE SET bytes = excluded.bytes, worth = excluded.worth, delivered = 0, signed = excluded.signed`,
			ticket.ID[:], route.String(), route.Holder, receipt.Bytes, worth, receipt.Signed)
	})
	if err != nil {
		return ledger.Receipt{}, 0, err
	}
	return receipt, left, nil
}

// PaidTo returns what all the receipts signed to a holder are worth to it.
func (w *Wallet) PaidTo(ctx context.Context, holder ids.Account) (paid pricing.Money, err error) {
	err = w.db.At(ctx).Get(`SELECT coalesce(sum(worth), 0) FROM receipts WHERE holder = ?`, holder).Scan(&paid)
	return paid, err
}

// A Claim is a receipt with its ticket.
type Claim struct {
	Ticket  ledger.Ticket
	Receipt ledger.Receipt
}

func openClaim(provider ids.Provider, ticket, receipt []byte) (c Claim, err error) {
	if c.Ticket, err = ledger.OpenTicket(provider, ticket); err != nil {
		return c, err
	}
	if c.Receipt, err = ledger.OpenReceipt(receipt); err != nil {
		return c, err
	}
	return c, c.Ticket.Covers(c.Receipt)
}

// Undelivered returns the receipts that name an account on their route, and are not known to have arrived.
func (w *Wallet) Undelivered(ctx context.Context, to ids.Account) ([]Claim, error) {
	var list []Claim
	var ticket, receipt []byte
	err := w.db.At(ctx).Get(`SELECT t.signed, r.signed FROM receipts r JOIN tickets t ON t.id = r.ticket
		WHERE r.delivered = 0 AND instr(r.route, ?)`, to).Each(func() error {
		c, err := openClaim(w.provider(), ticket, receipt)
		if err != nil {
			return corrupt(err)
		}
		list = append(list, c)
		return nil
	}, &ticket, &receipt)
	return list, err
}

// Delivered notes that a receipt has been stored on its route.
func (w *Wallet) Delivered(ctx context.Context, r ledger.Receipt) error {
	return w.exec(ctx, `UPDATE receipts SET delivered = 1 WHERE ticket = ? AND route = ? AND bytes <= ? AND delivered = 0`,
		r.Ticket[:], r.Route.String(), r.Bytes)
}
