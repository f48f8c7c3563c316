package client

import (
	"errors"

	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
)

var (
	// ErrUnreachable reports that no answer of the provider's came back. It may
	// still have acted on the request, which is safe to send again.
	ErrUnreachable = problem.Define("link.unreachable", "the provider is out of reach: {cause}")
	// ErrKeyChanged reports an answer signed by another key than the pinned one.
	ErrKeyChanged = problem.Define("link.key-changed", "the provider's key has changed: {cause}")

	errLoginPage   = problem.Define("link.login-page", "{cause}")
	errProxy       = problem.Define("link.proxy", "{cause}", "proxy")
	errWantsTLS    = problem.Define("link.wants-tls", "{cause}")
	errCertificate = problem.Define("link.certificate", "{cause}")
	errFingerprint = problem.Define("link.fingerprint", "{cause}")
	errLinkForm    = problem.Define("link.form", "{link:q} is not a provider's link: {cause}")
)

// Unreachable returns an ErrUnreachable with its cause.
func Unreachable(cause error) error {
	if errors.Is(cause, ErrUnreachable) {
		return cause
	}
	return ErrUnreachable.Wrap(cause, nil)
}

// HasKnownCause reports whether err is an ErrUnreachable of which more is known
// than that nothing answers: a proxy, a login page or a certificate is at fault.
func HasKnownCause(err error) bool {
	return errors.Is(err, errProxy) || errors.Is(err, errLoginPage) || errors.Is(err, errCertificate) || errors.Is(err, errWantsTLS)
}

// KeyChanged returns an ErrKeyChanged for a device that has joined.
func KeyChanged() error {
	return ErrKeyChanged.Wrap(errors.New("it is not the one that this device joined"), nil)
}

// Code names the cause of a refusal.
type Code string

// The causes of refusal. A later provider may give more.
const (
	BadRequest  Code = "bad-request"
	NoCredit    Code = "no-credit"
	PriceRaised Code = "price-raised"
	UnknownItem Code = "unknown-item"
	Withdrawn   Code = "withdrawn"
	Shortfall   Code = "shortfall"
	BadVoucher  Code = "bad-voucher"
	UsedVoucher Code = "used-voucher"
	NotOwned    Code = "not-owned"
	NotFunded   Code = "not-funded"
	OverCap     Code = "over-cap"
	NoContent   Code = "no-content"
	Frozen      Code = "frozen"
	// OtherProvider is the refusal of a request that names another provider.
	OtherProvider Code = "other-provider"
)

// refusals has a kind of problem for each Code that a user can act on.
var refusals = func() map[Code]*problem.Kind {
	kinds := map[Code]*problem.Kind{}
	for _, code := range []Code{NoCredit, Shortfall, NotFunded, PriceRaised, UnknownItem, Withdrawn, BadVoucher, UsedVoucher, NotOwned, OverCap, NoContent, Frozen} {
		kinds[code] = problem.Define(problem.Code("refused."+code), "{cause}")
	}
	return kinds
}()

// A Refusal is the provider's final answer that it will not do what was asked.
type Refusal struct {
	Code    Code
	Message string
}

func (r *Refusal) Error() string { return r.Message }

// Refused returns a Refusal, as a problem if its code is known here.
func Refused(code Code, message string) error {
	refusal := &Refusal{Code: code, Message: plain.Cut(plain.Line(message), 500)}
	if kind := refusals[code]; kind != nil {
		return kind.Wrap(refusal, nil)
	}
	return refusal
}
