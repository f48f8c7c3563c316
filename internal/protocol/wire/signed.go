// Package wire encodes and signs the messages between devices and their provider.
package wire

//go:generate protoc --go_out=. --go_opt=paths=source_relative wire.proto

import (
	"crypto/ed25519"
	"crypto/sha256"
	"errors"
	"fmt"

	"google.golang.org/protobuf/proto"

	"passalong/internal/protocol/ids"
)

// Limits of one exchange.
const (
	// MaxMessage bounds every call that a device makes, and every reply.
	MaxMessage = 900_000
	// MaxRequest bounds what the provider reads of a call.
	MaxRequest = 4 << 20
	// MaxClaims bounds the receipts, or the licences, in one request.
	MaxClaims = 1000
	// MaxShown bounds the entries in one page of a Show.
	MaxShown = 2000
	// IDSize is the length of the id of a ticket, an order or a redemption.
	IDSize = 16
)

// ErrInvalid reports a message that is forged, altered or malformed.
var ErrInvalid = errors.New("forged or altered")

// Encode returns the bytes of m. Its strings must be valid UTF-8.
func Encode(m proto.Message) []byte {
	b, err := proto.MarshalOptions{Deterministic: true}.Marshal(m)
	if err != nil {
		panic(err)
	}
	return b
}

// Decode reads b into m, skipping the fields that later versions added.
func Decode(b []byte, m proto.Message) error {
	if len(b) > MaxRequest || !withinCounts(b, m.ProtoReflect().Descriptor()) ||
		(proto.UnmarshalOptions{DiscardUnknown: true}).Unmarshal(b, m) != nil {
		return Invalid(m, "it cannot be read")
	}
	return nil
}

// Invalid returns an ErrInvalid that names the kind of m.
func Invalid(m proto.Message, why string) error {
	return fmt.Errorf("%w %s: %s", ErrInvalid, kindOf(m), why)
}

// kindOf returns the word that keeps a signature of one kind of message from passing for another.
func kindOf(m proto.Message) string {
	switch m.(type) {
	case *Ticket:
		return "ticket"
	case *Receipt:
		return "receipt"
	case *Licence:
		return "licence"
	case *Statement:
		return "statement"
	case *Terms:
		return "terms"
	case *Request:
		return "request"
	case *Answer:
		return "answer"
	case *Pass:
		return "pass"
	case *CatalogHead:
		return "catalogue"
	}
	return "message"
}

func signedText(m proto.Message, body []byte) []byte {
	return append([]byte("passalong/1/"+kindOf(m)+"\x00"), body...)
}

// Sign returns m in an envelope signed with key.
func Sign(key ed25519.PrivateKey, m proto.Message) []byte {
	body := Encode(m)
	return Encode(&Signed{Signer: Public(key), Body: body, Signature: ed25519.Sign(key, signedText(m, body))})
}

// Open checks the signature of an envelope, reads its body into m, and
// returns the signer. The caller decides whether that is the right one.
func Open(signed []byte, m proto.Message) (ed25519.PublicKey, error) {
	var s Signed
	if Decode(signed, &s) != nil || len(s.Signer) != ed25519.PublicKeySize {
		return nil, Invalid(m, "it cannot be read")
	}
	if !ed25519.Verify(s.Signer, signedText(m, s.Body), s.Signature) {
		return nil, Invalid(m, "its signature does not match")
	}
	return s.Signer, Decode(s.Body, m)
}

// OpenFrom is Open for a message that provider must have signed.
func OpenFrom(provider ids.Provider, signed []byte, m proto.Message) error {
	signer, err := Open(signed, m)
	if err == nil && ids.ProviderOf(signer) != provider {
		return Invalid(m, "another provider signed it")
	}
	return err
}

// Peek is Open without the check, for an envelope that was checked before it was stored.
func Peek(signed []byte, m proto.Message) (ed25519.PublicKey, error) {
	var s Signed
	if Decode(signed, &s) != nil || len(s.Signer) != ed25519.PublicKeySize {
		return nil, Invalid(m, "it cannot be read")
	}
	return s.Signer, Decode(s.Body, m)
}

// Public returns the public half of key.
func Public(key ed25519.PrivateKey) ed25519.PublicKey {
	return ed25519.PublicKey(key[ed25519.SeedSize:])
}

// Sum returns the SHA-256 hash of b.
func Sum(b []byte) []byte {
	sum := sha256.Sum256(b)
	return sum[:]
}
