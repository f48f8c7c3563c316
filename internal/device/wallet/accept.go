package wallet

import (
	"context"
	"fmt"

	"passalong/internal/protocol/ids"
	"passalong/internal/system/sqldb"
	"passalong/ledger"
	"passalong/pricing"
)

// CheckTicket reads a neighbour's ticket, and checks that this device's provider signed it.
func (w *Wallet) CheckTicket(signed []byte) (ledger.Ticket, error) {
	return ledger.OpenTicket(w.provider(), signed)
}

// Check reads a receipt, and checks that the ticket covers it and that it pays this device. It stores nothing.
func (w *Wallet) Check(ticket ledger.Ticket, signed []byte) (ledger.Receipt, error) {
	receipt, err := ledger.OpenReceipt(signed)
	if err == nil {
		err = ticket.Covers(receipt)
	}
	if err == nil {
		_, err = Claim{ticket, receipt}.worthTo(w.account)
	}
	if err != nil {
		return ledger.Receipt{}, err
	}
	return receipt, nil
}

// Accept is Check, and returns once the receipt, or a higher one for its route, is on disk.
func (w *Wallet) Accept(ctx context.Context, ticket ledger.Ticket, signed []byte) (ledger.Receipt, error) {
	receipt, err := w.Check(ticket, signed)
	if err != nil || receipt.Bytes == 0 {
		return receipt, err
	}
	return receipt, w.db.Write(ctx, func(tx *sqldb.Tx) error { return Claim{ticket, receipt}.store(tx, w.account) })
}

func (c Claim) worthTo(account ids.Account) (pricing.Money, error) {
	if !c.Receipt.Route.Names(account) {
		return 0, fmt.Errorf("%w receipt: it pays another device", ledger.ErrInvalid)
	}
	holder, relay, err := c.Ticket.Shares(c.Receipt.Bytes, len(c.Receipt.Route.Relays))
	if c.Receipt.Route.Holder == account {
		return holder, err
	}
	return relay, err
}

func (c Claim) store(tx *sqldb.Tx, account ids.Account) error {
	worth, err := c.worthTo(account)
	if err != nil {
		return err
	}
	return tx.Exec(`INSERT INTO claims (ticket, route, bytes, worth, signed_ticket, receipt) VALUES (?, ?, ?, ?, ?, ?)
		ON CONFLICT DO UPDATE SET bytes = excluded.bytes, worth = excluded.worth, receipt = excluded.receipt WHERE excluded.bytes > bytes`,
		c.Ticket.ID[:], c.Receipt.Route.String(), c.Receipt.Bytes, worth, c.Ticket.Signed, c.Receipt.Signed)
}

// Receipted returns the bytes of the highest receipt accepted on a route.
func (w *Wallet) Receipted(ctx context.Context, ticket ledger.Ticket, route ledger.Route) (bytes int64, err error) {
	err = w.db.At(ctx).Get(`SELECT bytes FROM claims WHERE ticket = ? AND route = ?`, ticket.ID[:], route.String()).Scan(&bytes)
	return bytes, err
}

// Gaps returns how many transfers of a ticket ended with bytes unpaid.
func (w *Wallet) Gaps(ctx context.Context, ticket ledger.Ticket) (count int, err error) {
	err = w.db.At(ctx).Get(`SELECT count FROM gaps WHERE ticket = ?`, ticket.ID[:]).Scan(&count)
	return count, err
}

// AddGap records one more.
func (w *Wallet) AddGap(ctx context.Context, ticket ledger.Ticket) error {
	return w.exec(ctx, `INSERT INTO gaps VALUES (?, 1) ON CONFLICT DO UPDATE SET count = count + 1`, ticket.ID[:])
}
