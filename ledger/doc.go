// Package ledger holds Passalong's signed records of money, and the arithmetic
// of its money rules. Devices and providers check each other with it.
//
// A provider signs a [Licence] and a [Ticket] for each purchase. The buyer
// signs a cumulative [Receipt] to each holder that serves it. The provider pays
// receipts into a hash chain of [Entry] values for each account, and signs the
// end of that chain in a [Statement].
//
// Each record keeps the bytes that were signed, which are what is stored and
// sent. Nothing here reads a clock, a disk or a network.
package ledger

import (
	"crypto/ed25519"

	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
)

type (
	// Account names a device: the libp2p peer id of its Ed25519 key, as text.
	Account = ids.Account
	// Provider names a provider, in the same form as an Account.
	Provider = ids.Provider
	// ItemID names an item across all its versions.
	ItemID = ids.ItemID
	// Root is the BLAKE3 hash of the sealed bytes of one version.
	Root = ids.Root
)

// ErrInvalid is wrapped by the error for any record that is forged, altered,
// malformed, or about something else than it was presented for.
var ErrInvalid = wire.ErrInvalid

// AccountOf returns the account of the device that has key.
func AccountOf(key ed25519.PublicKey) Account { return ids.AccountOf(key) }

// ProviderOf returns the id of the provider that has key.
func ProviderOf(key ed25519.PublicKey) Provider { return ids.ProviderOf(key) }
