package downloads

import (
	"context"
	"errors"
	"time"

	"google.golang.org/protobuf/proto"

	"passalong/internal/device/network"
	"passalong/internal/device/wallet"
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/peerwire"
	"passalong/ledger"
	"passalong/p2p"
	"passalong/pricing"
)

const deliveryWait = 2 * time.Second

// A payer signs the receipts for one item. Its writes outlast a cancelled
// download: bytes that reached the disk are paid for.
type payer struct {
	downloads *Downloads
	wallet    *wallet.Wallet
	ticket    ledger.Ticket // zero if the device has none
}

func (s *Downloads) payerFor(ctx context.Context, root ids.Root) (*payer, error) {
	ticket, _, err := s.cfg.Wallet.Ticket(ctx, root)
	if errors.Is(err, wallet.ErrNoTicket) {
		err = nil
	}
	return &payer{downloads: s, wallet: s.cfg.Wallet, ticket: ticket}, err
}

func (p *payer) Open(route p2p.Route) (ticket, receipt []byte, err error) {
	if p.ticket.Signed == nil {
		return nil, nil, nil
	}
	ctx := context.Background()
	if _, left, err := p.wallet.Ticket(ctx, p.ticket.Root); err != nil || left == 0 {
		return nil, nil, err
	}
	latest, err := p.wallet.Latest(ctx, p.ticket, ledger.Route(route))
	return p.ticket.Signed, latest.Signed, err
}

func (p *payer) Sign(route p2p.Route, n int64) (receipt []byte, spent bool, err error) {
	signed, left, err := p.wallet.Sign(context.Background(), p.ticket, ledger.Route(route), n)
	if errors.Is(err, wallet.ErrNothingToSign) {
		return nil, true, nil
	}
	return signed.Signed, err == nil && left == 0, err
}

func (p *payer) Closed(route p2p.Route, stored bool) {
	if p.ticket.Signed == nil {
		return
	}
	ctx, tasks := context.Background(), p.downloads.cfg.Tasks
	latest, err := p.wallet.Latest(ctx, p.ticket, ledger.Route(route))
	switch {
	case err != nil || latest.Bytes == 0:
	case stored:
		tasks.Warn("noting a delivered receipt", p.wallet.Delivered(ctx, latest))
	default:
		neighbour := route.Holder
		if len(route.Relays) > 0 {
			neighbour = route.Relays[0]
		}
		tasks.Fork(func() { p.downloads.Redeliver(ctx, neighbour) })
	}
}

func (p *payer) Paid(holder p2p.Peer) pricing.Money {
	paid, _ := p.wallet.PaidTo(context.Background(), holder) // it only breaks a tie
	return paid
}

// Redeliver sends a neighbour the receipts that it may have missed.
func (s *Downloads) Redeliver(ctx context.Context, to p2p.Peer) {
	owed, err := s.cfg.Wallet.Undelivered(ctx, to)
	s.cfg.Tasks.Warn("reading undelivered receipts", err)
	for _, o := range owed {
		request, err := proto.Marshal(&peerwire.Payment{Ticket: o.Ticket.Signed, Receipt: o.Receipt.Signed})
		if err == nil {
			neighbour := network.Caller(s.cfg.Network.Host(), to, network.ReceiptService)
			_, err = client.WithFirstTimeout(neighbour, deliveryWait).Exchange(ctx, request)
		}
		if err == nil {
			s.cfg.Tasks.Warn("noting a delivered receipt", s.cfg.Wallet.Delivered(ctx, o.Receipt))
		} else if !errors.Is(err, p2p.ErrRefused) {
			return // they go again when the neighbour is next met
		}
	}
}
