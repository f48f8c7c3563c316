// Package p2p connects the devices of one provider over libp2p. It finds
// neighbours, looks items up among them, and moves chunks, directly or through
// relays.
//
// It knows no money. Tickets and receipts pass through as opaque bytes, and a
// [Tab] says how much more may be sent.
package p2p
