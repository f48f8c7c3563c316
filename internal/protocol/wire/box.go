package wire

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/sha256"
	"errors"

	"filippo.io/edwards25519"
	"golang.org/x/crypto/blake2b"
	"golang.org/x/crypto/curve25519"
	"golang.org/x/crypto/nacl/box"
)

// A Box opens what was sealed for one identity: item keys for a device, vouchers for a provider.
type Box struct{ public, private [32]byte }

// BoxOf derives the box of an identity, so that the identity alone restores it.
func BoxOf(key ed25519.PrivateKey) *Box {
	b := &Box{private: sha256.Sum256(append([]byte("passalong/1/box\x00"), key.Seed()...))}
	public, _ := curve25519.X25519(b.private[:], curve25519.Basepoint) // fails only for a point of low order
	copy(b.public[:], public)
	return b
}

// Public returns the key that others seal to.
func (b *Box) Public() []byte { return b.public[:] }

// Open returns the secret that SealFor sealed for this box.
func (b *Box) Open(sealed []byte) ([]byte, bool) {
	return box.OpenAnonymous(nil, sealed, &b.public, &b.private)
}

// SealFor encrypts secret so that only the box with this public key opens it.
// It is box.SealAnonymous, but for making the one-time public key on the Edwards curve, in a quarter of the time.
func SealFor(public, secret []byte) ([]byte, error) {
	if len(public) != 32 {
		return nil, errors.New("a box key has 32 bytes")
	}
	var oneTime [32]byte
	_, _ = rand.Read(oneTime[:]) // never fails
	scalar, err := edwards25519.NewScalar().SetBytesWithClamping(oneTime[:])
	if err != nil {
		return nil, err
	}
	sealed := new(edwards25519.Point).ScalarBaseMult(scalar).BytesMontgomery()
	nonce, err := blake2b.New(24, nil)
	if err != nil {
		return nil, err
	}
	nonce.Write(sealed)
	nonce.Write(public)
	return box.Seal(sealed, secret, (*[24]byte)(nonce.Sum(nil)), (*[32]byte)(public), &oneTime), nil
}

// NewID returns a random id of IDSize bytes.
func NewID() []byte {
	id := make([]byte, IDSize)
	_, _ = rand.Read(id) // never fails
	return id
}
