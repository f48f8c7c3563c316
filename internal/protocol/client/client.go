// Package client is a device's side of the talk with its provider.
package client

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"

	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/ledger"
	"passalong/pricing"
)

// MaxMessage bounds each request and each answer, so that it fits a peer message.
const MaxMessage = wire.MaxMessage

// A Transport carries one request to the provider and brings back its answer.
// It need not be trusted: it can lose, repeat and read them, but they hold no
// secret in the clear, and any change is noticed.
type Transport interface {
	Exchange(ctx context.Context, request []byte) ([]byte, error)
}

// errNotAnAnswer is what a login page of a Wi-Fi network, or a lying neighbour, comes to.
var errNotAnAnswer = errors.New("what came back is not its answer")

func loginPage() error {
	return errLoginPage.Wrap(Unreachable(errNotAnAnswer), nil)
}

// Send makes one call. Every failure but a cancellation is ErrUnreachable or ErrTooOld.
func Send(ctx context.Context, t Transport, call *wire.Call) ([]byte, error) {
	if isLater(call, "kind", lastFirstCall) {
		return sendLater(ctx, t, call)
	}
	return send(ctx, t, call)
}

func send(ctx context.Context, t Transport, call *wire.Call) ([]byte, error) {
	reply, err := t.Exchange(ctx, wire.Encode(call))
	switch {
	case err != nil && errors.Is(ctx.Err(), context.Canceled):
		return nil, ctx.Err()
	case err != nil:
		return nil, Unreachable(err)
	case len(reply) > MaxMessage:
		return nil, Unreachable(errNotAnAnswer)
	}
	return reply, nil
}

// Ask signs request for provider, and returns the provider's answer to that very request.
func Ask(ctx context.Context, t Transport, key ed25519.PrivateKey, provider ids.Provider, request *wire.Request) (*wire.Answer, error) {
	providerKey, err := provider.Key()
	if err != nil {
		return nil, err
	}
	request.Provider, request.Nonce = providerKey, wire.NewID()
	signed := wire.Sign(key, request)
	reply, err := Send(ctx, t, &wire.Call{Kind: &wire.Call_Request{Request: signed}})
	if err != nil {
		return nil, err
	}
	var answer wire.Answer
	signer, err := wire.Open(reply, &answer)
	switch {
	case err != nil || !bytes.Equal(answer.RequestHash, wire.Sum(signed)):
		return nil, Unreachable(errNotAnAnswer)
	case !signer.Equal(providerKey):
		return nil, KeyChanged()
	case wasIgnored(request, &answer):
		return nil, ErrTooOld
	}
	return &answer, nil
}

// Terms are what a provider says of itself. Each ticket keeps those that it was issued under.
type Terms struct {
	Provider     ids.Provider
	Name         string
	Currency     pricing.Currency
	DownloadCost pricing.Rate
	Rebate       pricing.Rate
	RelayShare   ledger.Share
	BoxKey       []byte // vouchers are sealed to it
	Signed       []byte
}

// OpenTerms reads signed terms. The caller decides whether it trusts their provider.
func OpenTerms(signed []byte) (Terms, error) {
	var m wire.Terms
	signer, err := wire.Open(signed, &m)
	if err != nil {
		return Terms{}, err
	}
	currency, err := pricing.ParseCurrency(m.Currency)
	if err != nil || len(m.BoxKey) != 32 || len(signed) > 4096 || min(m.DownloadCost, m.Rebate, m.RelayShare) < 0 {
		return Terms{}, wire.Invalid(&m, "a field is out of range")
	}
	return Terms{
		Provider: ids.ProviderOf(signer), Name: m.Name, Currency: currency,
		DownloadCost: pricing.Rate{Amount: pricing.Money(m.DownloadCost), PerItem: m.PerItem},
		Rebate:       pricing.Rate{Amount: pricing.Money(m.Rebate), PerItem: m.PerItem},
		RelayShare:   ledger.Share(m.RelayShare), BoxKey: m.BoxKey, Signed: signed,
	}, nil
}

// Hello returns the terms of whoever answers, if its key fits the link.
func Hello(ctx context.Context, t Transport, link Link) (Terms, error) {
	reply, err := Send(ctx, t, &wire.Call{Kind: &wire.Call_Hello{Hello: &wire.Hello{}}})
	if err != nil {
		return Terms{}, err
	}
	terms, err := OpenTerms(reply)
	if err != nil {
		return Terms{}, loginPage()
	}
	if got := Fingerprint(terms.Provider); link.Fingerprint != "" && got != link.Fingerprint {
		mismatch := fmt.Errorf("the link has fingerprint %s, and %s answers with %s", link.Fingerprint, link.URL, got)
		return Terms{}, errFingerprint.Wrap(ErrKeyChanged.Wrap(mismatch, nil), nil)
	}
	return terms, nil
}
