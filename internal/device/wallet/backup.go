package wallet

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"

	"google.golang.org/protobuf/encoding/protodelim"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/wire"
	"passalong/internal/system/durable"
	"passalong/internal/system/sqldb"
	"passalong/ledger"
)

// A backup is a run of WalletBackup messages, each after its length: the first
// says whose it is, the others add rows, and an empty one ends it.
const (
	backupFormat = 1
	rowsAtOnce   = 400
)

// Backup writes the pin, the licences, the ledger and the receipts earned. It
// leaves out tickets and orders, so that a restored buyer cannot sign twice.
func (w *Wallet) Backup(ctx context.Context, out io.Writer) error {
	pin, _ := w.Provider()
	return w.db.Read(ctx, func(tx *sqldb.Tx) error {
		p, err := w.position(tx)
		if err != nil {
			return err
		}
		m := &wire.WalletBackup{Format: backupFormat, Url: pin.URL, Terms: pin.Signed, Account: wire.Public(w.key), Statement: p.statement.Signed}
		rows := 0
		flush := func() error {
			_, err := protodelim.MarshalTo(out, m)
			m, rows = &wire.WalletBackup{}, 0
			return err
		}
		room := func() error {
			if rows++; rows > rowsAtOnce {
				return flush()
			}
			return nil
		}
		var signed, ticket []byte
		var item string
		for _, step := range []func() error{
			func() error {
				return tx.Get(`SELECT signed FROM licences ORDER BY rowid`).Each(func() error {
					err := room()
					m.Licences = append(m.Licences, signed)
					return err
				}, &signed)
			},
			func() error {
				return tx.Get(`SELECT item FROM released`).Each(func() error {
					err := room()
					m.Released = append(m.Released, item)
					return err
				}, &item)
			},
			func() error {
				return eachEntry(tx, func(e ledger.Entry) error {
					err := room()
					m.Entries = append(m.Entries, encodeEntry(e))
					return err
				}, `entries ORDER BY seq`)
			},
			func() error {
				return tx.Get(`SELECT signed_ticket, receipt FROM claims WHERE bytes > settled_bytes`).Each(func() error {
					err := room()
					m.Claims = append(m.Claims, &wire.Claim{Ticket: ticket, Receipt: signed})
					return err
				}, &ticket, &signed)
			},
			flush, flush,
		} {
			if err := step(); err != nil {
				return err
			}
		}
		return nil
	})
}

func badBackup(cause error) error {
	return errBackupDamaged.Wrap(cause, nil)
}

func readBackup(in *bufio.Reader) (*wire.WalletBackup, error) {
	var m wire.WalletBackup
	if err := (protodelim.UnmarshalOptions{MaxSize: wire.MaxRequest}).UnmarshalFrom(in, &m); errors.Is(err, io.EOF) {
		return nil, badBackup(io.ErrUnexpectedEOF)
	} else if err != nil {
		return nil, badBackup(err)
	}
	return &m, nil
}

// Restore adds what a backup of the same account holds to the books, all or nothing. It removes nothing.
func (w *Wallet) Restore(ctx context.Context, backup io.Reader) error {
	in := bufio.NewReader(backup)
	m, err := readBackup(in)
	if err != nil {
		return err
	}
	if m.Format > backupFormat {
		return durable.Newer("the backup", m.Format, backupFormat)
	}
	terms, err := client.OpenTerms(m.Terms)
	if err != nil {
		return badBackup(err)
	}
	pin, joined := w.Provider()
	if !bytes.Equal(m.Account, wire.Public(w.key)) || joined && pin.Provider != terms.Provider {
		return errOtherBackup
	}
	if !joined {
		pin = Pin{terms, m.Url}
	}
	err = w.db.Write(ctx, func(tx *sqldb.Tx) error {
		if err := tx.Exec(`INSERT OR IGNORE INTO membership (provider, account, url, terms) VALUES (?, ?, ?, ?)`,
			pin.Provider, w.account, pin.URL, pin.Signed); err != nil {
			return err
		}
		return w.restoreRows(tx, pin, m, in)
	})
	if err != nil {
		return err
	}
	return w.setPin(ctx, pin)
}

func (w *Wallet) restoreRows(tx *sqldb.Tx, pin Pin, m *wire.WalletBackup, in *bufio.Reader) error {
	p, err := w.position(tx)
	if err != nil {
		return err
	}
	// Books that have heard from the provider know better than any backup.
	blank := p.statement.Signed == nil && m.Statement != nil
	if blank {
		if p.statement, err = ledger.OpenStatement(pin.Provider, m.Statement); err != nil {
			return badBackup(err)
		}
	}
	for len(m.Terms)+len(m.Licences)+len(m.Released)+len(m.Entries)+len(m.Claims) > 0 {
		if err = w.restoreRecords(tx, pin, m, blank); err == nil && blank {
			err = p.extend(tx, m.Entries)
		}
		if errors.Is(err, ledger.ErrInvalid) {
			return badBackup(err)
		} else if err != nil {
			return err
		}
		if m, err = readBackup(in); err != nil {
			return err
		}
	}
	if p.chain.Seq >= p.statement.Seq && p.chain != p.statement.Chain {
		return badBackup(errors.New("its entries do not add up to its statement"))
	}
	return p.save(tx)
}

func (w *Wallet) restoreRecords(tx *sqldb.Tx, pin Pin, m *wire.WalletBackup, blank bool) error {
	for _, signed := range m.Licences {
		l, err := w.openLicence(pin.Provider, signed)
		if err == nil {
			err = storeLicence(tx, l)
		}
		if err != nil {
			return err
		}
	}
	for _, claim := range m.Claims {
		c, err := openClaim(pin.Provider, claim.Ticket, claim.Receipt)
		if err == nil {
			err = c.store(tx, w.account)
		}
		if err != nil {
			return err
		}
	}
	for _, item := range m.Released {
		if err := tx.Exec(`INSERT OR IGNORE INTO released SELECT ? WHERE ?`, item, blank); err != nil {
			return err
		}
	}
	return nil
}
