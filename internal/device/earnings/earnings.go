// Package earnings keeps the account of what a device serves: a tab for each
// transfer, the receipts that it takes, and their settlement with the provider.
package earnings

import (
	"context"
	"io"
	"sync"

	"google.golang.org/protobuf/proto"

	"passalong/internal/device/settings"
	"passalong/internal/device/tasks"
	"passalong/internal/device/wallet"
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/peerwire"
	"passalong/ledger"
	"passalong/p2p"
)

// Config is what earnings work with.
type Config struct {
	Tasks    *tasks.Group
	Wallet   *wallet.Wallet
	Provider client.Transport
	Settings func() settings.Settings
	// Due is sent when there is something to settle.
	Due tasks.Signal
	// Served is told of each upload from the device's own copy.
	Served func(root ids.Root, to p2p.Peer)
	// Bought is told of each waiting order that a settlement has put through.
	Bought func(wallet.Licence)
	// Changed is told when the books have changed.
	Changed func()
}

// Earnings are safe for concurrent use.
type Earnings struct {
	cfg      Config
	settling chan struct{} // held by one settlement at a time

	mu   sync.Mutex
	tabs map[ledger.TicketID][]*tab // the open ones, oldest first
}

// New returns earnings with no open tab.
func New(cfg Config) *Earnings {
	return &Earnings{cfg: cfg, settling: make(chan struct{}, 1), tabs: map[ledger.TicketID][]*tab{}}
}

// TakeReceipt stores a receipt that a buyer delivers outside a transfer.
func (e *Earnings) TakeReceipt(ctx context.Context, _ p2p.Peer, request []byte, _ io.Writer) error {
	var p peerwire.Payment
	if err := proto.Unmarshal(request, &p); err != nil {
		return err
	}
	ticket, err := e.cfg.Wallet.CheckTicket(p.GetTicket())
	if err != nil {
		return err
	}
	if _, err := e.cfg.Wallet.Accept(ctx, ticket, p.GetReceipt()); err != nil {
		return err
	}
	e.cfg.Due.Send()
	e.cfg.Changed()
	return nil
}
