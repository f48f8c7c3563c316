package books

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"fmt"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
)

// A caller is a device whose request has been checked.
type caller struct {
	account ids.Account
	key     ed25519.PublicKey
	boxKey  []byte

	// What the request has learnt of the books so far.
	config   *config
	row      account
	outdated bool // its transaction did not lock the account, or another one posted to it first
	wentBack bool // the request's statement is off the account's chain
}

func refusal(code client.Code, format string, args ...any) *wire.Refusal {
	return &wire.Refusal{Code: string(code), Message: fmt.Sprintf(format, args...)}
}

// Answered is the outcome of a device's request.
type Answered struct {
	// Kind names the operation, even one that failed.
	Kind string
	// Signed is the answer to send.
	Signed []byte
	// Refusal is the code of the answer's refusal, if it has one.
	Refusal client.Code
	// Accepted and Rejected count the receipts of a settlement.
	Accepted, Rejected int
}

// Answer carries out a device's signed request. One that is malformed or forged is wire.ErrInvalid.
func (b *Books) Answer(ctx context.Context, request []byte) (Answered, error) {
	var r wire.Request
	signer, err := wire.Open(request, &r)
	if err != nil {
		return Answered{Kind: "invalid"}, err
	}
	answer := &wire.Answer{RequestHash: wire.Sum(request), KnewOperation: r.Operation != nil}
	kind, err := b.answer(ctx, &caller{account: ids.AccountOf(signer), key: signer, boxKey: r.BoxKey}, &r, answer)
	if err != nil {
		return Answered{Kind: kind}, err
	}
	result := Answered{Kind: kind, Signed: wire.Sign(b.key, answer), Refusal: client.Code(answer.Refusal.GetCode())}
	if answer.Refusal == nil {
		result.Rejected = len(answer.Rejections)
		result.Accepted = len(r.GetSettle().GetClaims()) - result.Rejected
	}
	return result, nil
}

func (b *Books) answer(ctx context.Context, from *caller, r *wire.Request, answer *wire.Answer) (kind string, err error) {
	if !bytes.Equal(r.Provider, wire.Public(b.key)) {
		answer.Refusal = refusal(client.OtherProvider, "the request is for another provider")
		return "invalid", nil
	}
	if answer.Refusal = malformed(r); answer.Refusal != nil {
		return "invalid", nil
	}
	if err := b.checkIn(ctx, from, r, answer); err != nil {
		return "statement", err
	}
	wentBack := from.wentBack
	// An order or a voucher is judged on the whole books, if the device can make them whole.
	answer.Postponed = wentBack && r.CanShow && (r.GetOrder() != nil || r.GetRedeem() != nil)
	if answer.Postponed || r.Operation == nil {
		return "statement", b.addNews(ctx, from, r, answer)
	}
	if kind, err = b.operate(ctx, from, r, answer); err != nil {
		return kind, err
	}
	if from.outdated {
		if _, err := b.refresh(ctx, from, r); err != nil {
			return kind, err
		}
		from.wentBack = from.wentBack || wentBack
	}
	return kind, b.addNews(ctx, from, r, answer)
}

// transactFor is transact for a device's request. It leaves the caller its row as written,
// with what was added to it, since reading that back would cost PostgreSQL several round trips.
func (b *Books) transactFor(ctx context.Context, from *caller, work func(*txn) error) error {
	var last *txn
	err := b.transactWith(ctx, from.config, func(t *txn) error {
		last = t
		return work(t)
	})
	if err != nil {
		return err
	}
	if written := last.accounts[from.account]; written != nil && written.follows(from.row.Chain) {
		from.row, from.config = *written, last.config
	} else {
		from.outdated = true
	}
	return nil
}

func (b *Books) operate(ctx context.Context, from *caller, r *wire.Request, answer *wire.Answer) (kind string, err error) {
	switch op := r.Operation.(type) {
	case *wire.Request_Order:
		return "order", b.order(ctx, from, op.Order, answer)
	case *wire.Request_Redeem:
		return "redeem", b.redeem(ctx, from, op.Redeem, answer)
	case *wire.Request_Settle:
		return "settle", b.settle(ctx, from, op.Settle.Claims, answer)
	case *wire.Request_Present:
		return "present", b.present(ctx, from, op.Present.Licences)
	case *wire.Request_Show:
		return "show", b.show(ctx, from, op.Show, answer)
	}
	return "statement", nil
}

func malformed(r *wire.Request) *wire.Refusal {
	switch {
	case len(r.BoxKey) != 32, len(r.Run) > wire.IDSize,
		r.GetOrder() != nil && len(r.GetOrder().Id) != wire.IDSize, r.GetRedeem() != nil && len(r.GetRedeem().Id) != wire.IDSize:
		return refusal(client.BadRequest, "a key or an id has the wrong length")
	case len(r.GetSettle().GetClaims()) > wire.MaxClaims, len(r.GetPresent().GetLicences()) > wire.MaxClaims:
		return refusal(client.BadRequest, "it is over the limit of %d receipts or licences", wire.MaxClaims)
	case len(r.GetShow().GetEntries()) > wire.MaxShown:
		return refusal(client.BadRequest, "it is over the limit of %d entries", wire.MaxShown)
	}
	return nil
}
