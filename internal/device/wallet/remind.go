package wallet

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/wire"
	"passalong/internal/system/sqldb"
	"passalong/ledger"
)

// licencesAtOnce keeps a request within a message, however long the titles.
const licencesAtOnce = 400

// maxRounds bounds how often one call starts again because the provider has gone back once more.
const maxRounds = 3

// goBack sets aside the ledger that the provider has lost. It must be shown that, the licences and the receipts.
func (p *position) goBack(tx *sqldb.Tx) error {
	if p.reached != nil {
		if err := tx.Exec(`INSERT INTO lost_ledgers (statement) VALUES (?)`, p.reached); err != nil {
			return err
		}
		if err := tx.Exec(`INSERT INTO lost_entries SELECT (SELECT max(id) FROM lost_ledgers), * FROM entries`); err != nil {
			return err
		}
	}
	if err := tx.Exec(`INSERT INTO disowned SELECT statement FROM membership WHERE statement IS NOT NULL`); err != nil {
		return err
	}
	if err := tx.Exec(`DELETE FROM entries`); err != nil {
		return err
	}
	p.chain, p.reached = ledger.Chain{Account: p.chain.Account}, nil
	p.wentBack, p.mustPresent = max(time.Now().UnixNano(), p.wentBack+1), true
	return tx.Exec(`UPDATE claims SET settled_bytes = 0, settled_worth = 0`)
}

// remind gives a provider that has gone back all that it signed and lost. Otherwise it sends nothing.
func (w *Wallet) remind(ctx context.Context, t client.Transport, s *Settlement) error {
	for range maxRounds {
		if p, err := w.position(w.db.At(ctx)); err != nil || !p.mustPresent {
			return err
		}
		s.WentBack = true
		if err := w.remindOnce(ctx, t, s); err != nil {
			return err
		}
	}
	return nil
}

func (w *Wallet) remindOnce(ctx context.Context, t client.Transport, s *Settlement) error {
	select {
	case w.reminding <- struct{}{}:
		defer func() { <-w.reminding }()
	case <-ctx.Done():
		return ctx.Err()
	}
	p, err := w.position(w.db.At(ctx))
	if err != nil || !p.mustPresent {
		return err
	}
	// Receipts go first, since lost purchases and payouts may have been paid from rebates.
	if err := w.handIn(ctx, t, s); err != nil {
		return err
	}
	if err := w.showLedgers(ctx, t, s); err != nil {
		return err
	}
	if err := w.present(ctx, t); err != nil {
		return err
	}
	if err := w.catchUp(ctx, t); err != nil {
		return err
	}
	err = w.db.Write(ctx, func(tx *sqldb.Tx) error {
		if done, err := tx.Changed(`UPDATE membership SET must_present = 0 WHERE went_back = ?`, p.wentBack); !done || err != nil {
			return err
		}
		if err := tx.Exec(`DELETE FROM lost_ledgers WHERE NOT refused`); err != nil {
			return err
		}
		return tx.Exec(`DELETE FROM lost_entries WHERE ledger NOT IN (SELECT id FROM lost_ledgers)`)
	})
	if err != nil {
		return err
	}
	return w.catchUp(ctx, t) // this tells the provider that there is no more to show
}

func (w *Wallet) showLedgers(ctx context.Context, t client.Transport, s *Settlement) error {
	lost, err := sqldb.Column[int64](w.db.At(ctx).Get(`SELECT id FROM lost_ledgers WHERE NOT refused ORDER BY id`))
	if err != nil {
		return err
	}
	for _, id := range lost {
		var refusal *wire.Refusal
		// A twin that shows its own pages meanwhile makes the provider refuse ours.
		for range maxRounds {
			refusal, err = w.showLedger(ctx, t, id)
			if errors.Is(err, client.ErrTooOld) { // its operator books again what is missing
				s.Refused = append(s.Refused, fmt.Errorf("taking back the entries that its restore lost: %w", err))
				return nil
			} else if err != nil {
				return err
			} else if refusal == nil {
				break
			}
		}
		if refusal != nil {
			s.Refused = append(s.Refused, client.Refused(client.Code(refusal.Code), refusal.Message))
			if err := w.exec(ctx, `UPDATE lost_ledgers SET refused = 1 WHERE id = ?`, id); err != nil {
				return err
			}
		}
	}
	return nil
}

