package ledger

import (
	"crypto/ed25519"
	"fmt"
	"slices"

	"passalong/internal/protocol/wire"
)

const maxRelays = 3

// A Route names who a transfer came through.
type Route struct {
	Holder Account
	Relays []Account // at most three
}

// Names reports whether account is the holder or a relay.
func (r Route) Names(account Account) bool {
	return r.Holder == account || slices.Contains(r.Relays, account)
}

// String lists the holder and then the relays, with spaces between.
func (r Route) String() string {
	text := string(r.Holder)
	for _, relay := range r.Relays {
		text += " " + string(relay)
	}
	return text
}

// A Receipt is a buyer's word that Bytes of a ticket, in all, have reached it
// on one route. A later one for the route replaces it. It never expires.
type Receipt struct {
	Provider Provider
	Ticket   TicketID
	Buyer    Account
	Route    Route
	Bytes    int64
	Signed   []byte
}

// SignReceipt returns the receipt of the ticket's buyer, who has key, for bytes
// in all on route. The buyer must keep count: see [Ticket.Left].
func (t Ticket) SignReceipt(key ed25519.PrivateKey, route Route, bytes int64) (Receipt, error) {
	provider, err := t.Provider.Key()
	if err != nil {
		return Receipt{}, err
	}
	m := &wire.Receipt{Provider: provider, Ticket: t.ID[:], Bytes: bytes}
	if m.Holder, err = route.Holder.Key(); err != nil {
		return Receipt{}, err
	}
	for _, relay := range route.Relays {
		relayKey, err := relay.Key()
		if err != nil {
			return Receipt{}, err
		}
		m.Relays = append(m.Relays, relayKey)
	}
	r, err := receiptOf(wire.Public(key), m)
	if err == nil {
		err = t.Covers(r)
	}
	if err != nil {
		return Receipt{}, err
	}
	r.Signed = wire.Sign(key, m)
	return r, nil
}

// OpenReceipt reads a receipt and checks its signature. It is worth something
// only with a ticket that covers it: see [Ticket.Covers].
func OpenReceipt(signed []byte) (Receipt, error) {
	var m wire.Receipt
	buyer, err := wire.Open(signed, &m)
	if err != nil {
		return Receipt{}, err
	}
	r, err := receiptOf(buyer, &m)
	if err != nil {
		return Receipt{}, err
	}
	r.Signed = signed
	return r, nil
}

func receiptOf(buyer ed25519.PublicKey, m *wire.Receipt) (Receipt, error) {
	if len(m.Provider) != ed25519.PublicKeySize || len(m.Ticket) != len(TicketID{}) || m.Bytes < 0 || len(m.Relays) > maxRelays {
		return Receipt{}, wire.Invalid(m, "a field is out of range")
	}
	named := []Account{AccountOf(buyer)}
	for _, key := range append([][]byte{m.Holder}, m.Relays...) {
		if len(key) != ed25519.PublicKeySize {
			return Receipt{}, wire.Invalid(m, "its route is malformed")
		}
		account := AccountOf(key)
		if slices.Contains(named, account) {
			return Receipt{}, wire.Invalid(m, "it names an account twice")
		}
		named = append(named, account)
	}
	r := Receipt{Provider: ProviderOf(m.Provider), Ticket: TicketID(m.Ticket), Buyer: named[0], Route: Route{Holder: named[1]}, Bytes: m.Bytes}
	if len(m.Relays) > 0 {
		r.Route.Relays = named[2:]
	}
	return r, nil
}

// Covers returns an error unless r is for this ticket, from its buyer, and for at most its size.
func (t Ticket) Covers(r Receipt) error {
	switch {
	case r.Provider != t.Provider || r.Ticket != t.ID:
		return fmt.Errorf("%w receipt: it is for another ticket", ErrInvalid)
	case r.Buyer != t.Buyer:
		return fmt.Errorf("%w receipt: the ticket's buyer did not sign it", ErrInvalid)
	case r.Bytes > t.Size:
		return fmt.Errorf("%w receipt: it is for %d bytes of an item that has %d", ErrInvalid, r.Bytes, t.Size)
	}
	return nil
}
