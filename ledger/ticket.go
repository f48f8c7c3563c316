package ledger

import (
	"crypto/ed25519"
	"encoding/hex"

	"passalong/internal/protocol/wire"
	"passalong/pricing"
)

// TicketID names a ticket.
type TicketID [wire.IDSize]byte

func (id TicketID) String() string { return hex.EncodeToString(id[:]) }

// A Ticket is a provider's promise to pay, up to Budget, those who serve one
// version of an item to one buyer. It never expires.
type Ticket struct {
	ID         TicketID
	Provider   Provider
	Buyer      Account
	Item       ItemID
	Root       Root
	Size       int64 // sealed bytes
	Budget     pricing.Money
	RelayShare Share
	Signed     []byte
}

// Sign returns the ticket as issued by the provider that has key.
func (t Ticket) Sign(key ed25519.PrivateKey) (Ticket, error) {
	buyer, err := t.Buyer.Key()
	if err != nil {
		return Ticket{}, err
	}
	m := &wire.Ticket{
		Id: t.ID[:], Buyer: buyer, Item: string(t.Item), Root: t.Root[:],
		Size: t.Size, Budget: int64(t.Budget), RelayShare: int64(t.RelayShare),
	}
	return ticketOf(ProviderOf(wire.Public(key)), m, wire.Sign(key, m))
}

// OpenTicket reads a ticket and checks that provider signed it.
func OpenTicket(provider Provider, signed []byte) (Ticket, error) {
	var m wire.Ticket
	if err := wire.OpenFrom(provider, signed, &m); err != nil {
		return Ticket{}, err
	}
	return ticketOf(provider, &m, signed)
}

func ticketOf(provider Provider, m *wire.Ticket, signed []byte) (Ticket, error) {
	if len(m.Id) != len(TicketID{}) || len(m.Buyer) != ed25519.PublicKeySize || len(m.Root) != len(Root{}) ||
		m.Size <= 0 || m.Budget < 0 || m.RelayShare < 0 || Share(m.RelayShare) > Whole {
		return Ticket{}, wire.Invalid(m, "a field is out of range")
	}
	return Ticket{
		ID: TicketID(m.Id), Provider: provider, Buyer: AccountOf(m.Buyer), Item: ItemID(m.Item), Root: Root(m.Root),
		Size: m.Size, Budget: pricing.Money(m.Budget), RelayShare: Share(m.RelayShare), Signed: signed,
	}, nil
}
