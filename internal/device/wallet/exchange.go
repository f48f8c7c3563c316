package wallet

import (
	"context"
	"errors"
	"time"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/system/sqldb"
	"passalong/ledger"
	"passalong/pricing"
)

// A position is how far the books have followed the account.
type position struct {
	chain           ledger.Chain     // of the stored entries
	statement       ledger.Statement // ahead of chain while entries are still coming
	reached         []byte           // the statement before, which chain has reached
	licencesThrough int64
	wentBack        int64 // in Unix nanoseconds
	mustPresent     bool
}

func (w *Wallet) position(tx *sqldb.Tx) (p position, err error) {
	p.chain.Account = w.account
	var signed []byte
	found, err := tx.Get(`SELECT statement, reached, seq, head, balance, earned, licences_through, went_back, must_present FROM membership`).
		Found(&signed, &p.reached, &p.chain.Seq, sqldb.Fixed(p.chain.Head[:]), &p.chain.Balance, &p.chain.Earned,
			&p.licencesThrough, &p.wentBack, &p.mustPresent)
	switch {
	case err != nil:
		return p, err
	case !found:
		return p, ErrNotJoined
	case signed == nil:
		p.statement.Account = w.account
	default:
		if p.statement, err = ledger.OpenStatement(w.provider(), signed); err != nil {
			return p, corrupt(err)
		}
	}
	return p, nil
}

func (p position) save(tx *sqldb.Tx) error {
	return tx.Exec(`UPDATE membership SET statement = ?, reached = ?, seq = ?, head = ?, balance = ?, earned = ?, licences_through = ?,
		went_back = ?, must_present = ?`,
		p.statement.Signed, p.reached, p.chain.Seq, p.chain.Head[:], p.chain.Balance, p.chain.Earned, p.licencesThrough, p.wentBack, p.mustPresent)
}

// A recorder stores what an answer means for its request.
type recorder func(*sqldb.Tx, *wire.Answer) error

// exchange sends a request. It stores the answer's news of the account, and
// whatever record does, in one commit. more says that there is further news.
func (w *Wallet) exchange(ctx context.Context, t client.Transport, request *wire.Request, record recorder) (answer *wire.Answer, more bool, err error) {
	asked, err := w.position(w.db.At(ctx))
	if err != nil {
		return nil, false, err
	}
	request.BoxKey, request.StatementSeq, request.StatementHead = w.box.Public(), asked.statement.Seq, asked.statement.Head[:]
	request.EntriesAfter, request.LicencesAfter = asked.chain.Seq, asked.licencesThrough
	request.CanShow, request.Showing, request.Run = true, asked.mustPresent, w.startRun(ctx)
	if answer, err = client.Ask(ctx, t, w.key, w.provider(), request); err != nil {
		return nil, false, err
	}
	if answer.Statement == nil { // the provider did not take up the request at all
		return nil, false, client.Refused(client.BadRequest, "the provider refuses the request: "+answer.GetRefusal().GetMessage())
	}
	licences := make([]Licence, len(answer.Licences))
	for i, signed := range answer.Licences {
		if licences[i], err = w.openLicence(w.provider(), signed); err != nil {
			return nil, false, err
		}
	}
	ctx = context.WithoutCancel(ctx) // an answer in hand is worth storing
	err = w.db.Write(ctx, func(tx *sqldb.Tx) error {
		for _, l := range licences {
			if err := storeLicence(tx, l); err != nil {
				return err
			}
		}
		if err := noteRun(tx, answer.PreviousRun); err != nil {
			return err
		}
		if record != nil && !answer.Postponed {
			if err := record(tx, answer); err != nil {
				return err
			}
		}
		more, err = w.follow(tx, asked, answer)
		return err
	})
	if err == nil {
		err = w.takeTerms(ctx, answer.Terms)
	}
	return answer, more, err
}

// follow moves the books on from the position that a request was made at.
func (w *Wallet) follow(tx *sqldb.Tx, asked position, answer *wire.Answer) (more bool, err error) {
	p, err := w.position(tx)
	if err != nil {
		return false, err
	}
	if p.chain != asked.chain || p.statement.Chain != asked.statement.Chain || p.wentBack != asked.wentBack {
		return true, nil // another answer came first, and this one may be the older
	}
	if p.chain == p.statement.Chain {
		p.reached = p.statement.Signed
	}
	if answer.WentBack {
		if err := p.goBack(tx); err != nil {
			return false, err
		}
	}
	if p.statement, err = ledger.OpenStatement(w.provider(), answer.Statement); err != nil {
		return false, err
	}
	if err := p.extend(tx, answer.Entries); err != nil {
		return false, err
	}
	behind := p.chain.Seq < p.statement.Seq
	if p.statement.Account != w.account || behind && len(answer.Entries) == 0 || !behind && p.chain != p.statement.Chain {
		return false, w.blame(tx, wire.Invalid(&wire.Statement{}, "its entries do not add up to it"))
	}
	p.licencesThrough = answer.LicencesThrough
	return behind || answer.MoreLicences && len(answer.Licences) > 0, p.save(tx)
}

// blame returns ErrCorrupt if the stored ledger is unsound, and otherwise the provider's fault.
func (w *Wallet) blame(tx *sqldb.Tx, fault error) error {
	if p, err := w.position(tx); err == nil && p.chain.Seq == p.statement.Seq && p.chain != p.statement.Chain {
		return corrupt(errors.New("the entries do not add up to the statement"))
	}
	return fault
}

func (p *position) extend(tx *sqldb.Tx, entries []*wire.Entry) (err error) {
	values := make([]any, 0, 6*len(entries))
	for _, m := range entries {
		e := ledger.Entry{
			Seq: m.Seq, Time: time.Unix(m.Time, 0), Kind: ledger.Kind(m.Kind),
			Amount: pricing.Money(m.Amount), Balance: pricing.Money(m.Balance), Item: ids.ItemID(m.Item),
		}
		if p.chain, err = p.chain.Append(e); err != nil {
			return err
		}
		values = append(values, m.Seq, m.Time, m.Kind, m.Amount, m.Balance, m.Item)
	}
	return tx.Insert(`INSERT INTO entries`, "", 6, values)
}

// catchUp asks for news of the account until there is no more.
func (w *Wallet) catchUp(ctx context.Context, t client.Transport) (err error) {
	for more := true; more && err == nil; {
		_, more, err = w.exchange(ctx, t, &wire.Request{}, nil)
	}
	return err
}