// showLedger sends a lost ledger's pages, the last first, until the provider knows the rest.
func (w *Wallet) showLedger(ctx context.Context, t client.Transport, id int64) (*wire.Refusal, error) {
	statement, starts, err := w.pagesOf(w.db.At(ctx), id)
	if err != nil {
		return nil, err
	}
	for _, start := range slices.Backward(starts) {
		page := &wire.Show{Statement: statement.Signed, PreviousHead: start.Head[:]}
		err := eachEntry(w.db.At(ctx), func(e ledger.Entry) error {
			page.Entries = append(page.Entries, encodeEntry(e))
			return nil
		}, `lost_entries WHERE ledger = ? AND seq > ? AND seq <= ? ORDER BY seq`, id, start.Seq, min(start.Seq+wire.MaxShown, statement.Seq))
		if err != nil {
			return nil, err
		}
		answer, _, err := w.exchange(ctx, t, &wire.Request{Operation: &wire.Request_Show{Show: page}}, nil)
		if err != nil || answer.Shown == nil || answer.Shown.Done {
			return answer.GetRefusal(), err
		}
	}
	return nil, nil
}

// pagesOf returns a lost ledger's statement, and its chain at the start of each page.
func (w *Wallet) pagesOf(tx *sqldb.Tx, id int64) (statement ledger.Statement, starts []ledger.Chain, err error) {
	var signed []byte
	if err := tx.Get(`SELECT statement FROM lost_ledgers WHERE id = ?`, id).Scan(&signed); err != nil {
		return statement, nil, err
	}
	if statement, err = ledger.OpenStatement(w.provider(), signed); err != nil {
		return statement, nil, corrupt(err)
	}
	chain := ledger.Chain{Account: w.account}
	err = eachEntry(tx, func(e ledger.Entry) (err error) {
		if chain.Seq%wire.MaxShown == 0 {
			starts = append(starts, chain)
		}
		chain, err = chain.Append(e)
		return sound("an entry", err, true)
	}, `lost_entries WHERE ledger = ? AND seq <= ? ORDER BY seq`, id, statement.Seq)
	return statement, starts, err
}

// present shows every licence.
func (w *Wallet) present(ctx context.Context, t client.Transport) error {
	licences, err := sqldb.Column[[]byte](w.db.At(ctx).Get(`SELECT signed FROM licences ORDER BY rowid`))
	if err != nil {
		return err
	}
	for batch := range slices.Chunk(licences, licencesAtOnce) {
		answer, _, err := w.exchange(ctx, t, &wire.Request{Operation: &wire.Request_Present{Present: &wire.Present{Licences: batch}}}, nil)
		if err != nil {
			return err
		}
		if answer.Refusal != nil {
			return client.Refused(client.Code(answer.Refusal.Code), answer.Refusal.Message)
		}
	}
	return nil
}

// deliver is exchange for an order or a voucher, which a provider that has gone back takes only once it is reminded.
func (w *Wallet) deliver(ctx context.Context, t client.Transport, request *wire.Request, record recorder) (*wire.Answer, bool, error) {
	for range maxRounds {
		if err := w.remind(ctx, t, new(Settlement)); err != nil {
			return nil, false, err
		}
		if answer, more, err := w.exchange(ctx, t, request, record); err != nil || !answer.Postponed {
			return answer, more, err
		}
	}
	return nil, false, client.Unreachable(errors.New("its books keep going back"))
}
