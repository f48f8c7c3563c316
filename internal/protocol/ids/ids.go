// Package ids holds the identifiers that every layer shares.
package ids

import (
	"crypto/ed25519"
	"encoding/hex"
	"fmt"
	"strings"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"
)

// ItemID names an item across all its versions.
type ItemID string

// Root is the BLAKE3 hash of an item's sealed bytes. It names one version.
type Root [32]byte

func (r Root) String() string { return hex.EncodeToString(r[:]) }

// MarshalText writes the root in hexadecimal.
func (r Root) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText reads what MarshalText wrote.
func (r *Root) UnmarshalText(text []byte) (err error) {
	*r, err = ParseRoot(string(text))
	return err
}

// ParseRoot reads a root from hexadecimal.
func ParseRoot(s string) (Root, error) {
	b, err := hex.DecodeString(s)
	if err != nil {
		return Root{}, fmt.Errorf("%.80q is not a root: %w", s, err)
	}
	return RootFromBytes(b)
}

// RootFromBytes reads a root from its 32 bytes.
func RootFromBytes(b []byte) (Root, error) {
	if len(b) != len(Root{}) {
		return Root{}, fmt.Errorf("a root has %d bytes, not %d", len(Root{}), len(b))
	}
	return Root(b), nil
}

// Account names a device and its balance. It is the text form of the libp2p
// peer id of the device's Ed25519 key, so it holds that key.
type Account string

// Provider names a provider, in the same form as an Account.
type Provider string

// AccountOf returns the account of the device that has key.
func AccountOf(key ed25519.PublicKey) Account { return Account(encodeKey(key)) }

// ProviderOf returns the id of the provider that has key.
func ProviderOf(key ed25519.PublicKey) Provider { return Provider(encodeKey(key)) }

// ParseAccount reads an account as typed, and returns its one true spelling.
func ParseAccount(s string) (Account, error) {
	key, err := decodeKey(strings.TrimSpace(s))
	if err != nil {
		return "", err
	}
	return AccountOf(key), nil
}

// Key returns the key that checks the account's signatures.
func (a Account) Key() (ed25519.PublicKey, error) { return decodeKey(string(a)) }

// Key returns the key that checks the provider's signatures.
func (p Provider) Key() (ed25519.PublicKey, error) { return decodeKey(string(p)) }

// keyPrefix starts the peer id of every Ed25519 key: an identity multihash
// around libp2p's PublicKey message.
const keyPrefix = "\x00\x24\x08\x01\x12\x20"

// idLength is the length of such a peer id in base 58.
const idLength = 52

func encodeKey(key ed25519.PublicKey) string { return peer.ID(keyPrefix + string(key)).String() }

func decodeKey(s string) (ed25519.PublicKey, error) {
	if len(s) == idLength {
		if id, err := peer.Decode(s); err == nil {
			if key, ok := strings.CutPrefix(string(id), keyPrefix); ok && len(key) == ed25519.PublicKeySize {
				return ed25519.PublicKey(key), nil
			}
		}
	}
	return nil, fmt.Errorf("%.80q is not an id: one has %d characters and starts with 12D3KooW", s, idLength)
}

// Libp2pKey returns key in the form that libp2p signs with.
func Libp2pKey(key ed25519.PrivateKey) (crypto.PrivKey, error) {
	return crypto.UnmarshalEd25519PrivateKey(key)
}
