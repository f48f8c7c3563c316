package wire_test

import (
	"bytes"
	"crypto/ed25519"
	"testing"

	"passalong/internal/protocol/wire"
	"passalong/internal/testkit/testenv"
)

// Open is the library's own, so this holds SealFor to libsodium's sealed box.
func TestASealedSecretOpensInItsBoxAlone(t *testing.T) {
	boxOf := func(seed uint64) *wire.Box {
		return wire.BoxOf(ed25519.NewKeyFromSeed(testenv.Bytes(seed, ed25519.SeedSize)))
	}
	own, other := boxOf(1), boxOf(2)
	oneTimeKeys := map[[32]byte]bool{}
	for length := range 200 {
		secret := testenv.Bytes(3, length)
		sealed := testenv.Must(wire.SealFor(own.Public(), secret))(t)
		if opened, ok := own.Open(sealed); !ok || !bytes.Equal(opened, secret) {
			t.Fatalf("%x opens as %x", secret, opened)
		}
		if _, ok := other.Open(sealed); ok {
			t.Fatal("another box opens it")
		}
		if oneTimeKeys[[32]byte(sealed)] {
			t.Fatal("a one-time key was used twice")
		}
		oneTimeKeys[[32]byte(sealed)] = true
	}
}
