package provider

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"fmt"
	"time"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/system/sqldb"
	"passalong/ledger"
)

// How much news one answer carries, so that it fits a message.
const (
	entriesAtOnce  = 2500
	licencesAtOnce = 300
)

// A caller is a device whose request has been checked.
type caller struct {
	account ids.Account
	key     ed25519.PublicKey
	boxKey  []byte
}

func refusal(code client.Code, format string, args ...any) *wire.Refusal {
	return &wire.Refusal{Code: string(code), Message: fmt.Sprintf(format, args...)}
}

// Exchange answers one call of a device, so a Provider is a client.Transport.
// A call that is malformed or forged is wire.ErrInvalid.
func (p *Provider) Exchange(ctx context.Context, request []byte) (reply []byte, err error) {
	kind, start := "invalid", time.Now()
	defer func() { p.metrics.observe(kind, start, err) }()
	var call wire.Call
	if err := wire.Decode(request, &call); err != nil {
		return nil, err
	}
	switch m := call.Kind.(type) {
	case *wire.Call_Hello:
		kind = "hello"
		c, err := p.load(p.db.At(ctx))
		if err != nil {
			return nil, err
		}
		return c.terms, nil
	case *wire.Call_Catalog:
		kind = "catalog"
		return p.answerCatalog(ctx, m.Catalog)
	case *wire.Call_Request:
		var r wire.Request
		signer, err := wire.Open(m.Request, &r)
		if err != nil {
			return nil, err
		}
		answer := &wire.Answer{RequestHash: wire.Sum(m.Request)}
		if kind, err = p.answer(ctx, caller{ids.AccountOf(signer), signer, r.BoxKey}, &r, answer); err != nil {
			return nil, err
		}
		if answer.Refusal != nil {
			p.metrics.refusals.WithLabelValues(answer.Refusal.Code).Inc()
		}
		return wire.Sign(p.key, answer), nil
	}
	return nil, wire.Invalid(&call, "it asks for nothing that this provider knows")
}

func (p *Provider) answer(ctx context.Context, from caller, r *wire.Request, answer *wire.Answer) (kind string, err error) {
	if !bytes.Equal(r.Provider, wire.Public(p.key)) {
		answer.Refusal = refusal(client.OtherProvider, "the request is for another provider")
		return "invalid", nil
	}
	if answer.Refusal = malformed(r); answer.Refusal != nil {
		return "invalid", nil
	}
	switch op := r.Operation.(type) {
	case *wire.Request_Order:
		kind, err = "order", p.order(ctx, from, op.Order, answer)
	case *wire.Request_Redeem:
		kind, err = "redeem", p.redeem(ctx, from, op.Redeem, answer)
	case *wire.Request_Settle:
		kind, err = "settle", p.settle(ctx, from, op.Settle.Claims, answer)
	case *wire.Request_Present:
		kind, err = "present", p.present(ctx, from, op.Present.Licences)
	default:
		kind = "statement"
	}
	if err != nil {
		return kind, err
	}
	known, err := p.addNews(p.db.At(ctx), from.account, r, answer)
	if err == nil && !known {
		err = p.transact(ctx, func(t *txn) error { return t.lock(from.account) })
	}
	return kind, err
}

func malformed(r *wire.Request) *wire.Refusal {
	switch {
	case len(r.BoxKey) != 32, r.GetOrder() != nil && len(r.GetOrder().Id) != wire.IDSize, r.GetRedeem() != nil && len(r.GetRedeem().Id) != wire.IDSize:
		return refusal(client.BadRequest, "a key or an id has the wrong length")
	case len(r.GetSettle().GetClaims()) > wire.MaxClaims, len(r.GetPresent().GetLicences()) > wire.MaxClaims:
		return refusal(client.BadRequest, "it is over the limit of %d receipts or licences", wire.MaxClaims)
	}
	return nil
}

// addNews adds the statement, and the entries and licences that the device
// lacks. They are only ever added to, so the account's row fixes what to read, with no snapshot.
func (p *Provider) addNews(tx *sqldb.Tx, name ids.Account, r *wire.Request, answer *wire.Answer) (known bool, err error) {
	c, err := p.load(tx)
	if err != nil {
		return false, err
	}
	a := account{Chain: ledger.Chain{Account: name}}
	if known, err = tx.Get(`SELECT `+accountColumns+` FROM accounts WHERE id = ?`, name).Found(a.fields()...); err != nil {
		return known, err
	}
	statement, err := ledger.Statement{Chain: a.Chain, Owed: a.owed, Due: a.due, Time: p.Now()}.Sign(p.key)
	if err != nil {
		return known, err
	}
	answer.Terms, answer.Statement = c.terms, statement.Signed

	head := a.Head[:]
	if r.StatementSeq > 0 && r.StatementSeq < a.Seq {
		if err := tx.Get(`SELECT head FROM entries WHERE account = ? AND seq = ?`, name, r.StatementSeq).Scan(&head); err != nil {
			return known, err
		}
	}
	entriesAfter, licencesAfter := max(r.EntriesAfter, 0), max(r.LicencesAfter, 0)
	if answer.WentBack = r.StatementSeq > 0 && !bytes.Equal(head, r.StatementHead); answer.WentBack {
		entriesAfter = 0
	}
	if answer.WentBack || licencesAfter > a.licences {
		licencesAfter = 0
	}
	if entriesAfter < a.Seq {
		var e wire.Entry
		err = tx.Get(`SELECT seq, time, kind, amount, balance, item FROM entries WHERE account = ? AND seq > ? AND seq <= ? ORDER BY seq`,
			name, entriesAfter, min(entriesAfter+entriesAtOnce, a.Seq)).Each(func() error {
			answer.Entries = append(answer.Entries, &wire.Entry{Seq: e.Seq, Time: e.Time, Kind: e.Kind, Amount: e.Amount, Balance: e.Balance, Item: e.Item})
			return nil
		}, &e.Seq, &e.Time, &e.Kind, &e.Amount, &e.Balance, &e.Item)
	}
	if err == nil && licencesAfter < a.licences {
		answer.Licences, err = sqldb.Column[[]byte](tx.Get(`SELECT signed FROM licences WHERE account = ? AND seq > ? AND seq <= ? ORDER BY seq`,
			name, licencesAfter, min(licencesAfter+licencesAtOnce, a.licences)))
	}
	answer.LicencesThrough = licencesAfter + int64(len(answer.Licences))
	answer.MoreLicences = answer.LicencesThrough < a.licences
	return known, err
}
