package client

import (
	"errors"
	"fmt"

	"passalong/internal/text/hint"
	"passalong/internal/text/plain"
)

// ErrUnreachable reports that no answer of the provider's came back. It may
// still have acted on the request, which is safe to send again.
var ErrUnreachable = errors.New("the provider is out of reach")

// ErrKeyChanged reports an answer signed by another key than the pinned one.
var ErrKeyChanged = errors.New("the provider's key has changed")

// Unreachable returns an ErrUnreachable with its cause.
func Unreachable(cause error) error {
	if errors.Is(cause, ErrUnreachable) {
		return cause
	}
	return hint.With(fmt.Errorf("%w: %w", ErrUnreachable, cause), `check the connection, or run "passalong doctor"`)
}

// KeyChanged returns an ErrKeyChanged with its next step.
func KeyChanged() error {
	return hint.With(fmt.Errorf("%w: it is not the one that this device joined", ErrKeyChanged),
		"this may be an impostor, so nothing was accepted; ask the provider, and if it is a new one, join it from another --dir")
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
	// OtherProvider is the refusal of a request that names another provider.
	OtherProvider Code = "other-provider"
)

const addVoucher = `add a voucher with "passalong redeem CODE"`

var nextSteps = map[Code]string{
	NoCredit:    addVoucher,
	Shortfall:   addVoucher,
	NotFunded:   addVoucher,
	PriceRaised: "buy it again to agree to the new price",
	UnknownItem: `see what is on sale with "passalong catalog"`,
	Withdrawn:   `see what is on sale with "passalong catalog"`,
	BadVoucher:  "check the code, and that it is for this provider",
	UsedVoucher: `see the balance with "passalong status"`,
	NotOwned:    `buy it with "passalong buy ITEM"`,
	OverCap:     "try again tomorrow",
	NoContent:   "tell the provider; a neighbour may still have it",
}

// A Refusal is the provider's final answer that it will not do what was asked.
type Refusal struct {
	Code    Code
	Message string
}

func (r *Refusal) Error() string { return r.Message }

// Refused returns a Refusal with its next step.
func Refused(code Code, message string) error {
	return hint.With(&Refusal{code, plain.Cut(plain.Line(message), 500)}, nextSteps[code])
}
