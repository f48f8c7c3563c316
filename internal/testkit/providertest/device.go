package providertest

import (
	"context"
	"crypto/ed25519"
	"errors"
	"path/filepath"
	"testing"

	"passalong/internal/device/catalogdb"
	"passalong/internal/device/wallet"
	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
	"passalong/internal/testkit/testenv"
	"passalong/ledger"
	"passalong/pricing"
)

// Offline reaches nobody.
var Offline = client.TransportFunc(func(context.Context, []byte) ([]byte, error) { return nil, errors.New("no route") })

// Losing delivers each request, and loses its answer.
func Losing(to client.Transport) client.TransportFunc {
	return func(ctx context.Context, request []byte) ([]byte, error) {
		_, err := to.Exchange(ctx, request)
		return nil, errors.Join(err, errors.New("the answer was lost"))
	}
}

// Key returns an identity that depends only on seed.
func Key(seed uint64) ed25519.PrivateKey {
	return ed25519.NewKeyFromSeed(testenv.Bytes(seed, ed25519.SeedSize))
}

// A Device is the money side of a device: its books and its catalogue, with no
// network and no cache. Its Must methods end the test on an error.
type Device struct {
	*wallet.Wallet
	Catalog *catalogdb.Catalog
	Key     ed25519.PrivateKey
	Dir     string

	t      testing.TB
	server *Server
}

// Device returns a new device that has joined, with credit on its account.
func (s *Server) Device(credit pricing.Money) *Device {
	s.t.Helper()
	d := s.Blank(Key(s.devices.Add(1)))
	testenv.Must(d.Join(s.t.Context(), s, s.LinkAt("http://127.0.0.1:1")))(s.t)
	if credit > 0 {
		testenv.Must(s.Credit(s.t.Context(), d.Account(), credit))(s.t)
	}
	return d
}

// Blank returns a device with an empty folder, which has not joined.
func (s *Server) Blank(key ed25519.PrivateKey) *Device {
	s.t.Helper()
	d := &Device{Key: key, Dir: s.t.TempDir(), t: s.t, server: s}
	d.Wallet = testenv.Must(wallet.Open(d.Dir, key))(s.t)
	d.Catalog = testenv.Must(catalogdb.Open(filepath.Join(d.Dir, "catalog.db"), s.ID()))(s.t)
	s.t.Cleanup(func() { testenv.Check(s.t, errors.Join(d.Close(), d.Catalog.Close())) })
	return d
}

// Reopen closes the books and opens them again.
func (d *Device) Reopen() {
	d.t.Helper()
	testenv.Check(d.t, d.Close())
	d.Wallet = testenv.Must(wallet.Open(d.Dir, d.Key))(d.t)
}

// MustList refreshes the catalogue, and returns an item's listing.
func (d *Device) MustList(item ids.ItemID) catalog.Listing {
	d.t.Helper()
	testenv.Must(d.Catalog.Refresh(d.t.Context(), d.server))(d.t)
	return testenv.Must(d.Catalog.ByID(d.t.Context(), item))(d.t)
}

// MustBuy buys the latest version of an item, and returns its ticket.
func (d *Device) MustBuy(item ids.ItemID) ledger.Ticket {
	d.t.Helper()
	purchase := testenv.Must(d.Buy(d.t.Context(), d.server, d.MustList(item)))(d.t)
	ticket, _, err := d.Ticket(d.t.Context(), purchase.Root)
	testenv.Check(d.t, err)
	return ticket
}

// Route returns the route from a holder through relays.
func Route(holder *Device, relays ...*Device) ledger.Route {
	route := ledger.Route{Holder: holder.Account()}
	for _, relay := range relays {
		route.Relays = append(route.Relays, relay.Account())
	}
	return route
}

// MustPay signs for n more bytes from a holder through relays, who all accept the receipt.
func (d *Device) MustPay(ticket ledger.Ticket, n int64, holder *Device, relays ...*Device) ledger.Receipt {
	d.t.Helper()
	receipt, _, err := d.Sign(d.t.Context(), ticket, Route(holder, relays...), n)
	testenv.Check(d.t, err)
	for _, payee := range append(relays, holder) {
		testenv.Must(payee.Accept(d.t.Context(), ticket, receipt.Signed))(d.t)
	}
	return receipt
}

// MustSettle settles with the provider.
func (d *Device) MustSettle() wallet.Settlement {
	d.t.Helper()
	return testenv.Must(d.Settle(d.t.Context(), d.server))(d.t)
}

// MustStatus settles, and returns the status.
func (d *Device) MustStatus() wallet.Status {
	d.t.Helper()
	d.MustSettle()
	return testenv.Must(d.Status(d.t.Context()))(d.t)
}
