package ledger_test

import (
	"crypto/ed25519"
	"fmt"
	"log"

	"passalong/ledger"
	"passalong/pricing"
)

// A provider issues a ticket, its buyer signs for half the item, and a holder and a relay share what that is worth.
func Example() {
	providerPublic, providerKey, _ := ed25519.GenerateKey(nil)
	buyer, buyerKey, _ := ed25519.GenerateKey(nil)
	holder, _, _ := ed25519.GenerateKey(nil)
	relay, _, _ := ed25519.GenerateKey(nil)

	const size, price = 500_000_000, 2_990_000
	rebate, _ := pricing.ParseRate("0.60/GB")
	issued, err := ledger.Ticket{
		ID: ledger.TicketID{1}, Buyer: ledger.AccountOf(buyer), Item: "atlas", Size: size,
		Budget: ledger.Budget(rebate, size, price, 0), RelayShare: ledger.Whole / 4,
	}.Sign(providerKey)
	if err != nil {
		log.Fatal(err)
	}
	route := ledger.Route{Holder: ledger.AccountOf(holder), Relays: []ledger.Account{ledger.AccountOf(relay)}}
	signed, err := issued.SignReceipt(buyerKey, route, size/2)
	if err != nil {
		log.Fatal(err)
	}

	// Anyone who knows the provider can check the two from their bytes.
	ticket, err := ledger.OpenTicket(ledger.ProviderOf(providerPublic), issued.Signed)
	if err != nil {
		log.Fatal(err)
	}
	receipt, err := ledger.OpenReceipt(signed.Signed)
	if err != nil {
		log.Fatal(err)
	}
	payments, err := ticket.Payments(receipt, 0, 0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("budget", ticket.Budget, "holder", payments[0].Funded, "relay", payments[1].Funded)
	// Output: budget 0.30 holder 0.1125 relay 0.0375
}
