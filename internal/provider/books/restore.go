package books

import (
	"context"
	"errors"
	"time"

	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/system/sqldb"
	"passalong/ledger"
	"passalong/pricing"
)

// Behind says why an account's books may lack entries that a restore lost. It is empty if they do not.
type Behind string

const (
	// Awaited is an account whose device has not checked in since the restore.
	Awaited Behind = "awaited"
	// Unshown is an account that has lost entries, and whose device is of a release that cannot show them.
	Unshown Behind = "unshown"
	// MovedUnheard is an account whose move has come back from the new device, without the
	// entries that led up to it. It still takes payments with references, which are those entries.
	MovedUnheard Behind = "moved-unheard"
)

// MarkRestored notes that the books in tx have just come from a backup.
func MarkRestored(tx *sqldb.Tx, now time.Time) error {
	for _, statement := range []string{
		`UPDATE accounts SET behind = CASE WHEN behind = '' THEN '` + string(Awaited) + `' ELSE behind END, run = NULL`,
		`DELETE FROM sign_ins`, // some may have ended since
		`DELETE FROM restored_versions`,
		`INSERT INTO restored_versions SELECT DISTINCT root FROM items`,
	} {
		if err := tx.Exec(statement); err != nil {
			return err
		}
	}
	return tx.Exec(`INSERT INTO restores VALUES ((SELECT count(*) + 1 FROM restores), ?)`, now.Unix())
}

// A Recovery says what has come back since the last restore, and who is still to be heard from.
type Recovery struct {
	Restored     time.Time   `json:"restored,omitzero"`
	TakenBack    []TakenBack `json:"taken_back"`
	Awaited      []Named     `json:"awaited"`
	Unshown      []Named     `json:"unshown"`
	MovedUnheard []Named     `json:"moved_unheard"`
}

// TakenBack sums the entries of one kind that devices have shown.
type TakenBack struct {
	Kind    ledger.Kind   `json:"kind"`
	Entries int64         `json:"entries"`
	Amount  pricing.Money `json:"amount_micros"`
}

// Named is an account, with its name if it has one.
type Named struct {
	ID   ids.Account `json:"id"`
	Name string      `json:"name"`
}

// readRecovery returns nil for books that have never gone back.
func readRecovery(tx *sqldb.Tx) (*Recovery, error) {
	r := &Recovery{TakenBack: []TakenBack{}, Awaited: []Named{}, Unshown: []Named{}, MovedUnheard: []Named{}}
	var number, unix int64
	restored, err := tx.Get(`SELECT number, time FROM restores ORDER BY number DESC LIMIT 1`).Found(&number, &unix)
	if err != nil {
		return nil, err
	} else if restored {
		r.Restored = time.Unix(unix, 0)
	}
	var taken TakenBack
	if err := tx.Get(`SELECT e.kind, count(*), `+sum("abs(e.amount)")+` FROM taken_back b JOIN entries e ON e.account = b.account AND e.seq = b.seq
		WHERE b.restore = ? GROUP BY e.kind ORDER BY e.kind`, number).Each(func() error {
		r.TakenBack = append(r.TakenBack, taken)
		return nil
	}, &taken.Kind, &taken.Entries, &taken.Amount); err != nil {
		return nil, err
	}
	var account Named
	var behind Behind
	// The device of an account that was moved is most likely gone.
	err = tx.Get(`SELECT id, name, behind FROM accounts WHERE behind <> '' AND (moved_to = '' OR behind = ?) ORDER BY name, id`,
		string(MovedUnheard)).Each(func() error {
		switch behind {
		case Awaited:
			r.Awaited = append(r.Awaited, account)
		case MovedUnheard:
			r.MovedUnheard = append(r.MovedUnheard, account)
		default:
			r.Unshown = append(r.Unshown, account)
		}
		return nil
	}, &account.ID, &account.Name, &behind)
	if err != nil || !restored && len(r.TakenBack)+len(r.Awaited)+len(r.Unshown) == 0 {
		return nil, err
	}
	return r, nil
}

// unheardFormer returns an account that was moved to name and is MovedUnheard, or "".
func (t *txn) unheardFormer(name ids.Account) (ids.Account, error) {
	if t.unheard != nil {
		return t.unheard[name], nil
	}
	t.unheard = map[ids.Account]ids.Account{}
	var from, to ids.Account
	err := t.Get(`SELECT id, moved_to FROM accounts WHERE EXISTS (SELECT 1 FROM taken_back) AND behind = ?`, string(MovedUnheard)).
		Each(func() error { t.unheard[to] = from; return nil }, &from, &to)
	return t.unheard[name], err
}

// present takes back the licences that the books lost in a restore.
func (b *Books) present(ctx context.Context, from *caller, signed [][]byte) error {
	var licences []ledger.Licence
	for _, s := range signed {
		if l, err := ledger.OpenLicence(b.id, s); err == nil && l.Buyer == from.account {
			licences = append(licences, l)
		}
	}
	return b.transactFor(ctx, from, func(t *txn) error {
		buyer, err := t.account(from.account)
		for i := 0; i < len(licences) && err == nil; i++ {
			err = t.recoverLicence(buyer, licences[i])
		}
		return err
	})
}

// recoverLicence books a licence that the provider signed and has no record of.
// Its budgets are unknown, so they count as used up. It moves no money: only a statement can.
func (t *txn) recoverLicence(buyer *account, l ledger.Licence) error {
	if known, err := t.licensed(buyer, l.Root); known || err != nil {
		return err
	}
	own, err := t.ownership(buyer, l.Item)
	if err == nil && !own.inherited {
		err = t.Exec(`INSERT INTO purchases VALUES (?, ?, ?, ?, ?, true) ON CONFLICT (account, item) DO UPDATE SET granted = purchases.paid / 2`,
			buyer.Account, l.Item, l.Paid, l.Paid/2, l.Bought.Unix())
	}
	if err == nil {
		err = t.passOnPurchases(buyer)
	}
	if err != nil {
		return err
	}
	return t.addLicence(buyer, l)
}

// licenceVersion returns the number for an offer's licence. A device opens the
// highest that it holds, and numbers are used again after a restore, so newer
// bytes are numbered above the owner's other licences.
func (t *txn) licenceVersion(owner *account, o offer) (int64, error) {
	version := o.Version
	var signed []byte
	// A version that the books have lost is newer than an offer from before the restore, and stays the higher.
	err := t.Get(`SELECT l.signed FROM licences l LEFT JOIN versions v ON v.root = l.root WHERE l.account = ?
		AND (v.item = ? OR v.item IS NULL AND NOT EXISTS (SELECT 1 FROM restored_versions WHERE root = ?))`, owner.Account, o.Item, o.Root[:]).Each(func() error {
		var l wire.Licence
		if _, err := wire.Peek(signed, &l); err != nil {
			return damaged(errors.New("a licence cannot be read"))
		}
		if l.Item == string(o.Item) {
			version = max(version, l.Version+1)
		}
		return nil
	}, &signed)
	return version, err
}
