package wallet

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
	"passalong/internal/system/sqldb"
	"passalong/ledger"
	"passalong/pricing"
)

// Verified counts what Verify found sound.
type Verified struct {
	Entries  int64         `json:"entries"`
	Licences int64         `json:"licences"`
	Receipts int64         `json:"receipts"` // signed and earned
	Balance  pricing.Money `json:"balance_micros"`
}

// Verify checks every signature, the chain and the sums. Any fault is ErrCorrupt.
func (w *Wallet) Verify(ctx context.Context) (v Verified, err error) {
	if err := w.db.Check(ctx); err != nil {
		return v, err
	}
	return w.verify(ctx, w.verifyChain, w.verifyLicences, w.verifyTickets, w.verifySigned, w.verifyEarned)
}

// VerifyForBackup is Verify for what a backup holds, so that damage elsewhere does not keep that from being saved.
func (w *Wallet) VerifyForBackup(ctx context.Context) error {
	_, err := w.verify(ctx, w.verifyChain, w.verifyLicences, w.verifyEarned)
	return err
}

func (w *Wallet) verify(ctx context.Context, checks ...func(*sqldb.Tx, *Verified) error) (v Verified, err error) {
	err = w.db.Read(ctx, func(tx *sqldb.Tx) error {
		for _, check := range checks {
			if err := check(tx, &v); err != nil {
				return err
			}
		}
		return nil
	})
	return v, err
}

// sound turns a record's fault, or its disagreement with its row, into ErrCorrupt.
func sound(what string, err error, agrees bool) error {
	if err == nil && agrees {
		return nil
	}
	return corrupt(cmp.Or(err, fmt.Errorf("%s differs from what was signed", what)))
}

func (w *Wallet) verifyChain(tx *sqldb.Tx, v *Verified) error {
	p, err := w.position(tx)
	if err != nil {
		return err
	}
	chain := ledger.Chain{Account: w.account}
	err = eachEntry(tx, func(e ledger.Entry) (err error) {
		chain, err = chain.Append(e)
		return sound("an entry", err, true)
	}, `entries ORDER BY seq`)
	if err != nil {
		return err
	}
	v.Entries, v.Balance = chain.Seq, p.statement.Balance
	if chain != p.chain || chain.Seq >= p.statement.Seq && chain != p.statement.Chain {
		return corrupt(errors.New("the entries are not those that the provider's statement signs"))
	}
	return nil
}

func (w *Wallet) verifyLicences(tx *sqldb.Tx, v *Verified) error {
	var root ids.Root
	var item ids.ItemID
	var version int64
	var key content.Key
	var signed []byte
	return tx.Get(`SELECT root, item, version, key, signed FROM licences`).Each(func() error {
		v.Licences++
		l, err := w.openLicence(w.provider(), signed)
		return sound("a licence", err, l.Root == root && l.Item == item && l.Version == version && l.Key == key)
	}, sqldb.Fixed(root[:]), &item, &version, sqldb.Fixed(key[:]), &signed)
}

func (w *Wallet) verifyTickets(tx *sqldb.Tx, _ *Verified) error {
	var id ledger.TicketID
	var root ids.Root
	var used, receipted int64
	var signed []byte
	return tx.Get(`SELECT id, root, used, (SELECT coalesce(sum(bytes), 0) FROM receipts WHERE ticket = id), signed FROM tickets`).Each(func() error {
		t, err := ledger.OpenTicket(w.provider(), signed)
		return sound("a ticket's count of bytes", err, t.ID == id && t.Root == root && t.Buyer == w.account && used == receipted && used <= t.Size)
	}, sqldb.Fixed(id[:]), sqldb.Fixed(root[:]), &used, &receipted, &signed)
}

func (w *Wallet) verifySigned(tx *sqldb.Tx, v *Verified) error {
	return w.verifyClaims(tx.Get(`SELECT t.signed, r.signed, r.route, r.bytes, r.worth, r.holder FROM receipts r LEFT JOIN tickets t ON t.id = r.ticket`), v)
}

func (w *Wallet) verifyEarned(tx *sqldb.Tx, v *Verified) error {
	return w.verifyClaims(tx.Get(`SELECT signed_ticket, receipt, route, bytes, worth, ? FROM claims`, w.account), v)
}

func (w *Wallet) verifyClaims(rows sqldb.Query, v *Verified) error {
	var ticket, receipt []byte
	var route string
	var bytes int64
	var stored, worth pricing.Money
	var payee ids.Account
	return rows.Each(func() error {
		v.Receipts++
		c, err := openClaim(w.provider(), ticket, receipt)
		if err == nil {
			worth, err = c.worthTo(payee)
		}
		return sound("a receipt", err, c.Receipt.Route.String() == route && c.Receipt.Bytes == bytes && worth == stored)
	}, &ticket, &receipt, &route, &bytes, &stored, &payee)
}
