package ledger

import (
	"crypto/ed25519"
	"time"

	"passalong/internal/protocol/wire"
	"passalong/pricing"
)

// A Licence is a buyer's permanent right to one version of an item, with all
// that is needed to fetch, open and save it.
type Licence struct {
	Provider   Provider
	Buyer      Account
	Item       ItemID
	Version    int64
	Root       Root
	Size       int64
	SealedSize int64
	Title      string
	MediaType  string
	Ext        string // of the file's name, with its dot
	Paid       pricing.Money
	Bought     time.Time
	WrappedKey []byte // the item's key, which only the buyer can unwrap
	Signed     []byte
}

// Sign returns the licence as issued by the provider that has key.
func (l Licence) Sign(key ed25519.PrivateKey) (Licence, error) {
	buyer, err := l.Buyer.Key()
	if err != nil {
		return Licence{}, err
	}
	m := &wire.Licence{
		Buyer: buyer, Item: string(l.Item), Version: l.Version, Root: l.Root[:], Size: l.Size, SealedSize: l.SealedSize,
		Title: l.Title, MediaType: l.MediaType, Ext: l.Ext, Paid: int64(l.Paid), Bought: l.Bought.Unix(), WrappedKey: l.WrappedKey,
	}
	return licenceOf(ProviderOf(wire.Public(key)), m, wire.Sign(key, m))
}

// OpenLicence reads a licence and checks that provider signed it.
func OpenLicence(provider Provider, signed []byte) (Licence, error) {
	var m wire.Licence
	if err := wire.OpenFrom(provider, signed, &m); err != nil {
		return Licence{}, err
	}
	return licenceOf(provider, &m, signed)
}

func licenceOf(provider Provider, m *wire.Licence, signed []byte) (Licence, error) {
	if len(m.Buyer) != ed25519.PublicKeySize || len(m.Root) != len(Root{}) || m.Size < 0 || m.SealedSize <= 0 || m.Paid < 0 {
		return Licence{}, wire.Invalid(m, "a field is out of range")
	}
	return Licence{
		Provider: provider, Buyer: AccountOf(m.Buyer), Item: ItemID(m.Item), Version: m.Version, Root: Root(m.Root),
		Size: m.Size, SealedSize: m.SealedSize, Title: m.Title, MediaType: m.MediaType, Ext: m.Ext,
		Paid: pricing.Money(m.Paid), Bought: time.Unix(m.Bought, 0), WrappedKey: m.WrappedKey, Signed: signed,
	}, nil
}
